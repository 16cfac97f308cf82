import { AuditModule, installAuditTriggers } from 'nestjs-audit-trail';
import { DataSource, type QueryRunner, TableColumn } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, type TestDatabase, onMySql } from '../support/databases.js';
import { Book, library, Shelf, Tag } from '../support/library.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const note = (columns: object, more = {}) => schema('Note', { id, title: text, ...columns }, more);
const varchar = (name: string) => new TableColumn({ name, type: 'varchar', length: '255', isNullable: true });
const int = (name: string) => new TableColumn({ name, type: 'int', isNullable: true });

/** Runs a migration as TypeORM's command does: in a program of its own, which has no AuditModule. */
async function migrate(database: TestDatabase, up: (runner: QueryRunner) => Promise<unknown>, entities = []) {
  class Change {
    name = `Change${Date.now()}`;
    up = up;
  }
  const dataSource = await new DataSource({
    ...database.options,
    entities,
    migrations: [Change],
  }).initialize();
  await dataSource.runMigrations().finally(() => dataSource.destroy());
}

const release = (database, entity, options = {}, module = {}) =>
  startApp(database, { ...auditing([entity], options), options: module, orm: { synchronize: false } });

const sql = (database: TestDatabase, statement: string) => (runner: QueryRunner) =>
  runner.query(database.sql(statement));

const RETYPE = {
  postgres: 'ALTER TABLE note ALTER COLUMN n TYPE varchar',
  mariadb: 'ALTER TABLE note MODIFY n varchar(255)',
};

/** What a migration does, the entity after it, and the column that may then go unrecorded. */
const CHANGES: Record<
  string,
  [(database: TestDatabase) => (runner: QueryRunner) => Promise<unknown>, ReturnType<typeof note>, string?]
> = {
  addColumn: [
    () => (runner) => runner.addColumn('note', varchar('added')),
    note({ n: integer, added: text }),
    'added',
  ],
  'ADD COLUMN': [
    (db) => sql(db, 'ALTER TABLE note ADD COLUMN added varchar(255)'),
    note({ n: integer, added: text }),
    'added',
  ],
  dropColumn: [() => (runner) => runner.dropColumn('note', 'n'), note({})],
  'DROP COLUMN': [(db) => sql(db, 'ALTER TABLE note DROP COLUMN n'), note({})],
  renameColumn: [() => (runner) => runner.renameColumn('note', 'n', 'm'), note({ m: integer }), 'm'],
  'RENAME COLUMN': [(db) => sql(db, 'ALTER TABLE note RENAME COLUMN n TO m'), note({ m: integer }), 'm'],
  changeColumn: [() => (runner) => runner.changeColumn('note', 'n', varchar('n')), note({ n: text }), 'n'],
  'a new type in SQL': [
    (db) =>
      db.kind === 'sqlite'
        ? (runner) => runner.changeColumn('note', 'n', varchar('n'))
        : sql(db, RETYPE[db.kind]),
    note({ n: text }),
    'n',
  ],
  renameTable: [
    () => (runner) => runner.renameTable('note', 'memo'),
    note({ n: integer }, { tableName: 'memo' }),
  ],
  'RENAME TO': [
    (db) => sql(db, 'ALTER TABLE note RENAME TO memo'),
    note({ n: integer }, { tableName: 'memo' }),
  ],
};

describeOnEach('migrations', (kind) => {
  describe.each(Object.entries(CHANGES))('after %s', (_name, [change, next, column]) => {
    const table = next.options.tableName;
    const columns = Object.keys(next.options.columns).filter((name) => name !== 'id');
    const valueOf = (name: string, n: number) =>
      next.options.columns[name].type === 'int' ? n : `'text ${n}'`;
    const writes = (n: number) => [
      `INSERT INTO ${table} (id, ${columns.join()}) VALUES (${n}, ${columns.map((name) => valueOf(name, 0)).join()})`,
      `UPDATE ${table} SET ${columns.map((name) => `${name} = ${valueOf(name, n)}`).join()}`,
      `DELETE FROM ${table} WHERE id = ${n}`,
    ];
    const begin = async () => {
      const first = await startApp(kind, auditing([note({ n: integer })]));
      await first.manager.insert('Note', { id: 1, title: 'first', n: 1 });
      return first;
    };

    it('no write fails, and what went unrecorded is reported', async () => {
      const first = await begin();
      const { database } = first;
      await migrate(database, async (runner) => {
        await change(database)(runner);
        for (const statement of writes(2)) await runner.query(statement);
      });
      for (const statement of writes(3)) await first.query(statement);
      await database.outside(...writes(4));
      await first.close();

      const { audit, query, entries, warnings } = await release(database, next);
      const { ok, gaps } = await audit.status();
      const isReported = (name: string) => gaps.some(({ fields }) => fields?.includes(name) ?? true);
      for (const name of columns) {
        const recorded = await entries({ id: 1, type: 'Note', field: name, action: 'update' });
        if (!isReported(name)) expect(recorded, name).toHaveLength(3);
      }
      // SQLite drops the triggers with a table that TypeORM rebuilds.
      if (kind !== 'sqlite' || !/^[a-z]/.test(_name))
        expect(gaps.flatMap(({ fields }) => fields)).toEqual(column ? [column] : []);
      expect(warnings.filter((text) => /may be unrecorded/.test(text))).toHaveLength(gaps.length > 0 ? 1 : 0);
      expect(ok).toBe(true);

      for (const statement of writes(5)) await query(statement);
      expect(
        (await entries({ type: 'Note', id: 5 })).map(({ changes }) => Object.keys(changes).sort()),
      ).toEqual([['id', ...columns], columns, ['id', ...columns]].map((names) => names.toSorted()));
      expect(await audit.at('Note', 1, { version: 1 })).toMatchObject({ title: 'first' });
    });

    it('installAuditTriggers leaves no gap', async () => {
      const { database, close } = await begin();
      await close();
      await migrate(
        database,
        async (runner) => {
          await change(database)(runner);
          await installAuditTriggers(runner, {}, [next]);
        },
        [next],
      );
      await database.outside(...writes(2));
      const { audit, entries, warnings } = await release(database, next, {}, { schema: 'verify' });
      expect([warnings, await audit.status()]).toMatchObject([[], { ok: true, gaps: [] }]);
      for (const field of columns) expect(await entries({ field, action: 'update' }), field).toHaveLength(2);
    });
  });

  it('lets a table that cascades, or a join table, lose its partner', async () => {
    const { database, manager, query, entries } = await startApp(kind, library);
    await manager.insert(
      Shelf,
      [1, 2, 3].map((id) => ({ id, name: `${id}` })),
    );
    await manager.insert(
      Tag,
      [1, 2, 3].map((id) => ({ id, label: 'x' })),
    );
    await manager.save(
      Book,
      [1, 2, 3].map((id) => ({ id, shelfId: id, tags: [{ id }] })),
    );
    await database.outside(
      'ALTER TABLE book RENAME COLUMN title TO heading',
      'ALTER TABLE book DROP COLUMN pages',
    );
    await query('DELETE FROM shelf WHERE id = 1');
    expect(await entries({ type: Book, action: 'delete' })).toMatchObject([
      { changes: { shelfId: { from: 1 } } },
    ]);
    await database.outside('ALTER TABLE book RENAME TO volume');
    await query('INSERT INTO book_tag VALUES (2, 3)');
    await query('DELETE FROM shelf WHERE id = 2');
    await database.outside('DROP TABLE book_tag');
    await query('DELETE FROM tag');
    await query('UPDATE volume SET id = 4');
    await database.outside('DROP TABLE volume');
    await query('DELETE FROM shelf');
    expect(await entries({ type: Shelf, action: 'delete' })).toHaveLength(3);
  });

  it.skipIf(kind === 'sqlite')(
    'goes on recording the other columns, from any type to any other',
    async () => {
      const samples = {
        postgres: {
          int: '7',
          float8: '1.5',
          numeric: '1.50',
          varchar: `'a "text"'`,
          bytea: `'\\xff00'`,
          timestamptz: 'now()',
          bool: 'true',
          json: `'[1]'`,
          point: `'(1,2)'`,
        },
        mariadb: {
          int: '7',
          float: '1.5',
          bigint: '7',
          text: `'a "text"'`,
          blob: `X'ff00'`,
          timestamp: 'now()',
          date: `'2026-01-02'`,
          bit: '1',
          json: `'[1]'`,
          point: 'POINT(1, 2)',
          ...(!onMySql && { uuid: 'UUID()', inet6: `'::1'` }),
        },
      }[kind];
      const types = Object.keys(samples);
      const Parent = schema('Parent', { id });
      const Wide = note(Object.fromEntries(types.map((type, n) => [`c${n}`, { type, nullable: true }])), {
        relations: { parent: { type: 'many-to-one', target: 'Parent', onDelete: 'CASCADE' } },
      });
      const { database, query, entries } = await startApp(kind, {
        ...auditing([Wide], { owner: 'c0' }),
        entities: [Wide, Parent],
      });
      for (const [id, [type, value]] of Object.entries(samples).entries()) {
        const each = (part: (column: string) => string) => types.map((_, n) => part(`c${n}`)).join();
        await database.outside(
          `ALTER TABLE note ${each((column) => `DROP ${column}`)}`,
          `ALTER TABLE note ${each((column) => `ADD ${column} ${type} NULL`)}`,
        );
        await query(`INSERT INTO parent VALUES (${id})`);
        await query(
          `INSERT INTO note (id, title, "parentId", ${each(String)}) VALUES (${id}, 'a', ${id}, ${each(() => value)})`,
        );
        await query(`UPDATE note SET title = 'b', ${each((column) => `${column} = NULL`)}`);
        await query(`UPDATE note SET title = 'c', ${each((column) => `${column} = ${value}`)}`);
        await query('DELETE FROM parent');
        expect(
          (await entries({ type: 'Note', id })).map(({ changes }) => changes.title.to),
          type,
        ).toEqual(['a', 'b', 'c', null]);
      }
    },
  );

  it('goes on recording without its soft-delete, owner and condition columns', async () => {
    const Full = note({
      deletedAt: { type: Date, nullable: true, deleteDate: true },
      holder: text,
      state: text,
    });
    const { database, query, entries } = await startApp(
      kind,
      auditing([Full], { owner: 'holder', unless: { state: 'draft' } }),
    );
    await database.outside(
      ...['"deletedAt"', 'holder', 'state'].map((column) => `ALTER TABLE note DROP COLUMN ${column}`),
    );
    for (const statement of [
      'INSERT INTO note (id) VALUES (1)',
      `UPDATE note SET title = 'a'`,
      'DELETE FROM note',
    ])
      await query(statement);
    expect(headlines(await entries())).toEqual(['create Note 1', 'update Note 1', 'delete Note 1']);
  });

  it('reports all fields after the key was renamed, and keeps the history', async () => {
    const first = await startApp(kind, auditing([note({})]));
    await first.manager.insert('Note', { id: 1, title: 'a' });
    await first.database.outside('ALTER TABLE note RENAME COLUMN id TO code', `UPDATE note SET title = 'b'`);
    await first.close();
    const { audit } = await release(first.database, schema('Note', { code: id, title: text }));
    expect((await audit.status()).gaps).toContainEqual(
      expect.objectContaining({ cause: 'the key was renamed', fields: null }),
    );
    expect(await audit.at('Note', 1, { version: 1 })).toEqual({ code: 1, title: 'a' });
    expect(await audit.at('Note', 1, { time: new Date() })).toEqual({ code: 1, title: 'b' });
  });

  it('does not carry a value across a migration that may have changed it', async () => {
    const first = await startApp(kind, auditing([note({ n: integer })]));
    await first.manager.insert('Note', { id: 1, n: 5 });
    await first.close();
    await migrate(first.database, async (runner) => {
      await runner.dropColumn('note', 'n');
      await runner.addColumn('note', varchar('n'));
    });
    const { audit, manager } = await release(first.database, note({ n: text }));
    await manager.update('Note', 1, { title: 'a' });
    expect(await audit.at('Note', 1, { version: 1 })).toMatchObject({ n: expect.toBeOneOf([5, '5']) });
    expect(await audit.at('Note', 1, { version: 2 })).toEqual({ id: 1, title: 'a', n: null });
  });

  it('shows the past across added, dropped and renamed columns', async () => {
    const first = await startApp(
      kind,
      auditing([note({ old: text, gone: text, prop: { ...text, name: 'col' } })]),
    );
    await first.manager.insert('Note', { id: 1, old: 'a', gone: 'g', prop: 'p' });
    await first.manager.update('Note', 1, { old: 'b', gone: 'h' });
    await first.close();
    await first.database.outside(
      'ALTER TABLE note RENAME COLUMN old TO fresh',
      'ALTER TABLE note DROP COLUMN gone',
      "ALTER TABLE note ADD COLUMN added varchar(255) DEFAULT 'filled'",
    );
    const next = note({ fresh: text, added: text, property: { ...text, name: 'col' } });
    const { audit, manager, entries } = await release(first.database, next, { renamed: { old: 'fresh' } });
    await manager.update('Note', 1, { title: 'late', property: 'q' });

    const past = await audit.at('Note', 1, { version: 1 });
    expect([past, past.$unknown]).toEqual([{ id: 1, title: null, fresh: 'a', property: 'p' }, ['added']]);
    expect(await audit.at('Note', 1, { version: 3 })).toEqual(await manager.findOneBy('Note', { id: 1 }));
    expect(await audit.diff('Note', 1, 1, 2)).toEqual({
      fresh: { from: 'a', to: 'b' },
      added: { unknown: true },
    });
    expect(await audit.blame('Note', 1)).toMatchObject({ fresh: { version: 2 }, added: null });
    expect((await entries({ type: 'Note', field: 'fresh' })).map(({ version }) => version)).toEqual([1, 2]);
    expect((await audit.revert((await entries())[1])).skipped).toEqual([
      { type: 'Note', recordId: '1', field: 'gone' },
    ]);
    expect(await manager.findOneBy('Note', { id: 1 })).toMatchObject({ fresh: 'a', added: 'filled' });
  });

  it.each([
    ['and its property', { word: text }],
    ['alone', { password: { ...text, name: 'word' } }],
  ])('keeps a secret hidden when its column is renamed, %s', async (_, columns) => {
    const first = await startApp(kind, auditing([note({ password: text })]));
    const { database } = first;
    await first.manager.insert('Note', { id: 1, password: 'hunter1' });
    await migrate(database, (runner) => runner.renameColumn('note', 'password', 'word'));
    await first.query(`UPDATE note SET word = 'hunter2', title = 'a'`);
    await first.close();
    for (const n of [3, 4]) {
      const { query, entries, close } = await release(database, note(columns));
      await query(`UPDATE note SET word = 'hunter${n}'`);
      expect(Object.values((await entries()).at(-1).changes)).toEqual([{ redacted: true }]);
      await close();
    }
    expect(JSON.stringify(await database.outside('SELECT * FROM audit_entry'))).not.toContain('hunter');

    const [property] = Object.keys(columns);
    const { query, entries } = await release(database, note(columns), { reveal: [property] });
    await query(`UPDATE note SET word = 'public'`);
    expect((await entries()).at(-1).changes[property].to).toBe('public');
  });

  it.each(['auto', 'verify'])('lets two releases run side by side (%s)', async (mode) => {
    const [before, after] = [note({ old: text }), note({ added: integer })];
    const old = await startApp(kind, auditing([before]));
    const { database } = old;
    await migrate(
      database,
      async (runner) => {
        await runner.addColumn('note', int('added'));
        if (mode === 'verify') await installAuditTriggers(runner, {}, [after]);
      },
      [after],
    );
    const fresh = await release(database, after, {}, { schema: mode });
    const restarted = await release(database, before, {}, { schema: mode });
    await old.audit.as('old', () => old.manager.insert('Note', { id: 1, old: 'a' }));
    await fresh.audit.as('fresh', () => fresh.manager.update('Note', 1, { added: 2 }));
    await restarted.audit.as('restarted', () => restarted.manager.update('Note', 1, { old: 'b' }));
    expect(await fresh.entries()).toMatchObject([
      { actor: { id: 'old' }, changes: { old: { to: 'a' } } },
      { actor: { id: 'fresh' }, changes: { added: { to: 2 } } },
      { actor: { id: 'restarted' }, changes: { old: { to: 'b' } } },
    ]);
    expect([(await fresh.audit.status()).ok, (await restarted.audit.status()).ok]).toEqual([true, true]);
    expect(await restarted.audit.at('Note', 1, { version: 1 })).toEqual({ id: 1, title: null, old: 'a' });
  });

  it('lets the previous release verify the triggers of a join table that the next one has changed', async () => {
    const tags = { type: 'many-to-many', target: 'Label', joinTable: true };
    const setup = (options: object, mode: string) => {
      const [Label, Post] = [
        schema('Label', { id }),
        schema('Post', { id, title: text }, { relations: { tags } }),
      ];
      return {
        entities: [Label, Post],
        imports: [AuditModule.forFeature([{ entity: Post, relations: ['tags'], ...options }])],
        options: { schema: mode as never },
      };
    };
    const { database, close } = await startApp(kind, setup({}, 'auto'));
    await close();
    await startApp(database, { ...setup({ owner: 'title' }, 'auto'), orm: { synchronize: false } });
    const { warnings } = await startApp(database, { ...setup({}, 'verify'), orm: { synchronize: false } });
    expect(warnings).toEqual([expect.stringMatching(/post_tags_label.*TRIGGERS_AHEAD/)]);
  });

  it('tells in status what has changed under a running application', async () => {
    const Other = schema('Other', { id });
    const both = await startApp(kind, auditing([note({ n: integer }), Other]));
    await both.close();
    const { audit, database, warnings, query, entries } = await release(both.database, note({ n: integer }));
    const states = async () => (await audit.status()).triggers.map(({ table, state }) => `${state} ${table}`);
    expect(warnings).toEqual([expect.stringMatching(/not audited here: other/)]);
    expect(await states()).toEqual(['ok note', 'orphaned other']);
    await query('INSERT INTO other VALUES (1)');
    expect(headlines(await entries())).toEqual(['create Other 1']);
    await database.outside('ALTER TABLE note DROP COLUMN n');
    expect(await states()).toEqual(['stale note', 'orphaned other']);
    await database.outside(
      'DROP TABLE note',
      'CREATE TABLE note (id int PRIMARY KEY, title varchar(255), n int)',
    );
    expect(await audit.status()).toMatchObject({
      ok: false,
      triggers: [{ dataSource: 'default', state: 'missing' }, {}],
      gaps: [{ type: 'Note', fields: null, since: expect.any(Date), until: null }],
    });
  });

  it('gives TypeORM nothing to migrate, with links and pruned entries', async () => {
    const { audit, manager, dataSource, entries } = await startApp(kind, library);
    await manager.save(Book, { id: 1, tags: [await manager.save(Tag, { id: 1, label: 'x' })] });
    await audit.prune({ maxEntries: 1 });
    expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    await dataSource.synchronize();
    expect([await audit.status(), await entries()]).toMatchObject([{ ok: true, gaps: [] }, [{}, {}]]);
  });
});
