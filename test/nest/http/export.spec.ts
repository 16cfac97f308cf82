import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import request from 'supertest';
import { expect, it, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { urlOf } from '../../support/capture.js';
import { compiledPackage } from '../../support/compiled.js';
import { parseCsv } from '../../support/csv.js';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { globalHeaderGuard, signedIn } from '../../support/http.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { shellIn } from '../../support/shell.js';

const root = compiledPackage();
const Note = schema('Note', { id, text: { type: 'text', nullable: true }, tenant: text });
const authorize = ({ user }, access) =>
  user.isAdmin || (!(access.export && user.isTemp) && { tenant: user.tenant });
const start = (kind, more = {}) =>
  startApp(kind, {
    ...auditing([Note], { tenant: 'tenant' }),
    providers: [globalHeaderGuard],
    options: { http: { authorize } },
    ...more,
  });
const admin = signedIn({ id: 'root', isAdmin: true });

const bytesOf = async (url: string, headers) =>
  Buffer.from(await (await fetch(url, { headers })).arrayBuffer());

describeOnEach('an export', (kind) => {
  it('has the entries that the filter and authorize allow, and is recorded', async () => {
    const { url, manager, entries } = await start(kind, {
      adapter: kind === 'postgres' ? new FastifyAdapter() : undefined,
    });
    await manager.insert(
      Note,
      Array.from({ length: 1300 }, (_, n) => ({ id: n, text: 'é漢😀', tenant: n % 10 ? 'acme' : 'other' })),
    );
    await manager.update(Note, 1, { text: 'b' });
    const user = signedIn({ id: 'ann', tenant: 'acme' });
    const lines = String(await bytesOf(`${url}/audit/export?format=ndjson&action=create`, user))
      .trimEnd()
      .split('\n');
    expect(lines.map((line) => JSON.parse(line))).toEqual(
      JSON.parse(JSON.stringify(await entries({ tenant: 'acme', action: 'create' }))),
    );
    const { headers } = await request(url).get('/audit/export?limit=2').set(admin).expect(200);
    expect(headers).toMatchObject({
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': expect.stringMatching(/^attachment; filename="audit-[\d-]+\.csv"$/),
    });

    await request(url)
      .get('/audit/export')
      .set(signedIn({ id: 'bob', tenant: 'acme', isTemp: true }))
      .expect(403);
    for (const query of ['format=xlsx', 'format=constructor', 'since=soon', 'cursor=1'])
      await request(url).get(`/audit/export?${query}`).set(admin).expect(400);
    await request(url).get('/audit/export?type=Nope').set(admin).expect(404);
    expect(await entries({ type: 'Export' })).toMatchObject([
      {
        action: 'export',
        actor: { id: 'ann' },
        meta: { export: { format: 'ndjson', filter: { action: 'create' } } },
      },
      { actor: { id: 'root' }, meta: { ip: expect.any(String), export: { format: 'csv' } } },
    ]);
  });
});

describeOn('sqlite', 'an export', (kind) => {
  it('is CSV in which no cell can be a formula, however it is split', async () => {
    const { url, audit, manager } = await start(kind);
    const formulas = [
      '=1+1',
      '+1',
      '-1',
      '@SUM(A1)',
      ' \t=1',
      '＝1',
      'a;=1',
      'a\t@b',
      'a\r\n=1',
      'a;"=1',
      `${' '.repeat(300)}=1`,
    ];
    for (const [n, reason] of [...formulas, 'Müller, "漢"\n😀'].entries())
      await audit.as(reason.slice(-50), () =>
        audit.with({ reason }, () => manager.insert(Note, { id: n, text: n ? reason : 'x'.repeat(40_000) })),
      );
    const csv = await bytesOf(`${url}/audit/export`, admin);
    expect([...csv.subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf]);
    const [head, ...rows] = parseCsv(csv);
    const column = (name: string) => rows.map((row) => row[head.indexOf(name)]);
    expect(rows.map((row) => row.length)).toEqual(Array(12).fill(head.length));
    expect([column('reason')[0], column('reason')[11], JSON.parse(column('changes')[11]).text.to]).toEqual([
      `'=1+1`,
      'Müller, "漢"\n😀',
      'Müller, "漢"\n😀',
    ]);
    expect(column('changes')[0]).toMatch(/^.{32000}… \(cut\)$/);
    for (const delimiter of [',', ';', '\t'])
      expect(
        parseCsv(csv, delimiter)
          .flat()
          .filter((cell) => /^\s*[=+\-@＝]/.test(cell)),
        delimiter,
      ).toEqual([]);
  });

  it('reads only as fast as the client, and stops when that leaves', { tags: 'extended' }, async () => {
    const { url, query, dataSource, warnings } = await start(kind);
    await query(
      `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000) INSERT INTO note (id, text) SELECT i, hex(zeroblob(1000)) FROM n`,
    );
    const statements = vi.spyOn(dataSource.logger, 'logQuery');
    const pages = () => statements.mock.calls.filter(([sql]) => sql.includes('LIMIT 501')).length;
    const [response] = await once(get(`${url}/audit/export`, { headers: admin }), 'response');
    await sleep(1500);
    const stalled = pages();
    expect([stalled > 0, stalled < 30]).toEqual([true, true]);
    response.destroy();
    await sleep(1000);
    expect([pages() - stalled < 2, warnings]).toEqual([true, []]);
  });

  it(
    'is filtered by the impersonator on the command line, whose history names them',
    { tags: 'extended' },
    async () => {
      const { audit, manager, database } = await start(kind);
      await audit.as('bob', () => manager.insert(Note, { id: 1 }), { impersonator: 'ann' });
      await audit.as('bob', () => manager.update(Note, 1, { text: 'a' }));
      const { run } = shellIn(root);
      const flags = ['--store', urlOf(database), '--impersonator', 'User:ann'];
      expect(JSON.parse(run('export', '--format', 'ndjson', ...flags).stdout)).toMatchObject({ version: 1 });
      expect(run('history', 'Note', '1', ...flags).stdout).toMatch(/^v1 .* User:ann as User:bob\n/);
    },
  );

  it('is also a command', { tags: 'extended' }, async () => {
    const { audit, manager, database, entries } = await start(kind);
    await audit.as('ann', () => manager.insert(Note, [{ id: 1, text: 'é' }, { id: 2 }]));
    const { run: bare } = shellIn(root);
    const run = (...args: string[]) => bare('export', '--store', urlOf(database), ...args);
    expect(
      JSON.parse(
        run('--format', 'ndjson', '--type', 'Note', '--id', '1', '--actor', 'User:ann', '--reason', 'Audit')
          .stdout,
      ),
    ).toMatchObject({ recordId: '1', changes: { text: { to: 'é' } } });
    expect(parseCsv(Buffer.from(run('--action', 'create').stdout))).toHaveLength(3);
    expect([
      run('--out', 'a.csv', '--since', 'soon').status,
      run('--out', 'a.csv').stdout,
      run('--out', 'a.csv').stderr,
    ]).toEqual([2, 'Wrote a.csv.\n', expect.stringContaining('already exists')]);
    expect(await entries({ action: 'export' })).toMatchObject([
      { actor: { type: 'Shell' }, reason: 'Audit' },
      {},
      {},
    ]);
  });
});
