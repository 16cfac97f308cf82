// Runs the compiled command as a process.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { freePort } from '../../servers/process.js';
import {
  describeOnSource,
  describeOnSources,
  lines,
  numbers,
  prepareCapture,
  urlOf,
} from '../../support/capture.js';
import { compiledPackage } from '../../support/compiled.js';
import { until } from '../../support/processors.js';
import { createRole } from '../../support/roles.js';
import { shellIn } from '../../support/shell.js';

const root = compiledPackage();
const shell = (variables?: Record<string, string>) => shellIn(root, variables);

const PROCESSORS = `
import { AuditProcessor } from '../package/index.js';
export class Printer {
  process(entries) {
    for (const { type, recordId, changes } of entries) console.log('got', type, recordId, JSON.stringify(changes));
  }
}
AuditProcessor({ name: 'printer', filter: { type: 'note' } })(Printer);`;

describeOnSources('audit-trail cdc', (kind) => {
  it(
    'sets up, follows with processors and metrics, stops on a signal, and tears down',
    { timeout: 120_000 },
    async () => {
      const { source, store, write, entries } = await prepareCapture(kind);
      const { run, start, file } = shell();
      const urls = ['--source', urlOf(source), '--store', urlOf(store)];
      expect(run('cdc', 'setup', ...urls, '--tables', 'note')).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/Began at .*\n1 table is followed/),
      });
      await write(`INSERT INTO note VALUES (1, 'a')`);

      file('processors.js', PROCESSORS);
      const port = await freePort();
      const follower = await start(...urls, '--port', String(port), '--processors', 'processors.js');
      await until(() =>
        expect(follower.output).toContain(
          'got note 1 {"id":{"from":null,"to":1},"body":{"from":null,"to":"a"}}',
        ),
      );
      const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`);
      expect(await (await get('/health')).json()).toEqual({ status: 'up', state: 'following' });
      expect((await get('/audit')).status).toBe(404);
      await until(async () => {
        const metrics = await (await get('/metrics')).text();
        for (const sample of [
          /^audit_entries_total\{.*type="note",action="create"\} 1$/m,
          /^audit_follower_running\{.*\} 1$/m,
          /^audit_follower_lag_bytes\{/m,
          /^audit_processor_lag_entries\{.*"printer"\} 0$/m,
        ])
          expect(metrics).toMatch(sample);
      });
      expect(run('cdc', 'status', '--store', urlOf(store))).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(
          /^follower +running, as .*\nposition +\S+\nlag +[\d.]+ s, [\d,]+ bytes\nretained +[\d,]+ bytes\nretries +0\nerror +none\n$/,
        ),
      });

      await store.outside(
        `CREATE TRIGGER refuse BEFORE INSERT ON audit_entry BEGIN SELECT RAISE(ABORT, 'full'); END`,
      );
      await write(`INSERT INTO note VALUES (2, 'a')`);
      await until(async () => expect((await get('/health')).status).toBe(503));
      await store.outside('DROP TRIGGER refuse');
      await entries(2);

      expect(await follower.kill('SIGTERM')).toEqual([0, null]);
      const stopped = run('cdc', 'status', ...urls, '--json');
      expect([stopped.status, JSON.parse(stopped.stdout)]).toMatchObject([
        1,
        { state: 'stopped', holder: null, lastError: { message: expect.stringContaining('full') } },
      ]);
      const removal = kind === 'postgres' ? 'dropped the slot' : 'dropped the table audit_entry_signal';
      expect(run('cdc', 'teardown', '--dry-run', ...urls)).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(`this would have:\n  ${removal}`),
        stderr: expect.stringContaining('will never be recorded'),
      });
      expect(run('cdc', 'teardown', ...urls)).toMatchObject({
        stdout: expect.stringMatching(new RegExp(`${removal}.*The entries stay`, 'is')),
        stderr: expect.stringContaining(`It will have ${removal}`),
      });
      expect(run('cdc', 'start', ...urls)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('"audit-trail cdc setup" has not run'),
      });
    },
  );

  it('loses and repeats nothing in twenty kills with -9 under load', { timeout: 480_000 }, async () => {
    const { source, store, write, stored, capture } = await prepareCapture(kind, {
      store: kind,
      before: ['CREATE TABLE tally (id int PRIMARY KEY, n int)'],
    });
    await capture.setup();
    const ROWS = 40;
    await write(`INSERT INTO tally SELECT seq, 0 FROM ${numbers(kind, ROWS)}`);
    let isWriting = true;
    const writing = (async () => {
      for (let turn = 0; isWriting; turn++) {
        await write(`UPDATE tally SET n = n + 1 ${turn % 5 ? `WHERE id = ${1 + (turn % ROWS)}` : ''}`);
        if (turn % 7 === 0) await write('BEGIN', 'UPDATE tally SET n = -1', 'ROLLBACK');
        await sleep(8);
      }
    })();
    const { start } = shell({
      AUDIT_CDC_SOURCE: urlOf(source),
      AUDIT_CDC_STORE: urlOf(store),
      AUDIT_CDC_BATCH_SIZE: '15',
    });
    const count = async () => Number((await store.outside('SELECT count(*) AS n FROM audit_entry'))[0].n);
    try {
      for (let kill = 0; kill < 20; kill++) {
        const before = await count();
        const follower = await start();
        await until(async () => expect(await count()).toBeGreaterThan(before));
        await sleep(kill * 23);
        expect(await follower.kill('SIGKILL')).toEqual([null, 'SIGKILL']);
      }
    } finally {
      isWriting = false;
      await writing;
    }
    await start();
    const tallies = await write('SELECT id, n FROM tally ORDER BY id');
    // The slower the machine has started followers, the longer the backlog is.
    const total = tallies.reduce((sum, { n }) => sum + n + 1, 0);
    await vi.waitFor(async () => expect(await count()).toBe(total), { timeout: 200_000, interval: 200 });
    const rows = await stored();
    for (const { id, n } of tallies)
      expect(
        rows
          .filter((row) => row.record_id === String(id))
          .map(({ version, changes }) => [Number(version), changes.n.to]),
      ).toEqual(Array.from({ length: n + 1 }, (_, value) => [value + 1, value]));
  });

  it(
    "follows the application's entities with -d, and serves the other commands from the store",
    { timeout: 120_000 },
    async () => {
      const { source, store, write, entries } = await prepareCapture(kind);
      const { run, start, file } = shell({ AUDIT_CDC_STORE: urlOf(store) });
      file(
        'data-source.js',
        `import { DataSource, EntitySchema } from 'typeorm';
       const Note = new EntitySchema({ name: 'Note', tableName: 'note', columns: { id: { type: 'int', primary: true }, text: { name: 'body', type: 'varchar' } } });
       export const auditOptions = { capture: 'log', store: 'audit' };
       export const auditFeatures = [{ entity: Note, redact: ['text'] }];
       export default new DataSource({ ...${JSON.stringify(source.options)}, entities: [Note], dropSchema: true });`,
      );
      const withEntities = (...args: string[]) => run(...args, '-d', 'data-source.js');
      expect(withEntities('cdc', 'setup').status).toBe(0);
      expect(run('cdc', 'start', '--source', urlOf(source)).stderr).toContain('give its DataSource (-d)');
      await start('-d', 'data-source.js');
      await write(`INSERT INTO note VALUES (1, 'a')`);
      expect(lines(await entries(1))).toEqual(['create Note 1 v1']);
      expect(withEntities('history', 'Note', '1').stdout).toContain('text: (redacted)');
      expect(withEntities('status')).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/^follower +running/),
      });
      expect(withEntities('install').stderr).toContain('Log mode has no triggers');
    },
  );
});

describeOnSource('postgres', 'the settings of audit-trail cdc', (kind) => {
  it('come from flags, then the environment, then the file', async () => {
    const { source, store } = await prepareCapture(kind, {
      before: ['a', 'b', 'c'].map((name) => `CREATE TABLE ${name} (id int PRIMARY KEY)`),
    });
    const settings = JSON.stringify({ source: urlOf(source), store: urlOf(store), tables: ['a'] });
    const tables = (variables, ...flags: string[]) => {
      const { run, file } = shell(variables);
      file('cdc.json', Buffer.from(`\uFEFF${settings}`, flags.length > 0 ? 'utf16le' : 'utf8'));
      return JSON.parse(run('cdc', 'setup', '--config', 'cdc.json', '--json', ...flags).stdout).tables;
    };
    expect(tables({ AUDIT_CDC_TABLES: '' })).toEqual(['public.a']);
    expect(tables({ AUDIT_CDC_TABLES: 'b' })).toEqual(['public.b']);
    expect(tables({ AUDIT_CDC_TABLES: 'b' }, '--tables', 'a, c')).toEqual(['public.a', 'public.c']);
  });

  it('never show a password', { timeout: 120_000 }, async () => {
    const { source, store } = await prepareCapture(kind);
    const url = (await createRole(source)).url.replace(':test@', ':hush%2F1@');
    const { run, file } = shell({ AUDIT_CDC_STORE: urlOf(store) });
    file('broken.json', `{ "source": '${url}' }`);
    file('misplaced.json', JSON.stringify({ tables: url }));
    for (const [said, ...args] of [
      ['REPLICATION', '--source', url],
      ['does not exist', '--source', `${url}_gone`],
      ['cannot be read', '--source', url.replace('%2F', '/')],
      ['unknown option', `--sorce=${url}`],
      ['too many arguments', url],
      ['--batch-size must be a whole number', '--batch-size', url],
      ['is not JSON', '--config', 'broken.json'],
      ['"tables" must be', '--config', 'misplaced.json'],
      ['"slot" must be', '--slot', `postgres://ann:hush${'h'.repeat(80)}@127.0.0.1/app`],
      ['There is no file', '-d', url],
    ]) {
      const { status, stdout, stderr } = run('cdc', 'setup', '--json', ...args);
      expect([status, stderr]).toEqual([2, expect.stringContaining(said)]);
      expect(stdout + stderr).not.toContain('hush');
    }
  });
});
