import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import type { Statements } from '../dialect.js';
import type { DriverError } from '../driver-values.js';
import { INSTALL_WAIT_SECONDS } from '../store-layout.js';

const LOCK = `SELECT pg_advisory_xact_lock(hashtext('nestjs-audit-trail'))`;
const LOCK_NOT_AVAILABLE = '55P03';

/**
 * Each change is a transaction under an advisory lock, which a transaction-mode pooler keeps intact.
 * The statements can be repeated, so it is harmless when another replica was first.
 */
export async function install(
  runner: QueryRunner,
  changes: Iterable<Statements>,
  waitSeconds = INSTALL_WAIT_SECONDS,
): Promise<void> {
  // A migration's transaction: the triggers then change together with the tables.
  if (runner.isTransactionActive) {
    await runner.query(LOCK);
    for (const change of changes) for (const statement of change) await runner.query(statement);
    return;
  }
  for (const change of changes) {
    const deadline = Date.now() + waitSeconds * 1000;
    for (;;) {
      try {
        await applyOnce(runner, change);
        break;
      } catch (error) {
        if ((error as DriverError).code !== LOCK_NOT_AVAILABLE || Date.now() > deadline) throw error;
        await sleep(250);
      }
    }
  }
}

async function applyOnce(runner: QueryRunner, statements: Statements): Promise<void> {
  await runner.query('START TRANSACTION ISOLATION LEVEL READ COMMITTED');
  try {
    await runner.query(LOCK);
    // While we wait for a table, its writers wait for us. So wait briefly and try again.
    await runner.query(`SET LOCAL lock_timeout = '500ms'`);
    for (const statement of statements) await runner.query(statement);
    await runner.query('COMMIT');
  } catch (error) {
    await runner.query('ROLLBACK');
    throw error;
  }
}
