// The time of audited writes relative to an unaudited twin. Usage: npm run bench [-- sqlite postgres mariadb]
import { equal } from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { cpus } from 'node:os';
import { DataSource } from 'typeorm';
import { createDatabase } from '../test/servers/databases.js';
import { startServers } from '../test/servers/index.js';
import { newRow, startApplication, tenColumns } from './application.js';
import { compare } from './measure.js';

const PLAN = { rounds: 200, batch: 30, warmUp: 20 };
const WRITES = (PLAN.rounds + PLAN.warmUp) * PLAN.batch;
const META = {
  ip: '127.0.0.1',
  userAgent: 'Mozilla/5.0 (X11; Linux x86_64)',
  method: 'PATCH',
  route: '/articles/:id',
};

function operationsOn(repository) {
  const rows = [];
  return {
    'save(new)': async (n) => rows.push(await repository.save(newRow(n))),
    'save(changed)': (n) => repository.save(Object.assign(rows[n], { title: `Changed ${n}` })),
    'update(id)': (n) => repository.update(rows[n].id, { status: 'published' }),
  };
}

async function measure(ormOptions) {
  const [Audited, Twin] = [tenColumns('Audited'), tenColumns('Twin')];
  // The twin has a data source of its own, which the module does not touch.
  const plain = await new DataSource({ ...ormOptions, entities: [Twin], synchronize: true }).initialize();
  const { audit, dataSource, close } = await startApplication(ormOptions, {
    entities: [Audited],
    audited: [Audited],
  });
  try {
    const inNewRequest = (write) => (n) =>
      audit.as(1 + (n % 50), () => audit.with({ requestId: randomUUID(), meta: META }, () => write(n)));
    const [base, audited] = [
      operationsOn(plain.getRepository(Twin)),
      operationsOn(dataSource.getRepository(Audited)),
    ];
    const results = {};
    for (const name of Object.keys(base))
      results[name] = await compare(base[name], inNewRequest(audited[name]), PLAN);
    const [{ count }] = await dataSource.query('SELECT count(actor_id) AS count FROM audit_entry');
    equal(Number(count), 3 * WRITES, 'Each audited write must have left an entry with its actor.');
    return results;
  } finally {
    await Promise.all([close(), plain.destroy()]);
  }
}

const kinds = process.argv.length > 2 ? process.argv.slice(2) : ['postgres', 'mariadb', 'sqlite'];
const { urls, stop } = await startServers(kinds.filter((kind) => kind !== 'sqlite'));
try {
  const table = {};
  for (const kind of kinds.filter((one) => one === 'sqlite' || urls[one])) {
    const { options, drop } = await createDatabase(kind, urls[kind]);
    table[kind] = await measure(options).finally(drop);
  }
  console.log(
    `Audited time over unaudited time: median (quartiles) of ${PLAN.rounds} rounds, commits not flushed.`,
  );
  console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}`);
  console.table(table);
} finally {
  await stop();
}
