import type { QueryRunner } from 'typeorm';
import { messageOf } from '../../../errors/audit.error.js';

/**
 * Implements `WriteSyntax.checkingDeferred`. SQLite cannot check a deferred foreign key early, so this counts the rows
 * that break one. It counts twice, because a commit tolerates the rows that were broken before.
 */
export async function checkingDeferred<Result>(
  runner: QueryRunner,
  work: () => Promise<Result>,
): Promise<Result> {
  const tables = (await runner.query(
    `SELECT name FROM sqlite_master, pragma_foreign_keys, pragma_defer_foreign_keys
     WHERE type = 'table' AND foreign_keys AND (defer_foreign_keys OR sql LIKE '%INITIALLY%DEFERRED%')`,
  )) as { name: string }[];
  const before = new Map<string, number>();
  for (const { name } of tables) before.set(name, await countBroken(runner, name));
  const result = await work();
  for (const [name, count] of before)
    if ((await countBroken(runner, name)) > count)
      throw Object.assign(new Error(`FOREIGN KEY constraint failed in "${name}"`), {
        code: 'SQLITE_CONSTRAINT_FOREIGNKEY',
      });
  return result;
}

async function countBroken(runner: QueryRunner, table: string): Promise<number> {
  try {
    const query = 'SELECT count(*) AS count FROM pragma_foreign_key_check(?)';
    return Number(((await runner.query(query, [table])) as [{ count: unknown }])[0].count);
  } catch (error) {
    // A malformed foreign key fails each statement that it concerns, so it leaves nothing for the commit to find.
    if (messageOf(error).includes('foreign key mismatch')) return 0;
    throw error;
  }
}
