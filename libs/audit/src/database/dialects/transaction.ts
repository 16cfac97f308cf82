import type { EntityManager, QueryRunner } from 'typeorm';

let count = 0;
const fatalErrors = new WeakSet<object>();

/** Whether an error of `inSavepoint` has ended the whole transaction, so that a further statement would be committed at once. */
export const hasEndedTransaction = (error: unknown): boolean => fatalErrors.has(error as object);

/** Runs `work` so that its failure takes back its own statements and nothing else of the transaction. */
export async function inSavepoint<Result>(runner: QueryRunner, work: () => Promise<Result>): Promise<Result> {
  // MariaDB replaces a savepoint of the same name, where the others nest them.
  const name = `audit_${(count = (count + 1) % 1e6)}`;
  await runner.query(`SAVEPOINT ${name}`);
  try {
    const result = await work();
    await runner.query(`RELEASE SAVEPOINT ${name}`);
    return result;
  } catch (error) {
    try {
      await runner.query(`ROLLBACK TO SAVEPOINT ${name}`);
      await runner.query(`RELEASE SAVEPOINT ${name}`);
    } catch {
      // A deadlock or SQLite's RAISE(ROLLBACK) has ended the whole transaction, and its error is the one to tell.
      if (error instanceof Object) fatalErrors.add(error);
    }
    throw error;
  }
}

/** `Dialect.atomically` for a database with a pool. */
export async function atomically<Result>(
  manager: EntityManager,
  work: (runner: QueryRunner) => Promise<Result>,
): Promise<Result> {
  const runner = manager.queryRunner;
  if (runner?.isTransactionActive) return inSavepoint(runner, () => work(runner));
  // Each statement must see what was committed while an earlier one waited for a lock.
  return manager.transaction('READ COMMITTED', (inner) => work(inner.queryRunner!));
}

/** Runs `work` in `transaction`, rolls that back, and still returns the result. */
export async function rehearsed<Args extends unknown[], Result>(
  transaction: (work: (...args: Args) => Promise<never>) => Promise<unknown>,
  work: (...args: Args) => Promise<Result>,
): Promise<Result> {
  const rollBack = new Error('Only a rehearsal.');
  let result!: Result;
  await transaction(async (...args) => {
    result = await work(...args);
    throw rollBack;
  }).catch((error: unknown) => {
    if (error !== rollBack) throw error;
  });
  return result;
}
