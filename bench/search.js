import { equal } from 'node:assert/strict';
import { operationsOn } from './application.js';
import { OURS, startContender } from './contenders.js';
import { fillTrail } from './large-trail.js';
import { compareAll, describeTime, megabytes } from './measure.js';

const SIZE = Number(process.env.BENCH_ENTRIES ?? 5_000_000);
/** The wanted entry is among the oldest, so a search without an index reads the whole trail. */
const WANTED = 1234;
const FILTERS = {
  value: { type: 'Post', field: 'title', to: `Draft ${10_000_000 + WANTED}` },
  meta: { meta: { ticket: 70_000_000 + WANTED } },
  text: { text: `DRAFT ${10_000_000 + WANTED}` },
};
const VARIED = {
  changes: (joined) => joined`{"title":{"from":"Title ${'n % 977'}","to":"Draft ${'n + 10000000'}"}}`,
  meta: (joined) =>
    joined`{"ip":"127.0.0.1","method":"PATCH","route":"/articles/:id","ticket":${'n + 70000000'}}`,
};

async function timed(work) {
  const start = performance.now();
  return [await work(), performance.now() - start];
}

/** Follows `next` to the end. Resolves to the milliseconds of each request. */
async function requestsOf(audit, filter) {
  const times = [];
  let found = 0;
  for (let cursor; cursor !== null;) {
    const [{ items, next }, time] = await timed(() => audit.find({ ...filter, cursor }));
    times.push(time);
    [found, cursor] = [found + items.length, next];
  }
  equal(found, 1);
  return times;
}

/** How long the requests of a search take, and on PostgreSQL what the index gains and what it costs a write. */
export async function measureSearch(ormOptions, newDatabase) {
  const started = [];
  const start = async (database, options) => {
    started.push(await startContender(OURS, database, { options }));
    return started.at(-1);
  };
  try {
    const { audit, dataSource } = await start(ormOptions);
    await fillTrail(dataSource, SIZE, VARIED);
    const [rows, totals] = [{}, {}];
    for (const [name, filter] of Object.entries(FILTERS)) {
      const times = await requestsOf(audit, filter);
      totals[name] = times.reduce((sum, time) => sum + time);
      rows[name] = {
        requests: times.length,
        'longest request': describeTime([Math.max(...times)]),
        'all requests': describeTime([totals[name]]),
      };
    }
    const [count, counting] = await timed(() => audit.count({ action: 'update' }));
    equal(count, SIZE);
    rows['count of all'] = { 'all requests': describeTime([counting]) };
    if (ormOptions.type !== 'postgres') return rows;

    const [plain, indexed] = [
      await start(await newDatabase()),
      await start(await newDatabase(), { searchIndex: true }),
    ];
    const [{ pg_get_indexdef: definition }] = await indexed.dataSource.query(
      `SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE pg_get_indexdef(indexrelid) LIKE '%gin_trgm_ops%'`,
    );
    const sizeOfIndexes = async () =>
      (await dataSource.query(`SELECT pg_indexes_size('audit_entry') AS n`))[0].n;
    const before = await sizeOfIndexes();
    const [, building] = await timed(() =>
      dataSource.query(
        `CREATE EXTENSION pg_trgm; SET LOCAL maintenance_work_mem = '1GB'; ${definition}; ANALYZE audit_entry`,
      ),
    );
    rows['building the index'] = {
      'with the index': `${describeTime([building])}, ${megabytes((await sizeOfIndexes()) - before)} MB`,
    };
    for (const [name, filter] of Object.entries(FILTERS)) {
      const rounds = [];
      for (let n = 0; n < 5; n++)
        rounds.push((await requestsOf(audit, filter)).reduce((sum, time) => sum + time));
      const median = rounds.toSorted((a, b) => a - b)[2];
      rows[name]['with the index'] =
        `${describeTime(rounds)}, ${(median / totals[name]).toFixed(3)} of without`;
    }
    const operations = [plain, indexed].map((one) => operationsOn(one.repository, one.inContext));
    for (const [name, ratio] of Object.entries(await compareAll(...operations, 30, 900)))
      rows[name] = { 'with the index': ratio };
    return rows;
  } finally {
    await Promise.all(started.map(({ close }) => close()));
  }
}
