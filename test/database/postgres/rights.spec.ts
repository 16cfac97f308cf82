import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { createRole, grantReading } from '../../support/roles.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const Note = schema('Note', { id, org: text, body: text });
const notes = auditing([Note], { tenant: 'org' });
const codes = async ({ audit }) => (await audit.status()).warnings.map(({ code }) => code);

// Roles belong to the server, so these two stay for the other tests.
const API_ROLES = ['anon', 'authenticated'].map(
  (role) =>
    `DO $$ BEGIN CREATE ROLE ${role}; EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$`,
);
const KINDS = ['TABLES', 'SEQUENCES', 'FUNCTIONS'];

/** Our objects on which the role has any right. */
async function reachOf(database, role: string) {
  const rows = await database.outside(
    `SELECT relname AS name FROM pg_class WHERE relname LIKE 'audit%' AND CASE WHEN relkind = 'S'
       THEN has_sequence_privilege('${role}', oid, 'USAGE, SELECT, UPDATE')
       ELSE relkind IN ('r', 'p') AND has_table_privilege('${role}', oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER') END
     UNION SELECT proname FROM pg_proc WHERE proname LIKE 'audit%' AND has_function_privilege('${role}', oid, 'EXECUTE') ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}

describeOn('postgres', 'the rights on our tables', (kind) => {
  it("are taken from the roles of a public API, on partitions too, and left to the application's", async () => {
    const database = await freshDatabase(kind);
    const { name, url } = await createRole(database);
    await database.outside(
      ...API_ROLES,
      ...KINDS.map((one) => `ALTER DEFAULT PRIVILEGES GRANT ALL ON ${one} TO anon, authenticated`),
      `ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${name}`,
    );
    const first = await startApp(database, notes);
    await first.audit.partition();
    for (const role of ['anon', 'authenticated', 'public']) expect(await reachOf(database, role)).toEqual([]);
    expect(await codes(first)).toEqual([]);

    await database.outside('SET ROLE anon', 'INSERT INTO note (id) VALUES (1)', 'RESET ROLE');
    const app = await startApp(database, {
      ...notes,
      options: { schema: 'verify' },
      orm: { url, synchronize: false },
    });
    await app.audit.log('read', { type: Note, id: 1 });
    expect((await app.entries()).map(({ action }) => action)).toEqual(['create', 'read']);
    expect(app.warnings).toEqual([]);
  });

  it('leave PUBLIC only the two functions that an application calls, which give it nothing', async () => {
    const { database } = await startApp(kind, notes);
    expect(await reachOf(database, 'public')).toEqual(['audit_entry_catch_up', 'audit_entry_log']);
    const forged = `SELECT audit_entry_log('Note', '1', 'delete', '{}', NULL, NULL, NULL)`;
    await expect(database.outside(`SET ROLE ${(await createRole(database)).name}`, forged)).rejects.toThrow(
      /denied/,
    );
  });

  it('stay as they are in an existing install, which warns with the SQL that closes it', async () => {
    const { database, close } = await startApp(kind, notes);
    await close();
    await database.outside(
      ...API_ROLES,
      ...KINDS.map((one) => `GRANT ALL ON ALL ${one} IN SCHEMA public TO anon`),
      'GRANT SELECT ON audit_entry TO PUBLIC',
    );
    const app = await startApp(database, notes);
    expect(await reachOf(database, 'authenticated')).toContain('audit_entry');
    const [{ code, message }] = (await app.audit.status()).warnings;
    expect([code, app.warnings]).toEqual(['TRAIL_EXPOSED', [expect.stringContaining('REVOKE ALL ON TABLE')]]);

    await database.outside(message.slice(message.indexOf('REVOKE')));
    expect(await codes(app)).toEqual([]);
    for (const statement of [
      'SELECT FROM audit_entry',
      'DELETE FROM audit_entry_pruned',
      `SELECT nextval('audit_entry_id_seq')`,
    ])
      await expect(database.outside('SET ROLE anon', statement)).rejects.toThrow(/denied/);
  });

  it('are named to a second role that installs triggers, so that no write of its table fails', async () => {
    const { database, close } = await startApp(kind, notes);
    await close();
    const { name, url } = await createRole(database);
    await database.outside(`GRANT ALL ON SCHEMA public TO ${name}`, grantReading(database, name));
    const Memo = schema('Memo', { id });
    const start = () => startApp(database, { ...auditing([Memo]), orm: { url } });
    const { code, message } = await start().catch((error) => error);
    expect([code, message]).toEqual(['MISSING_PRIVILEGE', expect.stringContaining('GRANT EXECUTE')]);
    await database.outside(message.slice(message.indexOf('GRANT')));
    const app = await start();
    await app.manager.insert(Memo, { id: 1 });
    expect(await app.entries()).toHaveLength(1);
  });
});

describeOn('postgres', 'row-level security on an audited table', (kind) => {
  it("warns until the trail has the manual's policies, under which a tenant sees only its entries", async () => {
    const database = await freshDatabase(kind);
    const { name, url } = await createRole(database);
    await database.outside(`GRANT ALL ON SCHEMA public TO ${name}`);
    const app = await startApp(database, { ...notes, orm: { url } });
    const { audit, dataSource, query } = app;
    await query(`ALTER TABLE note ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
      CREATE POLICY own ON note USING (org = current_setting('app.org', true))`);
    expect(await codes(app)).toEqual(['ROW_SECURITY_BYPASSED']);
    await query('ALTER TABLE audit_entry ENABLE ROW LEVEL SECURITY');
    expect(await codes(app)).toEqual(['ROW_SECURITY_BYPASSED']);

    const manual = /```sql\n([^`]*)/.exec(readFileSync('docs/reference/databases.md', 'utf8'))![1];
    const statements = manual.replace('TO app ', `TO ${name} `).trim().split('\n');
    for (const statement of statements.slice(0, -1)) await query(statement);
    expect(await codes(app)).toEqual(['ROW_SECURITY_HIDES_ENTRIES']);
    await query(statements.at(-1)!);
    expect(await codes(app)).toEqual([]);

    const inOrg = (org: string, work) =>
      dataSource.transaction(async (manager) => {
        await manager.query(`SELECT set_config('app.org', $1, true)`, [org]);
        return work(manager);
      });
    await inOrg('a', (manager) => manager.insert(Note, { id: 1, org: 'a', body: 'private' }));
    await inOrg('a', (manager) => manager.update(Note, 1, { body: 'still private' }));
    await inOrg('b', (manager) => manager.insert(Note, { id: 2, org: 'b' }));
    const seenBy = (org: string) =>
      inOrg(org, async (manager) => (await audit.find({ manager })).items.map(({ recordId }) => recordId));
    expect([await seenBy('a'), await seenBy('b'), await seenBy('c')]).toEqual([['1', '1'], ['2'], []]);
    expect(await app.entries()).toHaveLength(3);
    expect(await audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 1 });
  });
});
