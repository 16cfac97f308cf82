import type { QueryRunner } from 'typeorm';
import { runAll, type Statements } from '../install.js';
import { INSTALL_WAIT_SECONDS } from '../store-layout.js';
import type { CatalogTrigger } from './catalog.js';
import type { MysqlStore } from './store.js';
import { seenFrom, type TableName } from './syntax.js';

const LOCK = `'nestjs-audit-trail'`;

/** A trigger keeps the SQL mode of its creation. Strict mode makes an entry that does not fit fail the write. */
export const aroundInstall = {
  before: [
    `SET @audit_trail_mode = @@session.sql_mode, @audit_trail_wait = @@session.lock_wait_timeout,
  SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', SESSION lock_wait_timeout = ${INSTALL_WAIT_SECONDS}`,
  ],
  after: ['SET SESSION sql_mode = @audit_trail_mode, SESSION lock_wait_timeout = @audit_trail_wait'],
};

export async function install(runner: QueryRunner, plan: () => Promise<Iterable<Statements>>): Promise<void> {
  const take = `SELECT GET_LOCK(${LOCK}, ${INSTALL_WAIT_SECONDS}) AS granted`;
  const [lock] = (await runner.query(take)) as { granted: unknown }[];
  if (Number(lock?.granted) !== 1)
    throw new Error(`Another process has held the lock ${LOCK} for ${INSTALL_WAIT_SECONDS} seconds.`);
  try {
    await runAll(runner, aroundInstall.before);
    for (const change of await plan()) await runAll(runner, change);
  } finally {
    await runAll(runner, ['UNLOCK TABLES', ...aroundInstall.after, `DO RELEASE_LOCK(${LOCK})`]);
  }
}

export const dropTrigger = (store: MysqlStore, trigger: TableName): string =>
  `DROP TRIGGER IF EXISTS ${seenFrom(store.schema, trigger)}`;

/** Puts a trigger in, or swaps it so that no write falls between the old one and the new. `sql` follows CREATE. */
export function putTrigger(
  store: MysqlStore,
  wanted: TableName & { table: TableName },
  sql: string,
  present?: CatalogTrigger,
): string[] {
  if (present && present.table !== wanted.table.name) return [dropTrigger(store, present), `CREATE ${sql}`];
  if (store.server.isMariaDb) return [`CREATE OR REPLACE ${sql}`];
  return [
    `LOCK TABLES ${seenFrom(store.schema, wanted.table)} WRITE`,
    dropTrigger(store, wanted),
    `CREATE ${sql}`,
    'UNLOCK TABLES',
  ];
}

/** Triggers run with their creator's rights, which are not checked until a write. These statements check them now. */
export function trialOfRights(store: MysqlStore): string[] {
  return [
    `INSERT INTO ${store.table('entry')} SELECT * FROM ${store.table('entry')} LIMIT 0`,
    ...[store.table('version'), store.table('pending')].flatMap((table) => [
      `INSERT INTO ${table} SELECT * FROM ${table} LIMIT 0`,
      `UPDATE ${table} SET type = type WHERE FALSE`,
    ]),
    `DELETE FROM ${store.table('pending')} WHERE FALSE`,
  ];
}
