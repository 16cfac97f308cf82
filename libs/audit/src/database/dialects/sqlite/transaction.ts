import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { BriefStorage } from '../../../adapters/brief-storage.js';
import type { SqliteConnection } from '../../../adapters/typeorm/driver.js';
import { addHooks, removeHooks } from '../../../adapters/typeorm/hooks.js';
import { inSavepoint } from '../transaction.js';

/** For each data source, a promise that resolves when our transaction gives up the connection. */
const holders = new WeakMap<DataSource, Promise<void>>();
const ownHold = new BriefStorage<Promise<void>>();

/**
 * Implements `Dialect.atomically`. All requests share one connection, so a rollback, such as that of a dry run,
 * would take their writes with it. Their statements therefore wait until the transaction ends.
 */
export async function atomically<Result>(
  manager: EntityManager,
  work: (runner: QueryRunner) => Promise<Result>,
): Promise<Result> {
  const dataSource = manager.connection;
  const runner = manager.queryRunner ?? dataSource.createQueryRunner();
  return inTurn(dataSource, async () => {
    if (holders.has(dataSource)) return inSavepoint(runner, () => work(runner));
    let release = (): void => undefined;
    const hold = new Promise<void>((resolve) => (release = resolve));
    addHooks(dataSource, 'turns', {
      query: (_runner, proceed, args) => inTurn(dataSource, () => proceed(...args)),
    });
    holders.set(dataSource, hold);
    try {
      // This pause lets the statements finish that are already on their way.
      await nextTurn();
      return await ownHold.run(hold, () => transact(runner, work));
    } finally {
      holders.delete(dataSource);
      removeHooks(dataSource, 'turns');
      release();
    }
  });
}

function inTurn<Result>(dataSource: DataSource, run: () => Result): Result {
  const hold = holders.get(dataSource);
  return !hold || hold === ownHold.current ? run() : (hold.then(() => inTurn(dataSource, run)) as Result);
}

/** Uses plain SQL, because TypeORM's count of transactions belongs to whoever else is in one. */
async function transact<Result>(
  runner: QueryRunner,
  work: (runner: QueryRunner) => Promise<Result>,
): Promise<Result> {
  const connection = (await runner.connect()) as SqliteConnection;
  if (connection.inTransaction) return inSavepoint(runner, () => work(runner));
  await runner.query('BEGIN IMMEDIATE');
  try {
    const result = await work(runner);
    await runner.query('COMMIT');
    return result;
  } catch (error) {
    if (connection.inTransaction) await runner.query('ROLLBACK');
    throw error;
  }
}
