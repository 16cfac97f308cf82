import { setTimeout as sleep } from 'node:timers/promises';
import { AuditProcessor } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { newRow, startApplication, tenColumns } from './application.js';
import { collectGarbage, compare } from './measure.js';

const [TENANTS, PART, PROCESSORS, IDLE_SECONDS] = [200, 50, 5, 5];

const heap = () => (collectGarbage(), collectGarbage(), process.memoryUsage().heapUsed);
const sum = (values) => values.reduce((a, b) => a + b);
const ratio = (a, b) => `${(a / b).toFixed(2)}×`;

function emptyProcessor(name) {
  class Empty {
    process() {}
  }
  AuditProcessor({ name })(Empty);
  return Empty;
}

/** Attaches 200 databases to an application with five processors. Only SQLite takes that many without tuning. */
export async function measureTenants(ormOptions, newDatabase) {
  if (ormOptions.type !== 'better-sqlite3') return undefined;
  const entities = [tenColumns('Item')];
  const providers = Array.from({ length: PROCESSORS }, (_, n) => emptyProcessor(`empty-${n}`));
  const { audit, close } = await startApplication(ormOptions, { entities, audited: entities, providers });
  const alone = await startApplication(await newDatabase(), { entities, audited: entities, providers });
  const connect = async () =>
    new DataSource({ ...(await newDatabase()), entities, synchronize: true }).initialize();
  const [only, dataSources] = [await connect(), []];
  for (let n = 0; n < TENANTS; n++) dataSources.push(await connect());
  await alone.audit.attach(only, { tenant: 0 });

  // The first round installs the triggers and warms the code up, so that the second is like a start.
  const attachAll = async () => {
    const parts = [];
    for (let first = 0; first < TENANTS; first += PART) {
      const [before, start] = [heap(), performance.now()];
      for (let tenant = first; tenant < first + PART; tenant++)
        await audit.attach(dataSources[tenant], { tenant });
      parts.push({ time: performance.now() - start, bytes: heap() - before });
    }
    return parts;
  };
  const detachAll = () => Promise.all(dataSources.map((one) => audit.detach(one)));
  await attachAll();
  await detachAll();
  const empty = heap();
  const parts = await attachAll();
  const [times, bytes] = [parts.map((part) => part.time), parts.map((part) => part.bytes)];
  await detachAll();
  const left = heap() - empty;
  await attachAll();

  let queries = 0;
  for (const { driver } of dataSources) {
    const connection = driver.databaseConnection;
    const prepare = connection.prepare.bind(connection);
    connection.prepare = (sql) => (queries++, prepare(sql));
  }
  await sleep(IDLE_SECONDS * 1000);
  const idle = queries / TENANTS / IDLE_SECONDS;

  const last = dataSources.at(-1);
  for (const { manager } of [only, last]) await manager.insert('Item', newRow(1));
  const read = await compare(
    () => alone.audit.history('Item', 1, { manager: only.manager }),
    () => audit.history('Item', 1, { manager: last.manager }),
    100,
  );
  await Promise.all([close(), alone.close()]);
  for (const one of [only, ...dataSources]) await one.destroy();
  return {
    'time, 200 over 50': ratio(sum(times), times[0]),
    'heap, 200 over 50': ratio(sum(bytes), bytes[0]),
    'each tenant': `${(sum(times) / TENANTS).toFixed(1)} ms, ${Math.round(sum(bytes) / TENANTS / 1024)} KB`,
    'heap left after detach': ratio(left, sum(bytes)),
    'idle queries a second, each': idle.toFixed(2),
    'history, 200 over 1': read,
  };
}
