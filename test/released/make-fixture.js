// Has a built release write the stores that upgrade.spec.ts opens. Add a fixture for each released format:
//
//   git worktree add ../release <commit> && (cd ../release && npm ci)
//   node test/released/make-fixture.js ../release test/released/format-2
//
// No fixture holds a replication log, so none shows that the follower reads a log written under that release.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { builtPackage } from '../../scripts/built-package.js';
import { createDatabase } from '../servers/databases.js';
import { startServers } from '../servers/index.js';
import {
  ANN,
  askFeed,
  askTrail,
  BOB,
  feedMarkKey,
  sourceKindOf,
  startApplication,
  VALUES,
} from './application.js';
import { dump, dumpRedis } from './dumps.js';

const [releaseFolder, fixtureFolder] = process.argv.slice(2);
assert(fixtureFolder, 'Usage: node test/released/make-fixture.js <built release> <folder for the fixture>');

// The tests' zone, because TypeORM reads a time without a zone as local.
process.env.TZ = 'America/St_Johns';

const { load, root } = builtPackage(releaseFolder);
const { urls, stop } = await startServers(['postgres', 'mariadb', 'postgres_log', 'mariadb_log', 'redis']);
const cleanUps = [stop];
try {
  for (const kind of ['sqlite', 'postgres', 'mariadb']) {
    await makeTrail(kind);
    await makeLogStore(kind);
  }
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}

async function makeTrail(kind) {
  const { options, name } = await emptyDatabase(kind, urls[kind]);
  const feedOptions = { redis: urls.redis, prefix: `${randomUUID()}:` };
  const start = async (more) => {
    const started = await startApplication(load, options, { ...feedOptions, ...more });
    cleanUps.push(started.close);
    return started;
  };

  const first = await start({ synchronize: true, relay: true });
  await writeHistory(first);
  await processorsCatchUp(first);
  await first.audit.prune({ type: 'Draft', maxEntries: 2 });
  await first.audit.erase({ type: 'Person', id: 3 }, { reason: 'Ticket 4711' });
  await first.audit.erase({ actor: { type: 'Person', id: 3 } });
  await processorsCatchUp(first);
  const checkpoint = await first.seals.checkpoint();
  await first.close();

  // No processor sees these two entries, so they are neither sealed nor in the feed.
  const second = await start();
  const { audit, feed, manager, dataSource } = second;
  await audit.as(BOB, () => manager.update('Article', 1, { title: 'Unseen' }));
  await manager.insert('Tag', { id: 3, label: 'unseen' });

  const redis = new Redis(urls.redis);
  cleanUps.push(() => redis.quit());
  const keys = await dumpRedis(redis, feedOptions.prefix);
  const mark = keys.find(([, key]) => key === feedMarkKey(dataSource));
  assert(mark, 'The release keeps the mark of the feed under another key.');
  const record = {
    checkpoint,
    cursor: (await audit.find({ limit: 5 })).next,
    feedCursor: (await feed.of('Article', 1, { limit: 2 })).next,
    feedMark: mark[2],
    feedLists: keys.filter((command) => command !== mark),
    trail: await askTrail(second, checkpoint),
    feed: await askFeed(second),
  };
  assert(record.trail.verdict.ok && record.trail.status.ok, 'The release finds fault with its own store.');
  await second.close();
  save(kind, { 'trail.sql': dump(options), 'trail.json': jsonLines(record) }, { store: name });
}

async function writeHistory({ audit, manager }) {
  const tags = manager.createQueryBuilder().relation('Article', 'tags').of(1);
  await manager.insert('Person', [
    { id: 1, name: 'Ann' },
    { id: 2, name: 'Bob' },
    { id: 3, name: 'Cy' },
  ]);
  await manager.insert('Tag', [
    { id: 1, label: 'red' },
    { id: 2, label: 'blue' },
  ]);
  const details = { reason: 'First draft', requestId: 'request-1', meta: { ip: '192.0.2.1' } };
  await audit.as(ANN, () => audit.with(details, () => manager.insert('Article', { id: 1, ...VALUES })));
  await audit.as(BOB, async () => {
    await tags.add(1);
    await tags.add(2);
    await manager.update('Article', 1, { title: 'Final', price: '13.00', due: null, password: 'other' });
    await tags.remove(1);
    await manager.insert('Article', { id: 2, title: 'Short-lived' });
    await manager.softDelete('Article', 2);
    await manager.restore('Article', 2);
    await manager.delete('Article', 2);
    await audit.log('print', { type: 'Tag', id: 1, meta: { copies: 2 } });
  });
  await manager.insert('Counter', { id: 1, label: 'first', count: 1 });
  await manager.update('Counter', 1, { label: 'second', count: 2 });
  for (let count = 3; count <= 53; count++) await manager.update('Counter', 1, { count });
  await audit.as({ type: 'Person', id: 3 }, async () => {
    await manager.insert('Draft', { id: 1, body: 'one' });
    for (const body of ['two', 'three', 'four']) await manager.update('Draft', 1, { body });
  });
  await manager.delete('Person', 3);
}

async function makeLogStore(kind) {
  const { Logger } = await load('@nestjs/common');
  const { DataSource } = await load('typeorm');
  const { LogCapture } = await load('nestjs-audit-trail/cdc');
  Logger.overrideLogger(false);
  const source = await emptyDatabase(sourceKindOf(kind), urls[`${sourceKindOf(kind)}_log`]);
  const store = await emptyDatabase(kind, urls[kind]);
  const [writer, reader] = [new DataSource(source.options), new DataSource(store.options)];
  for (const dataSource of [writer, reader]) {
    await dataSource.initialize();
    cleanUps.push(() => dataSource.destroy());
  }
  await writer.query('CREATE TABLE note (id int PRIMARY KEY, body varchar(100), diary varchar(100))');
  await writer.query('CREATE TABLE scratch (id int PRIMARY KEY)');
  const capture = new LogCapture({
    source: source.options.url,
    store: store.options.url ?? `sqlite:${store.options.database}`,
    excludeTables: ['scratch'],
    redact: ['diary'],
    publication: 'released',
  });
  cleanUps.push(() => capture.stop());
  await capture.setup();
  await capture.start();
  await writer.query(`INSERT INTO note VALUES (1, 'one', 'private')`);
  await writer.query(`UPDATE note SET body = 'two'`);
  await until(async () => (await reader.query('SELECT id FROM audit_entry')).length === 2);
  await capture.stop();
  const { state, position, retries, lastError } = await capture.status();
  const files = {
    'log-source.sql': dump(source.options),
    'log-store.sql': dump(store.options),
    'log-status.json': jsonLines({ state, position, retries, lastError }),
  };
  save(kind, files, { source: source.name, store: store.name });
}

async function emptyDatabase(kind, serverUrl) {
  const database = await createDatabase(kind, serverUrl);
  cleanUps.push(database.drop);
  return database;
}

function processorsCatchUp({ audit }) {
  return until(async () => {
    const { processors } = await audit.status();
    return processors.length === 3 && processors.every(({ lag }) => lag.entries === 0);
  });
}

async function until(isDone) {
  for (const deadline = Date.now() + 60_000; !(await isDone()); await sleep(20))
    assert(Date.now() < deadline, `Gave up waiting for ${isDone}`);
}

/** Indents the outer levels only, so that each entry takes one line. */
function jsonLines(value, indent = '') {
  if (indent.length > 4 || typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (JSON.stringify(value).length < 100) return JSON.stringify(value);
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  const lines = Object.entries(value).map(
    ([key, item]) =>
      `${indent}  ${open === '{' ? `${JSON.stringify(key)}: ` : ''}${jsonLines(item, `${indent}  `)}`,
  );
  return `${open}\n${lines.join(',\n')}\n${indent}${close}`;
}

/** Puts `{{store}}` and `{{source}}` in place of the names of the databases. */
function save(kind, files, databases) {
  mkdirSync(join(fixtureFolder, kind), { recursive: true });
  for (const [file, content] of Object.entries(files)) {
    let text = content;
    for (const [role, name] of Object.entries(databases))
      if (name) text = text.replaceAll(name, `{{${role}}}`);
    for (const local of [
      root,
      tmpdir(),
      `${hostname()}:`,
      ...Object.values(urls).map((url) => new URL(url).host),
    ])
      assert(!text.includes(local), `${kind}/${file} would name "${local}", which belongs to this machine.`);
    writeFileSync(join(fixtureFolder, kind, file), `${text.trim()}\n`);
  }
}
