import type { DataSource } from 'typeorm';
import { inChunks } from '../../../database/dialects/sql/sql-text.js';

const CHUNK = 200;

/** Returns the predicates that do not hold. The source evaluates them, so that its types and collations count. */
export async function failedTests(source: DataSource, tests: ReadonlySet<string>): Promise<Set<string>> {
  const failed = new Set<string>();
  const evaluate = async (chunk: readonly string[]): Promise<void> => {
    const columns = chunk.map((test, n) => `CASE WHEN ${test} THEN 1 ELSE 0 END AS t${n}`);
    try {
      const [row] = await source.query<[Record<string, unknown>]>(`SELECT ${columns.join(', ')}`);
      chunk.forEach((test, n) => Number(row[`t${n}`]) === 0 && failed.add(test));
    } catch {
      // This fails too where the source is down. Otherwise the predicate is at fault, and its row is recorded.
      await source.query('SELECT 1');
      if (chunk.length > 1) for (const test of chunk) await evaluate([test]);
    }
  };
  for (const chunk of inChunks([...tests], CHUNK)) await evaluate(chunk);
  return failed;
}
