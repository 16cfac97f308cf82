import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import type { DriverError } from '../sql/driver-values.js';
import { INSTALL_WAIT_SECONDS } from '../store-layout.js';

/** While we wait for a table, its writers wait for us. So we wait briefly, and try again. */
export const WAIT_BRIEFLY = `SET LOCAL lock_timeout = '500ms'`;

export const isLockTimeout = (error: unknown): boolean => (error as DriverError).code === '55P03';

/** Repeats `attempt` while it fails for want of a lock. */
export async function untilLocked<Result>(
  attempt: () => Promise<Result>,
  waitSeconds = INSTALL_WAIT_SECONDS,
): Promise<Result> {
  const deadline = Date.now() + waitSeconds * 1000;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!isLockTimeout(error) || Date.now() > deadline) throw error;
      await sleep(250);
    }
  }
}

/** Runs `work` in a transaction that first takes `lock`, an advisory lock that is safe behind a pooler. */
export async function lockingBriefly<Result>(
  runner: QueryRunner,
  lock: string,
  work: () => Promise<Result>,
): Promise<Result> {
  await runner.query('START TRANSACTION ISOLATION LEVEL READ COMMITTED');
  try {
    await runner.query(lock);
    await runner.query(WAIT_BRIEFLY);
    const result = await work();
    await runner.query('COMMIT');
    return result;
  } catch (error) {
    await runner.query('ROLLBACK');
    throw error;
  }
}
