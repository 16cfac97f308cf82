import { type AuditedOptions, installAuditTriggers } from 'nestjs-audit-trail';
import { DataSource, Raw } from 'typeorm';
import { expect, it, onTestFinished, vi } from 'vitest';
import { EntryPlanner } from '../../../libs/audit/src/database/dialects/triggers/entry-planner.js';
import { headlines, startApp } from '../../support/app.js';
import {
  describeOn,
  describeOnEach,
  freshDatabase,
  onMySql,
  type TestDatabase,
} from '../../support/databases.js';
import { COPY } from '../../support/dumps.js';
import { createRole, grantReading } from '../../support/roles.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const Post = schema('Post', { id, title: text, code: integer });
/** An application keeps a fingerprint from ten tables on. */
const entities = [Post, ...Array.from({ length: 9 }, (_, n) => schema(`Other${n}`, { id }))];

async function installed(kind, entity: AuditedOptions = {}) {
  const { database, close } = await startApp(kind, auditing(entities, entity));
  await close();
  return database;
}

/** Starts without changing the tables, and tells whether that has generated any trigger. */
async function restart(database: TestDatabase, { entity = {}, options = {}, orm = {}, all = entities } = {}) {
  const generating = vi.spyOn(EntryPlanner.prototype, 'inserted');
  onTestFinished(() => generating.mockRestore());
  generating.mockClear();
  const app = await startApp(database, {
    ...auditing(all, entity),
    options,
    orm: { synchronize: false, ...orm },
  });
  return { ...app, hasPlanned: generating.mock.calls.length > 0 };
}

const VERIFY = { options: { schema: 'verify' } };
const isRefused = (start: Promise<unknown>) =>
  expect(start).rejects.toMatchObject({ code: 'SCHEMA_OUT_OF_DATE' });

/** The statements with which somebody spoils the recording of new posts. */
async function sabotages({ kind, outside }: TestDatabase): Promise<string[][]> {
  if (kind === 'postgres') {
    const edit = `DO $$ DECLARE f oid; BEGIN
      FOR f IN SELECT tgfoid FROM pg_trigger WHERE tgrelid = 'post'::regclass LOOP
        EXECUTE replace(pg_get_functiondef(f), '''Post''', '''Past''');
      END LOOP; END $$`;
    const [{ name }] = await outside(
      `SELECT tgname AS name FROM pg_trigger WHERE tgrelid = 'post'::regclass AND tgtype & 4 > 0`,
    );
    return [[edit], ['ALTER TABLE post DISABLE TRIGGER USER'], [`DROP TRIGGER "${name}" ON post`]];
  }
  if (kind === 'sqlite') {
    const [{ name, sql }] = await outside(
      `SELECT name, sql FROM sqlite_master WHERE tbl_name = 'post' AND sql LIKE '%AFTER INSERT%'`,
    );
    const drop = `DROP TRIGGER "${name}"`;
    return [[drop, sql.replaceAll(`'Post'`, `'Past'`)], [drop]];
  }
  const [{ Trigger }] = await outside(`SHOW TRIGGERS WHERE \`Table\` = 'post' AND Event = 'INSERT'`);
  const drop = `DROP TRIGGER ${Trigger}`;
  const [{ 'SQL Original Statement': sql }] = await outside(`SHOW CREATE TRIGGER ${Trigger}`);
  return [
    [drop, sql.replaceAll(`'Post'`, `'Past'`)],
    [drop, `CREATE TRIGGER ${Trigger} AFTER INSERT ON post FOR EACH ROW SET @nothing = 1`],
    [drop],
  ];
}

describeOnEach('a start with many tables', (kind) => {
  it('generates no trigger while nothing has changed, in whatever order the entities come', async () => {
    const app = await restart(await installed(kind), { all: entities.toReversed() });
    expect([app.hasPlanned, app.warnings]).toEqual([false, []]);
    await app.audit.as('ann', () => app.manager.insert(Post, { id: 1, title: 'a' }));
    expect(await app.entries()).toMatchObject([{ actor: { id: 'ann' }, changes: { title: { to: 'a' } } }]);
    expect(await app.audit.status()).toMatchObject({ ok: true, gaps: [] });
  });

  it('notices and mends a trigger that was edited, switched off or dropped', async () => {
    const database = await installed(kind);
    for (const [n, statements] of (await sabotages(database)).entries()) {
      await database.outside(...statements);
      await isRefused(restart(database, VERIFY));
      const app = await restart(database);
      await app.manager.insert(Post, { id: n });
      expect(headlines(await app.entries()).at(-1)).toBe(`create Post ${n}`);
      await app.close();
    }
    expect((await restart(database)).hasPlanned).toBe(false);
  });

  it('plans again after each change to a table that can matter to its triggers', async () => {
    const database = await installed(kind);
    const changes = {
      postgres: [['ALTER TABLE post ALTER code TYPE bigint'], ['CREATE TABLE old_post () INHERITS (post)']],
      mariadb: [
        ['ALTER TABLE post MODIFY code bigint'],
        ['ALTER TABLE post ADD FOREIGN KEY (extra) REFERENCES other0 (id) ON DELETE CASCADE'],
        ['CREATE TRIGGER own AFTER UPDATE ON post FOR EACH ROW SET @nothing = 1'],
      ],
      sqlite: [
        ['CREATE UNIQUE INDEX post_code ON post (code)'],
        ['CREATE TRIGGER own AFTER UPDATE ON post BEGIN SELECT 1; END'],
      ],
    };
    for (const statements of [['ALTER TABLE post ADD extra int'], ...changes[kind]]) {
      await database.outside(...statements);
      const app = await restart(database);
      expect([statements, app.hasPlanned, (await app.audit.status()).ok]).toEqual([statements, true, true]);
      await app.close();
    }
  });

  it.skipIf(onMySql)('does not take a restored database for the one that was dumped', async () => {
    const [database, restored] = [await installed(kind), await freshDatabase(kind)];
    COPY[kind](database, restored);
    await (await restart(restored, VERIFY)).close();
    await restored.outside(...(await sabotages(restored)).at(-1)!);
    await isRefused(restart(restored, VERIFY));
    await (await restart(restored)).close();
    expect((await restart(restored)).hasPlanned).toBe(false);
  });

  it('trusts what a migration has noted, also for a user who may only read', async () => {
    const database = await freshDatabase(kind);
    const { dataSource, close } = await startApp(database, { entities, options: { enabled: false } });
    await dataSource.transaction(({ queryRunner }) => installAuditTriggers(queryRunner!, {}, entities));
    await close();
    const role = kind === 'sqlite' ? undefined : await createRole(database);
    if (role) await database.outside(grantReading(database, role.name));
    const orm = role ? { url: role.url } : { readonly: true };
    const app = await restart(database, { ...VERIFY, orm });
    expect(app.hasPlanned).toBe(false);
    await app.close();

    await database.outside(
      `UPDATE audit_entry_manifest SET manifest = replace(manifest, 'soundPlans', 'lost')`,
    );
    const unnoted = await restart(database, { orm });
    expect([unnoted.hasPlanned, unnoted.errors]).toEqual([true, []]);
    await unnoted.close();
  });
});

describeOn('mariadb', 'a start with so many tables that several connections read the triggers', (kind) => {
  it.skipIf(onMySql)(
    'sees all triggers, also with a pool of one and as a user who is shown none',
    async () => {
      const database = await installed(kind);
      await database.outside(...Array.from({ length: 50 }, (_, n) => `CREATE TABLE more${n} (id int)`));
      await (await restart(database)).close();
      const role = await createRole(database);
      await database.outside(grantReading(database, role.name));
      for (const orm of [{}, { poolSize: 1 }, { url: role.url }]) {
        const app = await restart(database, { ...VERIFY, orm });
        expect([app.hasPlanned, app.warnings]).toEqual([false, []]);
        await app.close();
      }
      await database.outside(...(await sabotages(database)).at(-1)!);
      await isRefused(restart(database, VERIFY));
    },
  );
});

describeOn('sqlite', 'the fingerprint', (kind) => {
  const above = (limit: number) => ({ if: { id: Raw((column) => `${column} > ${limit}`) } });

  it.each([
    ['an option of the entity', {}, { entity: { on: ['create'] } }],
    ['the function of a condition', above(1), { entity: above(2) }],
    ['an option of the module', {}, { options: { schema: 'verify', redact: ['title'] } }],
    ['the key', {}, { all: [schema('Post', { id, title: text, code: id }), ...entities.slice(1)] }],
  ])('changes with %s', async (_, before, after) => {
    await isRefused(restart(await installed(kind, before), { ...VERIFY, ...after }));
  });

  it('keeps the warning about orphaned triggers, and serves two applications', async () => {
    const all = [...entities, schema('Gone', { id })];
    const { database, close } = await startApp(kind, auditing(all));
    await close();
    await (await restart(database)).close();
    const app = await restart(database);
    expect([app.hasPlanned, app.warnings]).toEqual([
      false,
      [expect.stringMatching(/: gone\..*TRIGGERS_ORPHANED/)],
    ]);
    expect((await restart(database, { all })).hasPlanned).toBe(false);
  });

  it('is kept for each tenant', async () => {
    const [tenant, spoilt] = [await installed(kind), await installed(kind)];
    const app = await restart(await installed(kind));
    await spoilt.outside(...(await sabotages(spoilt))[0]);
    const attach = async (database: TestDatabase, name: string) => {
      const dataSource = await new DataSource({ ...database.options, entities }).initialize();
      onTestFinished(() => dataSource.destroy());
      await app.audit.attach(dataSource, { tenant: name });
      return vi.mocked(EntryPlanner.prototype.inserted).mock.calls.length > 0;
    };
    expect([await attach(tenant, 'a'), await attach(spoilt, 'b')]).toEqual([false, true]);
  });

  it('is not noted by a start that only verifies', async () => {
    const database = await installed(kind);
    await database.outside(
      `UPDATE audit_entry_manifest SET manifest = replace(manifest, 'soundPlans', 'lost')`,
    );
    await (await restart(database, VERIFY)).close();
    expect((await restart(database, VERIFY)).hasPlanned).toBe(true);
  });
});
