import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { startMariaDb } from '../servers/mariadb.js';
import { startPostgres } from '../servers/postgres.js';
import { compiledPackage } from '../support/compiled.js';
import { describeOnEach, freshDatabase, type TestDatabase } from '../support/databases.js';
import { entities } from './bank.js';
import { LASTING_ACCOUNTS, Load, Replica } from './load.js';
import { expectTrueTrail } from './replay.js';

const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 1);
const packageFile = join(compiledPackage(), 'package', 'index.js');

/** They end as in a crash, and keep what they have confirmed. */
const SERVERS = {
  postgres: () => startPostgres(['synchronous_commit=on', 'deadlock_timeout=30ms'], { signal: 'SIGQUIT' }),
  mariadb: () => startMariaDb(['--innodb-flush-log-at-trx-commit=2']),
};
/** Small pools that refuse instead of queueing for ever. */
const POOLS = {
  postgres: { poolSize: 5, connectTimeoutMS: 600 },
  mariadb: { poolSize: 5, extra: { queueLimit: 4 } },
  sqlite: { timeout: 30_000 },
};

interface Scene {
  load: Load;
  replicas: Replica[];
  database: TestDatabase;
  server: { restart(): Promise<void> };
}

const together = (replicas: Replica[], action: 'start' | 'kill') =>
  Promise.all(replicas.map((one) => one[action]()));

/** Each waits until its fault has shown, so none can pass without it. */
const PROCESS_FAULTS: Record<string, (scene: Scene) => Promise<unknown>> = {
  async 'kill -9 of either process'({ load, replicas }) {
    for (const replica of replicas) {
      await Promise.all([load.until(load.failures, 1), replica.kill()]);
      await replica.start();
      await load.until(load.confirmed, 50);
    }
  },
  async 'both processes starting at once'({ replicas }) {
    await together(replicas, 'kill');
    await together(replicas, 'start');
  },
  savepoints: ({ load }) => load.until(load.confirmed, 200, ['savepoint', 'rollback']),
};
const SERVER_FAULTS: typeof PROCESS_FAULTS = {
  'a crash of the database': ({ load, server }) =>
    Promise.all([load.until(load.failures, 1), server.restart()]),
  async 'cut connections'({ load, database: { kind, name, outside } }) {
    for (
      const goal = load.failures.length + 10;
      load.failures.length < goal;
      await load.until(load.confirmed, 15)
    ) {
      if (kind === 'postgres')
        await outside(
          `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}' AND pid <> pg_backend_pid()`,
        );
      else
        for (const { id } of await outside(
          `SELECT id FROM information_schema.processlist WHERE db = '${name}' AND id <> CONNECTION_ID()`,
        ))
          await outside(`KILL ${id}`).catch((error) => expect(error.code).toBe('ER_NO_SUCH_THREAD'));
    }
  },
  async 'exhausted pools'({ load }) {
    await load.until(load.failures, 10, ['hold', 'hold', 'update']);
    expect(load.failures).toContainEqual(expect.stringMatching(/timeout exceeded|Queue limit/));
  },
  'deadlocks and their retries': ({ load }) => load.until(load.retried, 20, ['transfer']),
  'serializable transactions': ({ load }) => load.until(load.retried, 20, ['serializable']),
};

describeOnEach('two processes under load', (kind) => {
  let server;
  beforeAll(async () => void (server = await SERVERS[kind]?.()));
  afterAll(() => server?.stop());

  const faults = Object.entries({ ...PROCESS_FAULTS, ...(kind !== 'sqlite' && SERVER_FAULTS) });
  it.for(faults)(
    'keep a true trail through %s',
    { timeout: 60_000 + 30_000 * ROUNDS, tags: 'extended' },
    async ([, fault]) => {
      const database = await freshDatabase(kind, server?.url);
      await (
        await new DataSource({ ...database.options, entities, synchronize: true }).initialize()
      ).destroy();
      const args = [packageFile, JSON.stringify({ ...database.options, ...POOLS[kind] })];
      const replicas = [new Replica(args), new Replica(args)];
      // Both find the trail missing, and install it.
      await together(replicas, 'start');
      const accounts = Array.from({ length: LASTING_ACCOUNTS }, (_, id) => `(${id}, 'opening')`);
      await database.outside(`INSERT INTO account (id, mark) VALUES ${accounts.join()}`);

      // On SQLite a process has one connection, on which transactions cannot overlap.
      const load = new Load(replicas, kind === 'sqlite' ? 1 : 12);
      for (let round = 0; round < ROUNDS; round++) {
        await load.until(load.confirmed, 50);
        await fault({ load, replicas, database, server });
      }
      await load.until(load.confirmed, 100);
      await load.stop();

      expect(replicas.map(({ isAlive }) => isAlive)).toEqual([true, true]);
      await expectTrueTrail(database, load);
      const undelivered = 'SELECT id FROM audit_entry WHERE id NOT IN (SELECT id FROM delivery)';
      await vi.waitFor(async () => expect(await database.outside(undelivered)).toEqual([]), {
        timeout: 40_000,
        interval: 200,
      });
    },
  );
});
