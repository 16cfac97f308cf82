import { Audited, CreatedBy } from 'nestjs-audit-trail';
import request from 'supertest';
import { ChildEntity, Column, Entity, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

@Entity('login')
@Audited()
class UserEntity {
  @PrimaryColumn('int') id: number;
  @Column('varchar') name: string;
  @Column('varchar', { default: 'member' }) type: string;
  @Column('varchar', { nullable: true }) sub: string;
  @Column('varchar', { default: 'hush' }) password: string;
}

@Entity()
class Customer {
  @PrimaryColumn('int') id: number;
  @Column('varchar') company: string;
}

@Entity()
class Admin {
  @PrimaryColumn('int') id: number;
  @Column('int') level: number;
}

@Entity()
@Audited()
class Post {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { nullable: true }) type: string;
}

describeOnEach('one person', (kind) => {
  const start = async (entities: unknown[], options = {}) => {
    const app = await startApp(kind, { entities: [Post, ...entities], options });
    const { audit, manager, entries } = app;
    let count = 0;
    return {
      ...app,
      /** Each actor creates a post. They are numbered from 1. */
      async postAs(...actors: object[]) {
        for (const actor of actors) await audit.as(actor, () => manager.insert(Post, { id: ++count }));
      },
      postsOf: async (actor) =>
        (await entries({ type: Post, actor })).map(({ recordId }) => Number(recordId)),
      stored: async () =>
        (await entries({ type: Post })).map(({ actor }) => actor && `${actor.type}:${actor.id}`),
      saved: <Row>(entity: new () => Row, values: object) =>
        manager.save(manager.create(entity, values as never) as Row),
    };
  };

  it('is found, named and erased under every shape that the user had, and nobody else is', async () => {
    const http = { authorize: () => true, label: ({ entity }) => entity?.name };
    const { audit, url, postAs, postsOf, stored, saved, entries } = await start([UserEntity, Admin], {
      http,
    });
    const ann = await saved(UserEntity, { id: 1, name: 'Ann', type: 'editor', sub: 'idp|ann' });
    const bob = await saved(UserEntity, { id: 2, name: 'Bob', type: 'editor' });
    const admin = await saved(Admin, { id: 1, level: 9 });
    const { password: _password, ...copy } = ann;
    await postAs(
      ann,
      { id: 1 },
      { sub: '1', type: 'access' },
      copy,
      { id: 1, type: 'editor' },
      { sub: 'idp|ann' },
    );
    await postAs({ ...bob }, admin, { ...admin }, { type: 'Client', id: 1 });
    const others = ['User:2', 'Admin:1', 'Admin:1', 'Client:1'];
    expect(await stored()).toEqual([
      'UserEntity:1',
      'User:1',
      'User:1',
      'User:1',
      'editor:1',
      'User:idp|ann',
      ...others,
    ]);

    for (const shape of [ann, copy, 1, 'idp|ann', { type: 'UserEntity', id: 1 }, { type: 'editor', id: 1 }])
      expect(await postsOf(shape)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(await postsOf(admin)).toEqual([8, 9]);
    expect(await postsOf({ type: 'Client', id: 1 })).toEqual([10]);
    const post = Object.assign(new Post(), { id: 1, type: 'editor' });
    expect([await postsOf(post), (await audit.erase({ actor: post })).entries]).toEqual([[], 0]);

    const loaded = await audit.actors<UserEntity>(await entries({ type: Post }));
    const names = { 'UserEntity:1': 'Ann', 'User:1': 'Ann', 'editor:1': 'Ann', 'User:idp|ann': 'Ann' };
    expect(Object.fromEntries([...loaded].map(([key, { name }]) => [key, name]))).toEqual({
      ...names,
      'User:2': 'Bob',
      'Admin:1': undefined,
    });
    const { body } = await request(url).get('/audit?actor=UserEntity:1&labels=true').expect(200);
    expect([body.items.length, body.labels]).toEqual([6, names]);

    expect((await audit.erase({ actor: ann })).entries).toBe(6);
    expect(await stored()).toEqual([...Array(6).fill(null), ...others]);
  });

  it('is erased under the roles that they once had, after their row is gone', async () => {
    const { audit, manager, postAs, stored, saved } = await start([UserEntity]);
    await saved(UserEntity, { id: 1, name: 'Ann', type: 'guest' });
    await manager.update(UserEntity, 1, { type: 'editor' });
    await postAs({ id: 1, type: 'guest' }, { id: 1, type: 'editor' }, { id: 1, type: 'Job' });
    await manager.delete(UserEntity, 1);
    await audit.erase({ actor: { type: 'User', id: 1 } });
    expect(await stored()).toEqual([null, null, 'Job:1']);
  });

  it('is not the row of an entity that has the name of their role', async () => {
    const { audit, postAs, stored, saved } = await start([UserEntity, Admin]);
    const ann = await saved(UserEntity, { id: 1, name: 'Ann', type: 'Admin' });
    await postAs({ ...ann }, await saved(Admin, { id: 1, level: 1 }));
    await expect(audit.erase({ actor: ann })).rejects.toThrow(/whether the actor Admin:1 is this UserEntity/);
    await audit.erase({ actor: 1 });
    expect(await stored()).toEqual([null, 'Admin:1']);
  });

  it('is refused where the entries of the default type may be those of either kind of people', async () => {
    const { audit, postAs, postsOf, stored, saved, database, close } = await start([Customer, Admin]);
    const [customer, admin] = [
      await saved(Customer, { id: 1, company: 'a' }),
      await saved(Admin, { id: 1, level: 1 }),
    ];
    await postAs(customer, admin);
    expect([await postsOf(customer), await postsOf(admin)]).toEqual([[1], [2]]);

    await postAs({ id: 1 });
    const refusal = {
      code: 'INVALID_ACTOR',
      message: expect.stringMatching(/User:1 is this Customer.*"actorEntity"/),
    };
    for (const actor of [customer, { ...customer }]) {
      await expect(audit.find({ actor })).rejects.toMatchObject(refusal);
      await expect(audit.erase({ actor })).rejects.toMatchObject(refusal);
    }
    expect(await stored()).toEqual(['Customer:1', 'Admin:1', 'User:1']);
    expect([await postsOf({ type: 'Customer', id: 1 }), await postsOf(1)]).toEqual([[1], [3]]);
    await close();

    for (const [options, counts] of [
      [{ actorEntity: Customer }, [2, 1]],
      [{ stamps: { entity: Admin } }, [1, 2]],
      [{ actorEntity: null }, [1, 1]],
    ] as const) {
      const app = await startApp(database, { entities: [Post, Customer, Admin], options });
      const found = [await app.entries({ actor: customer }), await app.entries({ actor: admin })];
      expect(found.map(({ length }) => length)).toEqual(counts);
      await app.close();
    }
  });

  it('is not the row of an entity that is really named User', async () => {
    @Entity()
    class User {
      @PrimaryColumn('int') id: number;
    }
    const { postAs, postsOf, saved } = await start([UserEntity, User]);
    const [ann, user] = [await saved(UserEntity, { id: 1, name: 'Ann' }), await saved(User, { id: 1 })];
    await postAs(ann, user, { id: 1 }, { ...ann });
    expect([await postsOf(ann), await postsOf(user)]).toEqual([
      [1, 4],
      [2, 3],
    ]);
    await expect(start([UserEntity, User], { actorEntity: UserEntity })).rejects.toThrow(
      /Set "actorType" to 'UserEntity'/,
    );
    await expect(start([UserEntity], { actorEntity: User })).rejects.toThrow(
      /names User, which is no entity/,
    );
  });

  it('is the same under each class of one table', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class User {
      @PrimaryColumn('int') id: number;
    }
    @ChildEntity()
    class Owner extends User {}
    const { audit, postAs, postsOf, saved, entries } = await start([User, Owner]);
    const owner = await saved(Owner, { id: 1 });
    await postAs(owner, { sub: 1 }, { sub: 2 });
    expect([await postsOf(owner), await postsOf(1)]).toEqual([
      [1, 2],
      [1, 2],
    ]);
    expect([...(await audit.actors(await entries())).values()]).toEqual([
      expect.any(Owner),
      expect.any(Owner),
    ]);
  });

  it('is known by a key of any name, and is not confused by a column called userId', async () => {
    @Entity()
    class UserModel {
      @PrimaryColumn('int') number: number;
      @Column('int', { nullable: true }) userId: number;
    }
    const { audit, postAs, postsOf, saved } = await start([UserModel]);
    const [ann, bob] = [
      await saved(UserModel, { number: 1, userId: 2 }),
      await saved(UserModel, { number: 2 }),
    ];
    await postAs({ ...ann }, { ...bob }, ann);
    expect([await postsOf(ann), await postsOf(bob)]).toEqual([[1, 3], [2]]);
    await postAs({ userId: 2 });
    await expect(audit.erase({ actor: ann })).rejects.toThrow(/whether the actor User:2 is this UserModel/);
  });

  it('is a row of an EntitySchema, and the row of a thing with the same id is not', async () => {
    const [Users, Note] = [schema('users', { id, name: text }), schema('Note', { id, text })];
    const { audit, manager, entries } = await startApp(kind, auditing([Users, Note]));
    const ann = await manager.save(Users, { id: 1, name: 'Ann' });
    const note = await audit.as({ sub: 1 }, () => manager.save(Note, { id: 1, text: 'a' }));
    const found = await entries({ actor: ann });
    expect([found.length, [...(await audit.actors(found))]]).toEqual([1, [['User:1', ann]]]);
    await expect(audit.erase({ actor: note })).rejects.toThrow(/whether the actor User:1 is this Note/);
  });

  it('fills the stamp of their own entity in every shape, and no other', async () => {
    @Entity()
    class Deal {
      @PrimaryColumn('int') id: number;
      @CreatedBy() @ManyToOne(() => UserEntity) user: UserEntity;
      @CreatedBy() @ManyToOne(() => Admin) admin: Admin;
    }
    @Entity()
    class Grant {
      @PrimaryColumn('int') id: number;
      @CreatedBy() @ManyToOne(() => Admin) admin: Admin;
    }
    const { audit, manager, saved, query } = await start([UserEntity, Admin, Deal, Grant], {
      actorEntity: UserEntity,
    });
    const [ann, admin] = [
      await saved(UserEntity, { id: 1, name: 'Ann' }),
      await saved(Admin, { id: 1, level: 1 }),
    ];
    for (const [n, actor] of [ann, { sub: '1' }, { ...ann }, { ...admin }].entries())
      for (const entity of [Deal, Grant]) await audit.as(actor, () => manager.insert(entity, { id: n }));
    const [byAnn, byAdmin] = [
      { userId: 1, adminId: null },
      { userId: null, adminId: 1 },
    ];
    expect(await query('SELECT "userId", "adminId" FROM deal ORDER BY id')).toEqual([
      byAnn,
      byAnn,
      byAnn,
      byAdmin,
    ]);
    expect(await query('SELECT id FROM "grant" WHERE "adminId" = 1')).toEqual([{ id: 3 }]);
  });
});
