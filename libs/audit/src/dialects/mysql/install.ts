import type { QueryRunner } from 'typeorm';
import type { SchemaChange } from '../dialect.js';
import { INSTALL_WAIT_SECONDS } from '../store-layout.js';
import type { CatalogTrigger } from './catalog.js';
import type { MysqlStore } from './store.js';
import { qualified, type TableName } from './syntax.js';
import type { TriggerDefinition } from './trigger-definition.js';

const LOCK = `'nestjs-audit-trail'`;

export async function install(runner: QueryRunner, plan: () => Promise<SchemaChange[]>): Promise<void> {
  const [lock] = (await runner.query(`SELECT GET_LOCK(${LOCK}, ${INSTALL_WAIT_SECONDS}) AS granted`)) as {
    granted: unknown;
  }[];
  if (Number(lock?.granted) !== 1)
    throw new Error(`Another process has held the lock ${LOCK} for ${INSTALL_WAIT_SECONDS} seconds.`);
  // A trigger keeps the SQL mode of its creation. Strict mode makes an entry that does not fit fail the write.
  await runner.query(`SET @audit_trail_mode = @@session.sql_mode, @audit_trail_wait = @@session.lock_wait_timeout,
    SESSION sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', SESSION lock_wait_timeout = ${INSTALL_WAIT_SECONDS}`);
  try {
    for (const { statements } of await plan())
      for (const statement of statements) await runner.query(statement);
  } finally {
    await runner.query('UNLOCK TABLES');
    await runner.query(
      'SET SESSION sql_mode = @audit_trail_mode, SESSION lock_wait_timeout = @audit_trail_wait',
    );
    await runner.query(`DO RELEASE_LOCK(${LOCK})`);
  }
}

export const dropTrigger = (trigger: TableName): string => `DROP TRIGGER IF EXISTS ${qualified(trigger)}`;

/** Swaps a trigger so that no write falls between the old one and the new. */
export function putTrigger(
  store: MysqlStore,
  wanted: TriggerDefinition,
  present: CatalogTrigger | undefined,
): string[] {
  if (!present) return [`CREATE ${wanted.sql}`];
  if (present.table !== wanted.table.name) return [dropTrigger(present), `CREATE ${wanted.sql}`];
  if (store.server.isMariaDb) return [`CREATE OR REPLACE ${wanted.sql}`];
  return [
    `LOCK TABLES ${qualified(wanted.table)} WRITE`,
    dropTrigger(present),
    `CREATE ${wanted.sql}`,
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
