import type { EntityManager, QueryRunner } from 'typeorm';
import type { DriverError } from '../sql/driver-values.js';
import { singleQuoted } from '../sql/sql-text.js';
import { readServer } from './server.js';
import type { MysqlStore } from './store.js';
import { backticked, qualified } from './syntax.js';

const ACCESS_DENIED = [1044, 1142, 1143, 1227];
const NO_SUCH_TRIGGER = 1360;
const BINLOG_NEEDS_SUPER = 1419;

export const isAccessDenied = (error: unknown): boolean =>
  ACCESS_DENIED.includes((error as DriverError).errno ?? 0);

/** MySQL hides triggers from a user without the TRIGGER right, even behind a view, so they would seem to be missing. */
export async function missingGrants(runner: QueryRunner, store: MysqlStore): Promise<string[]> {
  if (store.server.isMariaDb) return [];
  try {
    await runner.query(`SHOW CREATE TRIGGER ${qualified(store.guards[0]!)}`);
    return [];
  } catch (error) {
    const { errno = 0 } = error as DriverError;
    if (errno === NO_SUCH_TRIGGER) return [];
    if (!isAccessDenied(error)) throw error;
    return [`GRANT TRIGGER ON ${backticked(store.schema)}.* TO ${await currentUser(runner.manager)};`];
  }
}

export async function remedyFor(
  error: unknown,
  runner: QueryRunner,
  schemas: readonly string[],
  isInstalling: boolean,
): Promise<string | undefined> {
  const { errno = 0 } = error as DriverError;
  if (errno === BINLOG_NEEDS_SUPER) return 'SET GLOBAL log_bin_trust_function_creators = 1;';
  if (!isAccessDenied(error)) return undefined;
  const account = await currentUser(runner.manager);
  const { isMariaDb } = await readServer(runner);
  // MySQL swaps triggers under a lock, and replaces views.
  const forInstall = `, INSERT, UPDATE, DELETE, CREATE, CREATE VIEW, TRIGGER${isMariaDb ? '' : ', LOCK TABLES, DROP'}`;
  const rights = `SELECT${isInstalling ? forInstall : ''}`;
  return schemas.map((schema) => `GRANT ${rights} ON ${backticked(schema)}.* TO ${account};`).join('\n');
}

/** Returns the account as a GRANT names it. */
export async function currentUser(manager: EntityManager): Promise<string> {
  const [{ user }] = await manager.query<[{ user: string }]>('SELECT CURRENT_USER() AS user');
  return user
    .split(/@(?=[^@]*$)/)
    .map(singleQuoted)
    .join('@');
}
