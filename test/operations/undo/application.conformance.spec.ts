import { Audited, type RevertEvent } from 'nestjs-audit-trail';
import {
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryColumn,
  VersionColumn,
} from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnEach } from '../../support/databases.js';

@Entity()
@Audited({ ignore: ['slug'] })
class Topic {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { unique: true }) title: string;
  @Column('varchar', { nullable: true }) slug: string;
  @ManyToOne(() => Topic) parent: Topic;
  @VersionColumn() revision: number;
  @DeleteDateColumn() deletedAt: Date;
  isLoaded?: boolean;

  @AfterLoad() noteLoad() {
    this.isLoaded = true;
  }

  @BeforeInsert() @BeforeUpdate() makeSlug() {
    this.slug = this.title?.toLowerCase();
  }
}

@Entity()
class Lookup {
  @PrimaryColumn('int') id: number;
  @Column('varchar') title: string;
}

describeOnEach('a revert and the application', (kind) => {
  it('calls the hook after the outermost commit, and for nothing that is rolled back', async () => {
    const events: RevertEvent[] = [];
    const seen: Promise<unknown>[] = [];
    const failures: Error[] = [];
    const onReverted = (event: RevertEvent) => {
      if (failures.length) throw failures[0];
      events.push(event);
      seen.push(database.outside('SELECT title FROM topic'));
    };
    const { audit, manager, database, errors } = await startApp(kind, {
      entities: [Topic],
      options: { revert: { onReverted } },
    });
    await manager.insert(Topic, { id: 1, title: 'A' });
    await audit.with({ requestId: 'rename' }, () => manager.update(Topic, 1, { title: 'B' }));
    const undoAndFail = async (inner) => {
      await audit.undo('rename', { manager: inner });
      throw new Error('No.');
    };

    await audit.undo('rename', { dryRun: true });
    await expect(manager.transaction(undoAndFail)).rejects.toThrow('No.');
    await manager.transaction((outer) => expect(outer.transaction(undoAndFail)).rejects.toThrow('No.'));
    await manager.transaction(async (inner) => {
      await inner.query('SAVEPOINT mine');
      await audit.undo('rename');
      await inner.query('ROLLBACK TO SAVEPOINT mine');
    });
    if (kind === 'postgres')
      await manager.transaction((inner) =>
        audit.undo('rename').then(() => inner.query('SELECT 1 / 0').catch(() => {})),
      );
    expect(events).toEqual([]);

    const { requestId, records } = await manager.transaction(async (outer) => {
      const result = await outer.transaction(() => audit.undo('rename'));
      await outer.transaction(() => Promise.reject(new Error('No.'))).catch(() => {});
      expect(events).toEqual([]);
      return result;
    });
    expect(events).toEqual([{ requestId, records, skipped: [] }]);
    expect(await seen[0]).toEqual([{ title: 'A' }]);

    await audit.revertTo(Topic, 1, 2);
    expect(await seen[1]).toEqual([{ title: 'B' }]);
    await audit.revertTo(Topic, 1, 2);
    expect(events).toHaveLength(2);

    failures.push(new Error('The cache is down.'));
    expect((await audit.revertTo(Topic, 1, 1)).records).toHaveLength(1);
    expect(errors).toEqual([expect.stringMatching(/onReverted.*is committed: The cache is down/)]);
  });

  it('runs listeners and subscribers where it is asked to, and logs no refused statement', async () => {
    const logged: string[] = [];
    const logger = {
      logQuery() {},
      logQuerySlow() {},
      logSchemaBuild() {},
      logMigration() {},
      log() {},
      logQueryError: (_, sql) => logged.push(sql),
    };
    const { audit, manager, dataSource, query } = await startApp(kind, {
      entities: [Topic, Lookup],
      options: { revert: { listeners: true } },
      orm: { logger },
    });
    await manager.insert(Topic, [
      { id: 1, title: 'A' },
      { id: 2, title: 'X' },
    ]);
    const writes = {
      update: () => manager.update(Topic, 1, { title: 'B', parent: { id: 2 } }),
      softDelete: () => manager.softDelete(Topic, 1),
      restore: () => manager.restore(Topic, 1),
      delete: () => manager.delete(Topic, 1),
      insert: () => manager.insert(Topic, { id: 3, title: 'C' }),
      swap: async () => {
        for (const [id, title] of [
          [2, '-'],
          [3, 'X'],
          [2, 'C'],
        ] as const)
          await manager.update(Topic, id, { title });
      },
    };
    for (const [requestId, write] of Object.entries(writes)) await audit.with({ requestId }, write);

    const heard: string[] = [];
    const updates = [];
    const subscriber = { listenTo: () => Topic };
    for (const moment of ['before', 'after'])
      for (const name of ['Insert', 'Update', 'Remove', 'SoftRemove', 'Recover'])
        subscriber[moment + name] = async (event) => {
          heard.push(`${moment}${name} ${event.entity.id} ${event.entity.title}`);
          if (moment + name !== 'afterUpdate') return;
          updates.push(event);
          await event.manager.save(Lookup, { id: event.entity.id, title: event.entity.title });
          if (event.entity.title === 'Bad') throw new Error('Not that.');
        };
    dataSource.subscribers.push(subscriber);

    await audit.undo('swap', { dryRun: true });
    await audit.undo('swap', { listeners: false });
    expect([heard, logged]).toEqual([[], []]);
    for (const requestId of ['insert', 'delete', 'restore', 'softDelete']) await audit.undo(requestId);
    expect(heard).toEqual(
      ['Remove 3 C', 'Insert 1 B', 'SoftRemove 1 B', 'Recover 1 B'].flatMap((one) => [
        `before${one}`,
        `after${one}`,
      ]),
    );
    expect(await manager.findOneBy(Topic, { id: 1 })).toMatchObject({ slug: 'b' });

    await expect(audit.undo('update', { values: { Topic: { 1: { title: 'Bad' } } } })).rejects.toThrow(
      'Not that.',
    );
    expect(await manager.count(Lookup)).toBe(0);
    await audit.undo('update');
    const stored = await manager.findOneBy(Topic, { id: 1 });
    const { entity, databaseEntity, updatedColumns, updatedRelations } = updates.at(-1);
    expect(stored).toMatchObject({ title: 'A', slug: 'a' });
    expect(entity).toBeInstanceOf(Topic);
    expect(entity).toEqual({ ...stored, parent: null });
    expect(databaseEntity).toMatchObject({ title: 'B', parent: { id: 2 }, isLoaded: true });
    expect([...updatedColumns, ...updatedRelations].map(({ propertyPath }) => propertyPath)).toEqual([
      'title',
      'slug',
      'parent',
    ]);
    expect(await manager.find(Lookup)).toEqual([{ id: 1, title: 'A' }]);

    await expect(query(`UPDATE topic SET title = 'same'`)).rejects.toThrow();
    expect([logged.length, dataSource.logger]).toEqual([1, logger]);
  });

  it('undoes only some types, and lists the records of the others', async () => {
    const { audit, manager } = await startApp(kind, {
      entities: [Topic, Lookup],
      options: { entities: { all: true } },
    });
    await audit.with({ requestId: 'order' }, async () => {
      await manager.insert(Topic, { id: 1, title: 'A' });
      await manager.insert(
        Lookup,
        [2, 1].map((id) => ({ id, title: 'A' })),
      );
    });
    await manager.update(Lookup, 1, { title: 'Indexed' });
    await expect(audit.undo('order')).rejects.toThrow(/Lookup 1 was changed again/);
    await expect(audit.undo('order', { except: ['Lookups'] })).rejects.toMatchObject({
      code: 'UNKNOWN_TYPE',
      message: `'Lookups', in "only" or "except", is not an audited type. Did you mean "Lookup"?`,
    });
    await expect(audit.undo('order', { only: [] })).rejects.toThrow(/"only" must be a non-empty array/);
    expect((await audit.undo('order', { only: [Topic], except: ['Topic'] })).skipped).toHaveLength(3);

    const outcome = {
      records: [{ type: 'Topic', action: 'delete' }],
      skipped: ['2', '1'].map((recordId) => ({ type: 'Lookup', recordId })),
    };
    expect(await audit.undo('order', { only: ['Topic'], dryRun: true })).toMatchObject(outcome);
    expect(await audit.undo('order', { except: [Lookup] })).toMatchObject(outcome);
    expect([await manager.count(Topic), await manager.count(Lookup)]).toEqual([0, 2]);
  });
});
