import { Inject, Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, freshDatabase } from '../support/databases.js';
import { Article, Comment, newsroom } from '../support/newsroom.js';
import { auditing, id, schema, text } from '../support/schema.js';

const note = (columns: object = { text }) => schema('Note', { id, ...columns });

describeOnEach('start-up', (kind) => {
  it('runs no DDL when nothing changed, and gives TypeORM nothing to migrate', async () => {
    const first = await startApp(kind, newsroom);
    await first.close();
    const statements = [];
    const logger = {
      logQuery: (sql) => statements.push(sql),
      log() {},
      logSchemaBuild() {},
      logQueryError() {},
    };
    const { dataSource } = await startApp(first.database, {
      entities: newsroom.entities.toReversed(),
      orm: { synchronize: false, logger },
    });
    expect(statements.some((sql) => sql.includes('audit_entry'))).toBe(true);
    expect(statements.filter((sql) => !/^\s*(SELECT|WITH|SHOW)/.test(sql))).toEqual([]);
    expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
  });

  it('updates the triggers when columns and options change', async () => {
    const first = await startApp(kind, auditing([note({ text, old: text })]));
    await first.manager.insert('Note', { id: 1 });
    await first.close();
    const { manager, entries } = await startApp(
      first.database,
      auditing([note({ text, added: text })], { redact: ['text'], on: ['update'] }),
    );
    await manager.update('Note', 1, { text: 'a', added: 'b' });
    await manager.delete('Note', 1);
    expect(await entries()).toMatchObject([
      { version: 1 },
      { version: 2, changes: { text: { redacted: true }, added: { to: 'b' } } },
    ]);
  });

  it('writes one entry, not two, after the table was renamed', async () => {
    const first = await startApp(kind, auditing([note()]));
    await first.close();
    await first.database.outside('ALTER TABLE note RENAME TO memo');
    const Renamed = schema('Note', { id, text }, { tableName: 'memo' });
    const { manager, entries } = await startApp(first.database, {
      ...auditing([Renamed]),
      orm: { synchronize: false },
    });
    await manager.insert(Renamed, { id: 1 });
    expect(headlines(await entries())).toEqual(['create Note 1']);
  });

  it('lets replicas start together', async () => {
    const database = await freshDatabase(kind);
    await (await startApp(database, { ...newsroom, options: { enabled: false } })).close();
    // In one process, a second synchronous SQLite connection could only block the holder of the lock.
    const count = kind === 'sqlite' ? 1 : 5;
    const replicas = await Promise.all(
      Array.from({ length: count }, () =>
        startApp(database, { ...newsroom, orm: { synchronize: false, poolSize: 1 } }),
      ),
    );
    for (const { audit, manager } of replicas)
      await audit.as('ann', () => manager.insert(Comment, { body: 'x' }));
    expect(await replicas[0].entries({ actor: 'ann' })).toHaveLength(count);
  });

  it("with schema: 'verify' changes nothing, and starts only when all is current", async () => {
    const database = await freshDatabase(kind);
    const verify = (options = {}) =>
      startApp(database, { ...auditing([note()], options), options: { schema: 'verify' } });
    await expect(verify()).rejects.toMatchObject({ code: 'SCHEMA_OUT_OF_DATE' });
    await expect(database.outside('SELECT * FROM audit_entry')).rejects.toThrow(/audit_entry/);
    await (await startApp(database, auditing([note()]))).close();
    await expect(verify({ redact: ['text'] })).rejects.toThrow(/the triggers of note/);
    const { audit, manager, entries } = await verify();
    await audit.as('ann', () => manager.insert('Note', { id: 1 }));
    expect(await entries({ actor: 'ann' })).toHaveLength(1);
  });

  it('names a missing table or column', async () => {
    const database = await freshDatabase(kind);
    const start = () => startApp(database, { ...auditing([note()]), orm: { synchronize: false } });
    await expect(start()).rejects.toThrow(/Note: there is no table "note". Run your migrations/);
    await database.outside('CREATE TABLE note (id int PRIMARY KEY)');
    await expect(start()).rejects.toThrow(/"note" has no column "text"/);
  });

  it('refuses a store that a later release made', async () => {
    const first = await startApp(kind, auditing([note()]));
    await first.query('UPDATE audit_entry_format SET format = 99');
    await expect(startApp(first.database, auditing([note()]))).rejects.toMatchObject({
      code: 'UNSUPPORTED_FORMAT',
    });
  });

  it('records what another module writes while it starts', async () => {
    @Injectable()
    class Seeder {
      constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}
      onModuleInit = () => this.dataSource.manager.insert(Article, { title: 'a' });
    }
    const { entries } = await startApp(kind, {
      ...newsroom,
      providers: [Seeder],
      options: { systemActor: { type: 'System', id: 'seed' } },
    });
    expect(await entries()).toMatchObject([{ actor: { type: 'System', id: 'seed' } }]);
  });

  it('goes on recording after the application rebuilds its schema or reconnects', async () => {
    const { audit, dataSource, entries } = await startApp(kind, newsroom);
    await dataSource.synchronize(true);
    await audit.as('ann', () => dataSource.manager.insert(Article, { title: 'a' }));
    await dataSource.destroy();
    await dataSource.initialize();
    await audit.as('bob', () => dataSource.manager.update(Article, 1, { title: 'b' }));
    expect((await entries()).map(({ actor }) => actor.id)).toEqual(['ann', 'bob']);
    expect(await dataSource.manager.findOneBy(Article, { id: 1 })).toMatchObject({
      createdBy: 'ann',
      updatedBy: 'bob',
    });
  });

  it('waits for a data source that the application connects itself', async () => {
    const { audit, dataSource, entries } = await startApp(kind, {
      ...newsroom,
      orm: { manualInitialization: true },
    });
    await dataSource.initialize();
    await audit.as('ann', () => dataSource.manager.insert(Article, { title: 'a' }));
    expect(await entries({ actor: 'ann' })).toHaveLength(1);
  });
});
