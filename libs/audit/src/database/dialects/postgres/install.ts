import type { QueryRunner } from 'typeorm';
import type { Statements } from '../dialect.js';
import { lockingBriefly, untilLocked } from './brief-locks.js';

const LOCK = `SELECT pg_advisory_xact_lock(hashtext('nestjs-audit-trail'))`;

/** Each change is a transaction. The statements can be repeated, so it is harmless when another replica was first. */
export async function install(
  runner: QueryRunner,
  changes: Iterable<Statements>,
  waitSeconds?: number,
): Promise<void> {
  const apply = async (change: Statements): Promise<void> => {
    for (const statement of change) await runner.query(statement);
  };
  // A migration's transaction: the triggers then change together with the tables.
  if (runner.isTransactionActive) {
    await runner.query(LOCK);
    for (const change of changes) await apply(change);
    return;
  }
  for (const change of changes)
    await untilLocked(() => lockingBriefly(runner, LOCK, () => apply(change)), waitSeconds);
}
