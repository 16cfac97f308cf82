import {
  Audited,
  AuditModule,
  CreatedBy,
  DeletedBy,
  setStampType,
  Stamped,
  UpdatedBy,
} from 'nestjs-audit-trail';
import { Column, DeleteDateColumn, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { id, integer, schema, text } from '../support/schema.js';

@Entity()
class Staff {
  @PrimaryColumn('int') id: number;
  @Column('varchar') name: string;
  @DeleteDateColumn() deletedAt: Date;
  @OneToMany(() => Ticket, (ticket) => ticket.creator) tickets: Ticket[];
}

@Entity()
class Client {
  @PrimaryColumn('varchar', { length: 20 }) region: string;
  @PrimaryColumn('int') number: number;
}

@Entity()
@Audited()
class Ticket {
  @PrimaryColumn('int') id: number;
  @Column('varchar') title: string;
  @Column({ type: Date, nullable: true }) archivedAt: Date;
  @CreatedBy() @ManyToOne(() => Staff, (staff) => staff.tickets) creator: Staff;
  @CreatedBy() @ManyToOne(() => Client) creatingClient: Client;
  @Column('int', { nullable: true }) updaterId: number;
  @ManyToOne(() => Staff) @JoinColumn({ name: 'updaterId' }) @UpdatedBy() updater: Staff;
  @UpdatedBy({ actorType: 'Job' }) updatingJob: string;
  @DeletedBy() @ManyToOne(() => Staff) deleter: Staff;
  @OneToMany(() => Reply, (reply) => reply.ticket, { cascade: true }) replies: Reply[];
}

@Entity()
class Reply {
  @PrimaryColumn('int') id: number;
  @ManyToOne(() => Ticket, (ticket) => ticket.replies) ticket: Ticket;
  @DeleteDateColumn() deletedAt: Date;
  @CreatedBy() @ManyToOne(() => Staff, { lazy: true, nullable: false }) author: Promise<Staff>;
  @DeletedBy() @ManyToOne(() => Staff) deleter: Staff;
}

describeOnEach('stamps as relations', (kind) => {
  const start = async () => {
    const app = await startApp(kind, { entities: [Staff, Client, Ticket, Reply] });
    const [ann, bob] = await app.manager.save(
      ['ann', 'bob'].map((name, n) => app.manager.create(Staff, { id: n, name })),
    );
    const load = (more = {}) =>
      app.manager.findOne(Ticket, {
        where: { id: 1 },
        relations: { creator: true, updater: true, deleter: true, creatingClient: true },
        ...more,
      });
    return { ...app, ann, bob, load };
  };

  it('fills both sides, and does not alter a user that the entity has loaded', async () => {
    const { audit, manager, ann, bob, load, entries } = await start();
    const created = await audit.as(ann, () => manager.save(manager.create(Ticket, { id: 1, title: 'a' })));
    await audit.as(ann, () => manager.save(manager.create(Ticket, { id: 1, replies: [{ id: 1 }] })));
    expect(created).toMatchObject({
      creator: expect.any(Staff),
      updater: { id: 0 },
      updaterId: 0,
      creatingClient: null,
    });
    const ticket = await load();
    const { updater } = ticket;
    await audit.as(bob, () => manager.save(Object.assign(ticket, { title: 'b' })));
    expect([updater.id, ticket.updater.id, ticket.updaterId, ticket.creator.name]).toEqual([0, 1, 1, 'ann']);
    expect(await load()).toMatchObject({ creator: { name: 'ann' }, updater: { name: 'bob' } });
    expect(
      (await manager.findOne(Staff, { where: { id: 0 }, relations: { tickets: true } })).tickets,
    ).toHaveLength(1);
    expect((await (await manager.findOneBy(Reply, { id: 1 })).author).name).toBe('ann');
    expect((await entries()).map(({ changes }) => Object.keys(changes).sort())).toEqual([
      ['id', 'title'],
      ['title'],
    ]);
  });

  it('fills each stamp only from its kind of actor', async () => {
    const { audit, manager, ann, load } = await start();
    const client = await manager.save(manager.create(Client, { region: 'eu', number: 1 }));
    await audit.as(client, () => manager.insert(Ticket, { id: 1, title: 'a' }));
    expect(await load()).toMatchObject({
      creator: null,
      creatingClient: { region: 'eu', number: 1 },
      updater: null,
    });
    await audit.as(ann, () => manager.upsert(Ticket, { id: 1, title: 'b' }, ['id']));
    expect(await load()).toMatchObject({
      creator: null,
      creatingClient: { number: 1 },
      updaterId: 0,
      updatingJob: null,
    });
    await audit.as({ type: 'Job', id: '1' }, () => manager.update(Ticket, 1, { title: 'c' }));
    expect(await load()).toMatchObject({ updaterId: null, updatingJob: '1' });
    await expect(audit.as(client, () => manager.insert(Reply, { id: 1 }))).rejects.toThrow(
      /Reply.author is NOT NULL.*another kind \(Client\)/,
    );
    await expect(
      audit.as({ type: 'Staff', id: 'x' }, () => manager.update(Ticket, 1, { title: 'd' })),
    ).rejects.toThrow(/does not fit Ticket.updater/);
  });

  it('takes an actor that names no type for the only kind there is', async () => {
    const { audit, manager, bob } = await start();
    await audit.as({ sub: '1' }, () => manager.insert(Reply, { id: 1 }));
    await audit.as(bob, () => manager.softDelete(Reply, 1));
    const reply = await manager.findOne(Reply, {
      where: { id: 1 },
      withDeleted: true,
      relations: { deleter: true },
    });
    expect([(await reply.author).name, reply.deleter.name]).toEqual(['bob', 'bob']);
  });

  it('loads a user who is soft-deleted, however the stamp is loaded', async () => {
    const { audit, manager, ann, load } = await start();
    await audit.as(ann, () => manager.insert(Ticket, { id: 1, title: 'a' }));
    await audit.as(ann, () =>
      manager.save(manager.create(Ticket, { id: 1, replies: [{ id: 1 }, { id: 2 }] })),
    );
    await manager.softDelete(Staff, { id: 0 });
    await manager.softDelete(Reply, 2);
    const builder = manager
      .createQueryBuilder(Ticket, 't')
      .leftJoinAndSelect('t.creator', 'c')
      .leftJoinAndSelect('t.replies', 'r');
    expect(await builder.getOne()).toMatchObject({ creator: { name: 'ann' }, replies: [{ id: 1 }] });
    expect((await load()).creator.name).toBe('ann');
    expect((await load({ relationLoadStrategy: 'query', relations: { creator: true } })).creator.name).toBe(
      'ann',
    );
    expect((await (await manager.findOneBy(Reply, { id: 1 })).author).name).toBe('ann');
    expect(await manager.count(Staff)).toBe(1);
  });

  it('sets and clears the deleter when a plain update sets the soft-delete column', async () => {
    const { audit, manager, ann, bob, load, entries } = await start();
    await manager.insert(Ticket, { id: 1, title: 'a' });
    await audit.as(bob, () => manager.update(Ticket, 1, { archivedAt: new Date(1e12) }));
    await audit.as(ann, () => manager.update(Ticket, 1, { archivedAt: new Date(2e12) }));
    const ticket = await load();
    expect(ticket.deleter.name).toBe('bob');
    await audit.as(ann, () => manager.save(Object.assign(ticket, { archivedAt: null })));
    expect([ticket.deleter, (await load()).deleter]).toEqual([null, null]);
    expect((await entries()).map(({ action }) => action)).toEqual([
      'create',
      'softDelete',
      'update',
      'restore',
    ]);
  });
});

describeOnEach('stamp columns', (kind) => {
  const uuid = '0b9f1a52-6d0e-4c56-9a0b-0123456789ab';

  it.each([
    ['text', 'ann', 'x'.repeat(255), undefined],
    ['integer', '12', 12, '2147483648'],
    ['bigint', '4294967296', kind === 'sqlite' ? 4294967296 : '4294967296', '1e3'],
    ['uuid', uuid, uuid, '12'],
  ])('can all be of the type %s, unless a column names its own', async (type, actor, stored, misfit) => {
    @Entity()
    class Memo {
      @PrimaryColumn('int') id: number;
      @CreatedBy() createdBy: unknown;
      @UpdatedBy({ type: 'text', name: 'last_writer', nullable: false }) updatedBy: string;
    }
    const { audit, manager, query } = await startApp(kind, {
      entities: [Memo],
      options: { stamps: { type: type as never } },
    });
    const id = type === 'text' ? stored : actor;
    await audit.as(id, () => manager.insert(Memo, { id: 1 }));
    expect(await query('SELECT * FROM memo')).toEqual([{ id: 1, createdBy: stored, last_writer: id }]);
    if (misfit)
      await expect(audit.as(misfit, () => manager.insert(Memo, { id: 2 }))).rejects.toThrow(
        /does not fit Memo.createdBy/,
      );
  });

  it('are found by convention, under each of its names', async () => {
    const entities = [
      schema('Snake', {
        id,
        n: integer,
        a: { ...text, name: 'created_by' },
        b: { ...text, name: 'updated_by' },
        c: { ...text, name: 'deleted_by' },
        gone: { type: Date, nullable: true, name: 'discarded_at' },
      }),
      schema('Camel', {
        id,
        n: integer,
        a: { ...text, name: 'creatorId' },
        b: { ...text, name: 'modifiedBy' },
        c: { ...text, name: 'deleterId' },
        gone: { type: Date, nullable: true, name: 'deletedOn' },
      }),
    ];
    const Skipped = schema('Skipped', { id, createdBy: text });
    const Keyed = schema('Keyed', { creatorId: id, updater_id: text });
    const { audit, manager } = await startApp(kind, {
      entities: [...entities, Skipped, Keyed],
      options: { stamps: { convention: true, exclude: [Skipped] } },
    });
    for (const entity of entities) {
      await audit.as('ann', () => manager.insert(entity, { id: 1 }));
      await audit.as('bob', () => manager.update(entity, 1, { gone: () => 'CURRENT_TIMESTAMP' }));
      await audit.as('cy', () => manager.update(entity, 1, { n: 1 }));
      expect(await manager.findOneBy(entity, { id: 1 })).toMatchObject({ a: 'ann', b: 'cy', c: 'bob' });
    }
    await audit.as('ann', () =>
      manager.insert(Skipped, { id: 1 }).then(() => manager.insert(Keyed, { creatorId: 5 })),
    );
    expect([await manager.find(Skipped), await manager.find(Keyed)]).toEqual([
      [{ id: 1, createdBy: null }],
      [{ creatorId: 5, updater_id: 'ann' }],
    ]);
  });

  it('can be renamed for all entities or for one, and an entity can opt out', async () => {
    abstract class Columns {
      @PrimaryColumn('int') id: number;
      @Column('varchar', { nullable: true }) createdBy: string;
      @Column('varchar', { nullable: true }) enteredBy: string;
      @Column('varchar', { nullable: true }) author: string;
      @Column('varchar', { nullable: true }) updatedBy: string;
    }
    @Entity()
    class Usual extends Columns {}
    @Entity()
    @Stamped({ createdBy: 'author', updatedBy: false })
    class Own extends Columns {}
    @Entity()
    @Stamped(false)
    class None extends Columns {}
    const entities = [Usual, Own, None];
    const { audit, manager } = await startApp(kind, {
      entities,
      options: { stamps: { convention: true, names: { createdBy: 'entered_by' } } },
    });
    const filled = [];
    for (const entity of entities) {
      await audit.as('ann', () => manager.insert(entity, { id: 1 }));
      filled.push(
        Object.entries(await manager.findOneBy(entity, { id: 1 })).flatMap(([name, value]) =>
          value === 'ann' ? name : [],
        ),
      );
    }
    expect(filled).toEqual([['enteredBy', 'updatedBy'], ['author'], []]);
  });

  it.each([
    ['the entity', { softDelete: 'hidden' }, {}],
    ['the module', {}, { softDelete: 'hidden' }],
  ])('follow a flag that %s names, and so does the trail', async (_, own, stamps) => {
    const Post = schema('Post', { id, hidden: { type: Boolean, nullable: true }, remover: text });
    const { audit, manager, entries, database } = await startApp(kind, {
      entities: [Post],
      options: { stamps },
      imports: [AuditModule.forFeature([{ entity: Post, stamps: { deletedBy: 'remover' }, ...own }])],
    });
    const removers = async () =>
      (await manager.find(Post, { order: { id: 'ASC' } })).map(({ remover }) => remover);
    await audit.as('ann', () => manager.insert(Post, [{ id: 1 }, { id: 2, hidden: true }]));
    await audit.as('bob', () => manager.update(Post, [1, 2], { hidden: true }));
    expect(await removers()).toEqual(['bob', 'ann']);
    await audit.as('cy', () => manager.upsert(Post, { id: 2, hidden: false }, ['id']));
    expect(await removers()).toEqual(['bob', null]);
    await database.outside('UPDATE post SET hidden = NULL');
    expect((await entries()).slice(2).map(({ action, recordId }) => `${action} ${recordId}`)).toEqual([
      'softDelete 1',
      'restore 2',
      'restore 1',
      'update 2',
    ]);
  });
});

describe('stamp declarations', () => {
  const memo = (options) => {
    @Entity()
    class Memo {
      @PrimaryColumn('int') id: number;
      @CreatedBy(options) createdBy: unknown;
    }
    return Memo;
  };

  it('fail at start towards an unknown entity', async () => {
    await expect(startApp('sqlite', { entities: [memo({ entity: () => Staff })] })).rejects.toThrow(
      /its actor Staff is no entity/,
    );
    await expect(
      startApp('sqlite', { entities: [memo({})], options: { stamps: { entity: 'Person' } } }),
    ).rejects.toThrow(/Person is no entity/);
  });

  it('can be limited to one entity by the module', async () => {
    const [Memo, Person] = [memo({}), schema('Person', { id })];
    const { audit, manager } = await startApp('sqlite', {
      entities: [Memo, Person],
      options: { stamps: { entity: Person } },
    });
    for (const [n, type] of ['Person', 'Job'].entries())
      await audit.as({ type, id: 7 }, () => manager.insert(Memo, { id: n }));
    expect((await manager.find(Memo)).map(({ createdBy }) => createdBy)).toEqual(['7', null]);
  });

  it('say how to set their type when asynchronous options come too late', async () => {
    const start = () =>
      startApp('sqlite', {
        entities: [memo({})],
        auditModule: AuditModule.forRootAsync({ useFactory: () => ({ stamps: { type: 'integer' } }) }),
      });
    await expect(start()).rejects.toThrow(/Call setStampType\('integer'\)/);
    setStampType('integer');
    onTestFinished(() => setStampType('text'));
    expect((await start()).dataSource.getMetadata('Memo').findColumnWithPropertyName('createdBy').type).toBe(
      'integer',
    );
  });
});
