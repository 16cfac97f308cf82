import Sqlite from 'better-sqlite3';
import { DataSource } from 'typeorm';
import { expect, onTestFinished } from 'vitest';
import { createDatabase } from '../servers/databases.js';
import { startPostgres } from '../servers/postgres.js';
import { freshDatabase, type Kind, type TestDatabase } from './databases.js';
import { DUMP, LOAD } from './dumps.js';
import { forwarder } from './forwarder.js';
import { until } from './processors.js';

/** A database that a test can take back to an earlier state, at the same address. */
export interface FallibleDatabase {
  readonly database: TestDatabase;
  /** Notes the state of now, and resolves to the function that goes back to it. */
  mark(): Promise<() => Promise<void>>;
}

const portOf = (url: string) => Number(new URL(url).port);
const withPort = (url: string, port: number) => Object.assign(new URL(url), { port }).href;

async function queryOnce(url: string, sql: string) {
  const connection = await new DataSource({ type: 'postgres', url }).initialize();
  return (await connection.query(sql).finally(() => connection.destroy()))[0];
}

/** A PostgreSQL primary whose standby falls behind at the mark, and is promoted when the primary crashes. */
export async function withStandby(settings: string[] = []): Promise<FallibleDatabase> {
  const primary = await startPostgres(['synchronous_commit=on', ...settings], { signal: 'SIGQUIT' });
  onTestFinished(primary.stop);
  const { name, options } = await createDatabase('postgres', primary.url);
  const [front, replication] = [await forwarder(portOf(primary.url)), await forwarder(portOf(primary.url))];
  // The copy is made by a blocking call, during which a forwarder in this process could not serve it.
  const following = `primary_conninfo=${withPort(primary.url, replication.port)}`;
  const standby = await startPostgres([following, ...settings], {
    standbyOf: primary.url,
    signal: 'SIGQUIT',
  });
  onTestFinished(standby.stop);
  return {
    database: {
      kind: 'postgres',
      name,
      options: { ...options, url: withPort(options.url, front.port) },
    } as never,
    async mark() {
      const { lsn } = await queryOnce(primary.url, 'SELECT pg_current_wal_lsn() AS lsn');
      const hasArrived = `SELECT pg_last_wal_replay_lsn() >= '${lsn}' AS is`;
      await until(async () => expect(await queryOnce(standby.url, hasArrived)).toEqual({ is: true }));
      replication.down();
      return async () => {
        await primary.stop();
        await queryOnce(standby.url, 'SELECT pg_promote()');
        await front.up(portOf(standby.url));
      };
    },
  };
}

/** A database that is dumped at the mark, and restored in place while nobody can connect. */
export async function withBackup(kind: Kind): Promise<FallibleDatabase> {
  const direct = await freshDatabase(kind);
  if (kind === 'sqlite') {
    const [file, backup] = [direct.options.database, `${direct.options.database}.backup`];
    const copy = async (from: string, to: string) => {
      const connection = new Sqlite(from);
      await connection.backup(to, { progress: () => 2 ** 30 }).finally(() => connection.close());
    };
    return { database: direct, mark: () => copy(file, backup).then(() => () => copy(backup, file)) };
  }
  const front = await forwarder(portOf(direct.options.url));
  return {
    database: { ...direct, options: { ...direct.options, url: withPort(direct.options.url, front.port) } },
    async mark() {
      const dump = await DUMP[kind](direct);
      return async () => {
        front.down();
        await LOAD[kind](direct, dump);
        await front.up();
      };
    },
  };
}
