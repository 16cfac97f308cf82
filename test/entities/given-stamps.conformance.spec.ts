import {
  type AuditModuleOptions,
  Audited,
  AuditModule,
  CreatedBy,
  DeletedBy,
  getAuditedRepositoryToken,
  UpdatedBy,
} from 'nestjs-audit-trail';
import {
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { expect, it, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';

@Entity()
@Audited()
class Note {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { nullable: true }) text: string;
  @CreatedBy() createdBy: string;
  @UpdatedBy() updatedBy: string;
  @DeletedBy() deletedBy: string;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
class Person {
  @PrimaryColumn('int') id: number;
}

@Entity()
class Order {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { nullable: true }) text: string;
  @UpdatedBy() @ManyToOne(() => Person) updater: Person;
  @UpdatedBy({ actorType: 'Job' }) updatingJob: string;
}

describeOnEach('a write without an actor', (kind) => {
  const start = async (options: AuditModuleOptions = {}) => {
    const app = await startApp(kind, {
      entities: [Note, Person, Order],
      imports: [AuditModule.forFeature([Note])],
      options,
    });
    const notes = app.app.get(getAuditedRepositoryToken(Note));
    const load = () => notes.findOne({ where: { id: 1 }, withDeleted: true });
    /** Runs each write after one of Ann's, and gives the updater that it leaves. */
    const updatersAfter = async (...writes: (() => Promise<unknown>)[]) => {
      const updaters = [];
      for (const write of writes) {
        await app.audit.as('ann', () => notes.upsert({ id: 1, text: 'a', deletedAt: null }, ['id']));
        await write();
        updaters.push((await load()).updatedBy);
      }
      return updaters;
    };
    const edited = async (values = {}) => Object.assign(await load(), { text: 'b' }, values);
    const giving = [
      async () => notes.save(await edited({ updatedBy: 'given' })),
      async () => notes.save(await edited({ updatedBy: 'given' }), { listeners: false }),
      () => notes.update(1, { updatedBy: 'given' }),
      () => notes.upsert({ id: 1, text: 'b', updatedBy: 'given' }, ['id']),
      () =>
        notes
          .createQueryBuilder()
          .update()
          .set({ text: 'b', updatedBy: () => `'given'` })
          .execute(),
      () => notes.delete(1).then(() => notes.insert({ id: 1, updatedBy: 'given' })),
    ];
    const notGiving = [
      async () => notes.save(await edited()),
      async () => notes.save({ ...(await edited()) }),
      async () => notes.update(1, await edited()),
      async () => notes.upsert(await edited(), ['id']),
      () => notes.upsert({ id: 1, text: 'b' }, ['id']),
      () => notes.update(1, { text: 'b' }),
      () => notes.softDelete(1),
      () => notes.touch(1),
      async () => {
        await app.audit.as('ann', () => notes.update(1, { text: 'c' }));
        await app.audit.revertTo(Note, 1, 1);
      },
    ];
    return { ...app, notes, load, edited, updatersAfter, giving, notGiving };
  };

  it.each([
    ['clears the updater', {}, null],
    ['names the system actor', { systemActor: 'system' }, 'system'],
    ['keeps the updater on request', { systemActor: 'system', stamps: { keepUpdatedBy: true } }, 'ann'],
  ])('%s, unless the caller gives one', async (_title, options, expected) => {
    const { audit, notes, updatersAfter, giving, notGiving } = await start(options);
    expect(await updatersAfter(...notGiving)).toEqual(notGiving.map(() => expected));
    expect(await updatersAfter(...giving)).toEqual(giving.map(() => 'given'));
    await audit.as('bob', () => notes.update(1, { updatedBy: 'given' }));
    expect(await notes.findOneBy({ id: 1 })).toMatchObject({ updatedBy: 'bob' });
  });

  it.each([
    [false, null],
    [true, 'bob'],
  ])('does not bring back the updater of a stale entity (keep: %s)', async (keepUpdatedBy, expected) => {
    const { audit, notes, load, edited } = await start({ stamps: { keepUpdatedBy } });
    const saved = await audit.as('ann', () => notes.save({ id: 1 }));
    for (const stale of [await edited(), Object.assign(saved, { text: 'c' })]) {
      await audit.as('bob', () => notes.touch(1));
      await notes.save(stale);
      expect((await load()).updatedBy).toBe(expected);
    }
  });

  it('keeps a given deleter, and the updater of a row that is copied', async () => {
    const { audit, notes, load } = await start();
    await audit.as('ann', () => notes.insert({ id: 1 }));
    await notes.save(Object.assign(await load(), { id: 2 }));
    expect(await notes.findOneBy({ id: 2 })).toMatchObject({ createdBy: 'ann', updatedBy: 'ann' });
    await notes.update(1, { deletedAt: new Date(), deletedBy: 'given' });
    expect(await load()).toMatchObject({ deletedBy: 'given', updatedBy: null });
  });

  it('keeps a given relation, and clears the stamps of other kinds', async () => {
    const { audit, manager } = await start();
    const load = () => manager.findOne(Order, { where: { id: 1 }, relations: { updater: true } });
    await manager.insert(Person, [{ id: 1 }, { id: 2 }]);
    await manager.save(Order, { id: 1, updater: { id: 1 } });
    expect(await load()).toMatchObject({ updater: { id: 1 }, updatingJob: null });
    await manager.save(Object.assign(await load(), { updatingJob: 'sync' }));
    expect(await load()).toMatchObject({ updater: null, updatingJob: 'sync' });
    await manager.save(Object.assign(await load(), { updater: { id: 2 } }));
    expect(await load()).toMatchObject({ updater: { id: 2 }, updatingJob: null });
    await audit.as({ type: 'Person', id: 1 }, () => manager.update(Order, 1, { text: 'a' }));
    await manager.update(Order, 1, await load());
    expect(await load()).toMatchObject({ updater: null, updatingJob: null });
  });

  it('keeps a given updater through the second statement of a tree or a circle', async () => {
    @Entity()
    @Tree('materialized-path')
    class Folder {
      @PrimaryGeneratedColumn() id: number;
      @TreeParent() parent: Folder;
      @TreeChildren() children: Folder[];
      @ManyToOne(() => Folder) home: Folder;
      @UpdatedBy() updatedBy: string;
    }
    const { manager } = await startApp(kind, { entities: [Folder] });
    const folder = manager.create(Folder, { updatedBy: 'given' });
    await manager.save(Object.assign(folder, { home: folder }));
    expect(await manager.find(Folder, { relations: { home: true } })).toMatchObject([
      { updatedBy: 'given', home: { id: 1 } },
    ]);
  });
});

describeOnEach('the stamps in listeners', (kind) => {
  class Trace {
    @UpdatedBy() by: string;
  }

  @Entity()
  class Memo {
    @PrimaryColumn('int') id: number;
    @Column('varchar', { nullable: true }) text: string;
    @Column('varchar', { nullable: true }) signature: string;
    @Column('int', { nullable: true }) creatorId: number;
    @CreatedBy() @ManyToOne(() => Person) @JoinColumn({ name: 'creatorId' }) creator: Person;
    @Column(() => Trace) last: Trace;

    @BeforeInsert()
    signFirst() {
      if (this.text === 'of two') this.creatorId = 2;
      this.signature = `${this.creator?.id} ${this.creatorId} ${this.last.by}`;
    }

    @BeforeUpdate()
    async signAgain() {
      await Promise.resolve();
      if (this.text === 'refused') throw new Error('Refused.');
      this.signature = String(this.last.by);
    }
  }

  const start = async () => {
    const app = await startApp(kind, { entities: [Memo, Person] });
    await app.manager.insert(Person, [{ id: 1 }, { id: 2 }]);
    const memo = app.manager.create(Memo, { id: 1 });
    const stored = () => app.manager.findOneBy(Memo, { id: 1 });
    const save = (actor: number | null, text?: string) =>
      app.audit.as(actor, () => app.manager.save(Object.assign(memo, { text })));
    return { ...app, memo, stored, save };
  };

  it('are those that the write sets, and an unchanged entity is still not written', async () => {
    const { save, stored, dataSource } = await start();
    await save(1, 'a');
    expect(await stored()).toMatchObject({ signature: '1 1 1', creatorId: 1, last: { by: '1' } });
    const queries = vi.spyOn(dataSource.logger, 'logQuery');
    await save(2, 'a');
    expect(queries.mock.calls.join()).not.toContain('UPDATE');
    await save(2, 'b');
    expect(await stored()).toMatchObject({ signature: '2', creatorId: 1, last: { by: '2' } });
    await save(null, 'c');
    expect(await stored()).toMatchObject({ signature: 'null', last: { by: null } });
  });

  it('give way to a creator that a listener sets', async () => {
    const { save, stored } = await start();
    await save(1, 'of two');
    expect(await stored()).toMatchObject({ creatorId: 2, last: { by: '1' } });
  });

  it('do not outlast a write that fails or is rolled back', async () => {
    const { audit, save, stored, memo, manager } = await start();
    await expect(save(7)).rejects.toThrow(/foreign key/i);
    expect([memo.creator, memo.creatorId, memo.last?.by]).toEqual([undefined, undefined, undefined]);
    const rolledBack = () =>
      manager.transaction(async (inner) => {
        await inner.save(memo);
        throw new Error('Rolled back.');
      });
    await expect(audit.as(1, rolledBack)).rejects.toThrow('Rolled back.');
    await save(2);
    expect(await stored()).toMatchObject({ signature: '2 2 2', creatorId: 2 });
    await expect(save(1, 'refused')).rejects.toThrow('Refused.');
    await save(null, 'again');
    expect(await stored()).toMatchObject({ last: { by: null } });
  });

  it("reach subscribers, and leave the caller's values alone", async () => {
    const { audit, manager, dataSource } = await startApp(kind, { entities: [Note] });
    const seen = [];
    const see = async ({ entity }) => void seen.push([entity.updatedBy, entity.deletedBy]);
    dataSource.subscribers.push({ beforeInsert: see, beforeUpdate: see, beforeSoftRemove: see });
    const values = { text: 'a' };
    await audit.as('ann', () => manager.insert(Note, { id: 1 }));
    await audit.as('bob', () => manager.update(Note, 1, values));
    await audit.as('cy', () => manager.softRemove(Note, { id: 1 }));
    expect(seen).toEqual([
      ['ann', undefined],
      ['bob', undefined],
      ['cy', 'cy'],
    ]);
    expect(Object.keys(values)).toEqual(['text']);
  });
});
