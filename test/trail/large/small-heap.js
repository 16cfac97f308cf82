// Makes many edits of large values, reads them in the given ways, and prints whether each has found all that it should.
import { spawnSync } from 'node:child_process';
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource, EntitySchema } from 'typeorm';

const { root, orm, copyOrm, redis, ways, edits, size, records } = JSON.parse(process.argv[2]);
const load = (path) => import(join(root, 'package', path));
const { AuditModule, AuditProcessor, AuditRelay, AuditService, CopyProcessor } = await load('index.js');
const { AuditSealModule, SealService } = await load('extensions/seal/index.js');
const { AuditFeedModule, FeedService } = await load('extensions/feed/index.js');

const number = { type: 'int', default: 0 };
const columns = {
  id: { type: 'int', primary: true },
  body: { type: ['mariadb', 'mysql'].includes(orm.type) ? 'longtext' : 'text', nullable: true },
  ...Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`count${n}`, number])),
};
const docOptions = { name: 'Doc', tableName: 'doc', columns };
const Doc = new EntitySchema(docOptions);
const bodyOf = (edit) => `${'a'.repeat(size)}${edit}`;
const editOf = (body) => Number(body.slice(size));
const idOf = (edit) => ((edit - 1) % records) + 1;

async function start(imports = [], providers = []) {
  const app = await NestFactory.create(
    {
      module: class Application {},
      imports: [
        TypeOrmModule.forRoot({ ...orm, entities: [Doc], synchronize: true }),
        AuditModule.forRoot({ http: { authorize: () => true }, relay: { pollInterval: 10 } }),
        AuditModule.forFeature([Doc]),
        ...imports,
      ],
      providers,
    },
    { logger: ['error', 'warn'], abortOnError: false },
  );
  // A read that keeps the process busy would otherwise let the server close a connection that the client is reusing.
  app.getHttpServer().keepAliveTimeout = 0;
  await app.listen(0, '127.0.0.1');
  return { app, audit: app.get(AuditService), manager: app.get(DataSource).manager, url: await app.getUrl() };
}

async function report(way, work) {
  if (ways.includes(way)) console.log(`${way}: ${await work()}`);
}

const writer = await start();
for (let id = 1; id <= records; id++) await writer.manager.insert(Doc, { id });
await writer.audit.with({ requestId: 'edits' }, async () => {
  for (let edit = 1; edit <= edits; edit++)
    await writer.manager.update(Doc, idOf(edit), { body: bodyOf(edit), [`count${edit % 20}`]: edit });
});
await writer.app.close();

const copy = await new DataSource(copyOrm).initialize();
const relayed = [];
class Counter {
  process = (entries) => void relayed.push(...entries.map(({ changes }) => editOf(changes.body.to)));
}
class Copy extends CopyProcessor {}
const updates = { type: 'Doc', action: 'update', requestId: 'edits' };
AuditProcessor({ name: 'counter', from: 'beginning', filter: updates })(Counter);
AuditProcessor({ name: 'copy', from: 'beginning', filter: updates })(Copy);
const { privateKey } = generateKeyPairSync('ed25519', {
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
});
const feedModules = redis && [
  AuditFeedModule.forRoot({ redis, prefix: `${randomUUID()}:`, from: 'beginning', timeout: 60_000 }),
  AuditFeedModule.forFeature([{ entity: Doc, maxLength: 1000, on: ['update'] }]),
];
const { app, audit, manager, url } = await (ways.includes('relay')
  ? start(
      [AuditSealModule.forRoot({ privateKey }), ...feedModules],
      [Counter, { provide: Copy, useFactory: () => new Copy(copy) }],
    )
  : start());

/** Whether these are all the edits, each once and in order. */
const areAll = (found) => found.length === edits && found.every((edit, n) => edit === n + 1);
const editsIn = (items) =>
  items.filter(({ action }) => action === 'update').map(({ changes }) => editOf(changes.body.to));
const call = (path, body) =>
  fetch(
    `${url}/audit${path}`,
    body && { method: 'POST', body: JSON.stringify(body), headers: { 'content-type': 'application/json' } },
  );

async function pagesOf(read) {
  const found = [];
  for (let cursor; cursor !== null;) {
    const { items, next } = await read(cursor);
    found.push(...editsIn(items));
    cursor = next;
  }
  return found.reverse();
}

/** Counts the lines of an answer, up to `enough`. It begins to read late, so that the server has to hold back. */
async function linesOf(response, enough = Infinity) {
  await sleep(300);
  let lines = 0;
  for await (const chunk of response.body) {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
    if (lines >= enough) break;
  }
  return lines;
}

await report('relay', async () => {
  await app.get(SealService).seal();
  for (const name of ['counter', 'copy', 'feed'])
    await app.get(AuditRelay).caughtUp(name, { timeout: 600_000 });
  return areAll(relayed);
});
await report(
  'copy',
  async () => Number((await copy.query('SELECT count(*) AS n FROM audit_entry'))[0].n) === edits,
);
await report('feed', async () => {
  const found = [];
  for (let id = 1; id <= records; id++)
    found.push(...(await pagesOf((cursor) => app.get(FeedService).of(Doc, id, { cursor, limit: 1000 }))));
  return areAll(found.sort((a, b) => a - b));
});
await report('verify', async () => (await app.get(SealService).verify()).ok);
await report('pages', async () =>
  areAll(
    await pagesOf(async (cursor) => (await call(`?limit=1000${cursor ? `&cursor=${cursor}` : ''}`)).json()),
  ),
);
await report('histories', async () => {
  const histories = await audit.histories(
    Doc,
    Array.from({ length: records }, (_, n) => n + 1),
  );
  return areAll(editsIn([...histories.values()].flat()).sort((a, b) => a - b));
});
await report(
  'ndjson',
  async () => (await linesOf(await call('/export?format=ndjson&action=update'))) === edits,
);
await report('csv', async () => (await linesOf(await call('/export?action=update'))) === edits + 1);
await report('live', async () => {
  // An event has three lines, and the stream opens with two.
  const lines = 2 + 3 * edits;
  return (await linesOf(await call('/live?action=update&lastEventId=0'), lines)) >= lines;
});
await report('command', async () => {
  const cwd = mkdtempSync(join(root, 'project-'));
  writeFileSync(
    join(cwd, 'source.js'),
    `import { DataSource, EntitySchema } from 'typeorm';
     export const auditFeatures = [new EntitySchema(${JSON.stringify(docOptions)})];
     export default new DataSource({ ...${JSON.stringify(orm)}, entities: auditFeatures });`,
  );
  const args = [
    join(root, 'package/cli/main.js'),
    'export',
    '-d',
    'source.js',
    '--format',
    'ndjson',
    '--out',
    'all',
  ];
  const { status } = spawnSync(process.execPath, [...process.execArgv, ...args], {
    cwd,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const isWhole = status === 0 && statSync(join(cwd, 'all')).size > (2 * edits - records) * size;
  rmSync(cwd, { recursive: true });
  return isWhole;
});
await report('past', async () => {
  const { body } = await audit.at(Doc, 1, { version: 2 });
  const diff = await audit.diff(Doc, 1, 2, 3);
  const blame = await (await call('/Doc/1/blame')).json();
  return (
    [body, diff.body.to, blame.body.changes.body.to].map(editOf).join() ===
    `1,${1 + records},${edits - records + 1}`
  );
});
await report('revert', async () => {
  const conflict = await audit
    .revert({ type: 'Doc', recordId: '1', version: 2 })
    .catch((error) => error.code);
  const {
    records: [{ changes }],
  } = await audit.revertTo(Doc, 1, 2, { dryRun: true });
  return conflict === 'REVERT_CONFLICT' && editOf(changes.body.to) === 1;
});
await report('undo', async () => {
  const preview = await (await call('/undo', { requestId: 'edits', dryRun: true })).json();
  const result = await audit.undo('edits');
  const [{ n }] = await manager.query('SELECT count(body) AS n FROM doc');
  return (
    preview.records.length === records &&
    result.records.every(({ recordId, changes }) => idOf(editOf(changes.body.from)) === Number(recordId)) &&
    Number(n) === 0
  );
});
await report('erase', async () => (await audit.erase({ type: Doc, id: 1 })).entries === edits / records + 2);
await report('prune', async () => {
  const { entries } = await audit.prune({ type: Doc, maxEntries: 1, force: true });
  return entries === edits + records && (await app.get(SealService).verify()).ok;
});
await app.close();
await copy.destroy();
