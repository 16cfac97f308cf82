import type { SqlSyntax } from '../../../database/dialects/dialect.js';
import { beginPeriod, readPeriods } from '../../../database/schema/manifest.js';
import type { Store } from '../connect/connections.js';
import { Periods } from '../record/periods.js';

/** Loads the stored periods. Each later change to them adds its SQL to `statements`, dated `at` or else now. */
export async function planPeriods(
  { dataSource, dialect }: Store,
  syntax: SqlSyntax,
  at?: Date,
): Promise<{ periods: Periods; statements: string[] }> {
  const statements: string[] = [];
  const stored = await readPeriods(dataSource.manager, dialect);
  const periods = new Periods(stored, syntax, (one) =>
    statements.push(...beginPeriod(dialect, { ...one, at })),
  );
  return { periods, statements };
}
