// Runs the compiled command as a process, beside TypeORM's own.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compiledPackage } from '../support/compiled.js';
import { describeOn, describeOnEach, freshDatabase, serverUrls } from '../support/databases.js';
import { projectIn } from './project.js';

const root = compiledPackage();

const project = (kind, serverUrl?: string) => projectIn(root, kind, serverUrl);

describeOn('sqlite', 'the command line', (kind) => {
  it('shows warnings, and leaves the exit code alone', { timeout: 120_000, tags: 'extended' }, async () => {
    const { cli, configure } = await project(kind);
    configure(`[{ entity: Note, redact: ['text'] }]`);
    cli('install');
    configure();
    cli('install');
    expect(cli('status')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(
        /^ok +note\nredacted +Note.text .*\nwarning +These stay redacted.*Note.text.* \[SECRET_KEPT\]\n$/,
      ),
    });
    configure('[Note]', `export const auditOptions = { silence: ['SECRET_KEPT'] };`);
    expect(cli('status')).toMatchObject({
      status: 0,
      stdout: 'ok        note\nredacted  Note.text  (was redacted before)\n',
    });
  });

  it('sees the entities that entities.all selects', { timeout: 120_000, tags: 'extended' }, async () => {
    const { cli, configure, states } = await project(kind);
    configure('[]', `export const auditOptions = { entities: { all: true, except: ['Shelf'] } };`);
    expect(cli('install').status).toBe(0);
    expect(states()).toEqual(['ok note']);
  });

  it('shows and steers processors', { timeout: 120_000, tags: 'extended' }, async () => {
    const { database, cli, json } = await project(kind);
    cli('install');
    await database.outside(
      `INSERT INTO note (id, text) VALUES (1, 'a')`,
      `UPDATE note SET text = 'b'`,
      `INSERT INTO audit_entry_processor (name, seen, origin) VALUES ('search', '1', 0)`,
      `INSERT INTO audit_entry_parked VALUES ('search', 1, '2026-01-01T00:00:00.000Z', 6, 'Too long', 0)`,
    );
    expect(cli('status').stdout).toMatch(
      /stopped +processor search {2}\(1 behind, for \d+ s; 1 parked\)\nparked +entry 1 \(Note 1\) of search: Too long/,
    );
    expect(cli('prune', '--max-entries', '1').stdout).toMatch(
      /Removed 0 entries.\nKept what the processor "search" still needs/,
    );
    expect(cli('processor', 'retry', 'search').stdout).toBe('"search" will retry 1 parked entry.\n');
    const wouldDo = (...args: string[]) => cli('processor', ...args, '--dry-run').stdout;
    expect(wouldDo('discard', 'search')).toBe('Would discard 1 parked entry.\n');
    expect(wouldDo('rewind', 'search', '--to', 'now')).toBe('"search" would go on from now, and skip 1.\n');
    expect(wouldDo('forget', 'search')).toContain('which is 1 behind and has 1 parked');
    expect(json('processor', 'discard', 'search', '1')).toEqual({ name: 'search', entries: 1 });
    expect(cli('processor', 'rewind', 'search', '--to', '03/04/2026')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('ISO 8601'),
    });
    cli('processor', 'rewind', 'search');
    expect(json('status').processors).toMatchObject([{ lag: { entries: 2 }, parkedCount: 0 }]);
    expect(json('prune', '--max-entries', '1', '--force')).toMatchObject({ entries: 1, heldBy: [] });
    cli('processor', 'forget', 'search');
    expect(json('processor', 'forget', 'search')).toMatchObject({ error: { code: 'UNKNOWN_PROCESSOR' } });
  });
});

describeOnEach('the command line', (kind) => {
  it('installs, shows, prunes and uninstalls', { timeout: 120_000 }, async () => {
    const { database, cli, json, states, configure } = await project(kind);
    expect(cli('status')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/missing +audit_entry\nmissing +note\nRun/),
    });
    expect(cli('install')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Installing the triggers of note'),
    });
    expect(cli('status')).toMatchObject({ status: 0, stdout: 'ok        note\n' });

    await database.outside(
      `INSERT INTO note (id, text) VALUES (1, 'a')`,
      `UPDATE note SET text = 'b\u001b[2J'`,
      `UPDATE note SET text = 'c'`,
    );
    expect(cli('history', 'note', '1', '--limit', '1').stdout).toMatch(
      /^v3 {2}\S+Z {2}update {2}\(no actor\)\n {4}text: "b\\u001b\[2J" → "c"\nThere are older entries: --cursor \S+\n$/,
    );
    expect(cli('prune', '--max-entries', '1', '--dry-run').stdout).toBe('Note: 2\nWould remove 2 entries.\n');
    expect(json('prune', '--max-entries', '1', '--type', 'note', '--id', '2')).toMatchObject({ entries: 0 });
    configure(
      `[{ entity: Note, redact: ['text'] }]`,
      'export const auditOptions = { retention: { maxEntries: 2 } };',
    );
    expect(cli('prune')).toMatchObject({
      stdout: 'Note: 1\nRemoved 1 entry.\n',
      stderr: '1 so far, at Note…\n',
    });
    expect(states()).toEqual(['stale note']);

    configure('[Shelf]');
    cli('install');
    expect(cli('status')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/ok +shelf\norphaned +note/),
    });
    expect(json('status').warnings).toEqual([
      { code: 'TRIGGERS_ORPHANED', message: expect.stringContaining('uninstall --orphans') },
    ]);
    expect(json('uninstall', '--orphans')).toEqual({ tables: ['note'] });
    expect(states()).toEqual(['ok shelf']);
    configure();
    expect(json('uninstall')).toEqual({ tables: ['shelf'] });
    await database.outside(`UPDATE note SET text = 'd'`, 'DELETE FROM shelf');
    expect(json('history', 'Note', '1').items.map(({ version }) => version)).toEqual([3, 2]);
    expect(json('install').warnings).toEqual([
      expect.stringContaining('Note: the triggers were uninstalled'),
    ]);
  });

  it(
    "writes migrations that TypeORM's command runs up and down",
    { timeout: 120_000, tags: 'extended' },
    async () => {
      const { database, cwd, cli, json, states, configure, typeorm } = await project(kind);
      const write = async (text: string) => {
        await database.outside(`UPDATE note SET text = '${text}', odd = odd + 1`);
        return json('history', 'Note', '1').items[0].changes.text;
      };
      await database.outside(`INSERT INTO note (id, odd) VALUES (1, 0)`);
      expect(json('migration', 'migrations/first', '--esm', '-t', '1700000000001').file).toBe(
        'migrations/1700000000001-first.js',
      );
      typeorm('migration:run');
      expect(cli('migration').stdout).toMatch(/up to date/);
      expect(await write('a')).toEqual({ from: null, to: 'a' });

      configure(`[{ entity: Note, redact: ['text'] }]`);
      cli('migration', 'migrations/second', '--esm');
      typeorm('migration:run');
      typeorm('migration:generate', '--check', 'migrations/drift');
      expect([states(), await write('b')]).toEqual([['ok note'], { redacted: true }]);

      configure();
      typeorm('migration:revert');
      expect([states(), await write('c')]).toEqual([['ok note'], { from: 'b', to: 'c' }]);
      typeorm('migration:revert');
      expect([states(), await write('d')]).toEqual([['missing note'], { from: 'b', to: 'c' }]);

      rmSync(join(cwd, 'migrations'), { recursive: true });
      cli('install');
      cli('migration', '--all', '--esm');
      const other = await freshDatabase(kind);
      configure('[Note]', '', other.options);
      typeorm('schema:sync');
      typeorm('migration:run');
      expect(states()).toEqual(['ok note']);
      expect(
        readFileSync(join(cwd, 'migrations', readdirSync(join(cwd, 'migrations'))[0]), 'utf8'),
      ).not.toContain(database.name ?? database.options.database);
    },
  );

  it.runIf(kind === 'postgres' && serverUrls.postgres_log)(
    'writes a migration that refuses a database whose subscribers lack its tables',
    { timeout: 120_000 },
    async () => {
      const { cli, typeorm, database } = await project(kind, serverUrls.postgres_log);
      cli('migration', '--esm');
      await database.outside(
        'CREATE PUBLICATION etl FOR ALL TABLES',
        `SELECT pg_create_logical_replication_slot('${database.name}', 'pgoutput')`,
      );
      expect(() => typeorm('migration:run')).toThrow('would stop the subscribers that lack them');
    },
  );

  it.runIf(kind === 'postgres')(
    'partitions the entries, after which a whole migration still runs',
    { timeout: 120_000 },
    async () => {
      const { cli, json, typeorm, database } = await project(kind);
      cli('install');
      expect(cli('partition', '--every', 'year', '--ahead', '2').stdout).toContain(
        'Made the partition audit_entry_default.',
      );
      expect(json('partition', '--every', 'year', '--ahead', '2')).toEqual({ created: [] });
      const indexes = () =>
        database.outside(`SELECT indexname FROM pg_indexes WHERE tablename LIKE 'audit%' ORDER BY 1`);
      const before = await indexes();
      cli('migration', '--all', '--esm');
      typeorm('migration:run');
      expect(await indexes()).toEqual(before);
      expect(await database.outside('SELECT 1 FROM migrations')).toHaveLength(1);
    },
  );
});

describeOn('sqlite', 'the command line', (kind) => {
  it('explains itself, and each slip, with exit code 2', { timeout: 120_000, tags: 'extended' }, async () => {
    const { cwd, bare, cli, json, configure } = await project(kind);
    expect(bare('--help')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/migration[^]*status[^]*uninstall[^]*Exit codes/),
    });
    writeFileSync(join(cwd, 'empty.js'), 'export const nothing = 1;');
    const slips: [ReturnType<typeof bare>, RegExp][] = [
      [bare('statsu'), /Did you mean status/],
      [bare('status'), /-d <file>/],
      [bare('status', '-d', 'none.js'), /There is no file .*none.js/],
      [bare('status', '-d', 'empty.js'), /export of a DataSource/],
      [cli('history', 'Note', '1'), /audit-trail install/],
      [cli('prune', '--max-entries', 'ten'), /--max-entries.*whole number/],
      [cli('install') && cli('prune', '--max-age', '90'), /"maxAge"/],
    ];
    for (const [{ status, stdout, stderr }, message] of slips)
      expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
    configure('[]');
    expect(json('install').error).toEqual({
      code: 'INVALID_OPTION',
      message: expect.stringMatching(/No entity/),
    });
  });

  it('does not carry out what the file asks for at start', async () => {
    const { database, cli, configure } = await project(kind);
    await database.outside('INSERT INTO shelf VALUES (1)');
    configure('[Note]', '', { dropSchema: true, synchronize: true });
    expect(cli('migration', '--dry-run').stdout).toMatch(
      /export class AuditTrail\d{13} implements MigrationInterface/,
    );
    expect(await database.outside('SELECT * FROM shelf')).toHaveLength(1);
  });
});
