import type { DataSource, QueryRunner } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { beginPeriod, readPeriods } from '../../../database/schema/manifest.js';
import { hasHistory } from '../../../database/schema/renamed-types.js';
import type { Capture, Store } from '../connect/connections.js';
import type { NewPeriod } from '../record/draft.js';
import { Periods } from '../record/periods.js';

/** Begins a period, dated `at` or else now, and notes the type that it replaces. */
export async function writePeriod(
  entryStore: Dialect,
  runner: QueryRunner,
  source: DataSource,
  { former, ...period }: NewPeriod,
  at?: Date,
): Promise<void> {
  const isRenamed =
    former &&
    // The table may be gone by now. An outage of the store shows in the next statement.
    (await hasHistory(former, period.manifest, entryStore, runner.manager, source.manager).catch(
      () => false,
    ));
  const notes = { formerType: isRenamed ? former.type : undefined };
  for (const sql of beginPeriod(entryStore, { ...period, at, notes })) await runner.query(sql);
}

/** Loads the stored periods. `save` writes the later changes to them, dated `at` or else now. */
export async function planPeriods(
  { dataSource, dialect }: Store,
  { syntax, model, dataSource: source }: Capture,
  at?: Date,
): Promise<{ periods: Periods; save: (runner: QueryRunner) => Promise<void> }> {
  const begun: NewPeriod[] = [];
  const stored = await readPeriods(dataSource.manager, dialect);
  return {
    periods: new Periods(stored, {
      syntax,
      entities: model.audited,
      isSetUp: true,
      begin: (one) => begun.push(one),
    }),
    async save(runner) {
      for (const period of begun) await writePeriod(dialect, runner, source, period, at);
    },
  };
}
