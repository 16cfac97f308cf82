import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { onTestFinished } from 'vitest';

export const WAITS = 'waits';
const GAVE_UP = ['55P03', 'ER_QUERY_INTERRUPTED', 'ER_LOCK_WAIT_TIMEOUT'];

/**
 * A connection on which a statement that would wait for a lock gives up instead. So two databases can be driven in
 * lock step, and a deadlock shows as the waits that it is made of.
 */
export async function openSession(dataSource: DataSource) {
  const runner = dataSource.createQueryRunner();
  onTestFinished(async () => {
    if (runner.isTransactionActive) await runner.query('ROLLBACK');
    await runner.release();
  });
  const isPostgres = dataSource.options.type === 'postgres';
  await runner.query(isPostgres ? 'SET lock_timeout = 20' : 'SET innodb_lock_wait_timeout = 1');
  const [{ id }] = isPostgres ? [{}] : await runner.query('SELECT CONNECTION_ID() AS id');

  /** MySQL cannot wait for less than a second, so most waits are found in its list of transactions and cut short. */
  async function interruptWait(work: Promise<unknown>) {
    const ended = work.then(() => true).catch(() => true);
    while (!(await Promise.race([ended, sleep(10, false)]))) {
      const [{ Status }] = await dataSource.query('SHOW ENGINE INNODB STATUS');
      const open = Status.slice(Status.indexOf('LIST OF TRANSACTIONS')).split('---TRANSACTION');
      if (open.some((one) => one.includes(` thread id ${id},`) && one.includes('LOCK WAIT')))
        return void (await dataSource.query(`KILL QUERY ${id}`));
    }
  }

  return {
    runner,
    /** Resolves to `ok`, `waits`, or the error's code. */
    async attempt(work: () => Promise<unknown>): Promise<string> {
      const started = work();
      if (!isPostgres) await interruptWait(started);
      return started.then(
        () => 'ok',
        ({ code, message }) => (GAVE_UP.includes(code) ? WAITS : (code ?? message)),
      );
    },
  };
}

export type Session = Awaited<ReturnType<typeof openSession>>;
