import { equal } from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { BULK_STATEMENTS } from './bulk.js';
import { OURS, withContenders } from './contenders.js';
import { describeTime, megabytes } from './measure.js';

const SIZES = [100_000, 1_000_000];

const statusOf = (pid, field) =>
  1024 * new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];

/** Resolves to the most bytes that `read` gave while `work` ran, beyond those before it. */
async function sampled(read, work) {
  const before = await read();
  let [peak, isDone] = [before, false];
  const running = work().finally(() => (isDone = true));
  const sampling = async () => {
    for (; !isDone; await pause(50)) peak = Math.max(peak, await read());
  };
  await Promise.all([running, sampling()]);
  return peak - before;
}

/** How much `work` adds to the private memory of its session, without the server's shared cache. It needs Linux. */
const GROWTH = {
  async postgres(runner, work) {
    const [{ pid }] = await runner.query('SELECT pg_backend_pid() AS pid');
    return sampled(() => statusOf(pid, 'RssAnon'), work);
  },
  async mariadb(runner, work) {
    const [{ id }] = await runner.query('SELECT CONNECTION_ID() AS id');
    const query = `SELECT memory_used AS bytes FROM information_schema.processlist WHERE id = ${id}`;
    return sampled(async () => Number((await runner.connection.query(query))[0].bytes), work);
  },
  // The statement blocks this process, so the kernel has to note the peak.
  async 'better-sqlite3'(_runner, work) {
    writeFileSync('/proc/self/clear_refs', '5');
    const before = statusOf('self', 'VmHWM');
    await work();
    return statusOf('self', 'VmHWM') - before;
  },
};

/** The memory that an INSERT, an UPDATE and a DELETE of very many rows need, and their time for each row. */
export async function measureBulkMemory(ormOptions, newDatabase) {
  const measure = (rows) =>
    withContenders([OURS], newDatabase, async ({ [OURS]: { dataSource, inContext, countEntries } }) => {
      const runner = dataSource.createQueryRunner();
      const times = {};
      const bytes = await GROWTH[ormOptions.type](runner, async () => {
        for (const [kind, sql] of Object.entries(BULK_STATEMENTS)) {
          const start = performance.now();
          await inContext(0, () => runner.query(sql(rows)));
          times[kind] = describeTime([(performance.now() - start) / rows]);
        }
      });
      await runner.release();
      equal(await countEntries(), 3 * rows);
      return { MB: megabytes(bytes), ...times };
    });
  const table = {};
  for (const rows of SIZES) table[`${rows.toLocaleString('en')} rows`] = await measure(rows);
  return table;
}
