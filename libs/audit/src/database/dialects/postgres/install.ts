import type { QueryRunner } from 'typeorm';
import { runAll, type Statements } from '../install.js';
import { lockingBriefly, untilLocked } from './brief-locks.js';
import { checkReplicable } from './subscribers.js';

const LOCK = `SELECT pg_advisory_xact_lock(hashtext('nestjs-audit-trail'))`;

/** Runs each change as a transaction. The statements can be repeated, so another replica may have been first. */
export async function install(
  runner: QueryRunner,
  changes: Iterable<Statements>,
  waitSeconds?: number,
): Promise<void> {
  const run = async (change: Statements): Promise<void> => {
    await checkReplicable(runner, change);
    await runAll(runner, change);
  };
  // Inside a migration's transaction, the triggers change together with the tables.
  if (runner.isTransactionActive) {
    await runner.query(LOCK);
    for (const change of changes) await run(change);
    return;
  }
  for (const change of changes)
    await untilLocked(() => lockingBriefly(runner, LOCK, () => run(change)), waitSeconds);
}
