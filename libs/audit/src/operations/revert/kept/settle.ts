import type { QueryRunner } from 'typeorm';
import type { StoredRow } from '../../history/record-table.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { emptyPlan, fieldOf, Given, type Plan, recordOf, type RowPlan, type Step } from '../plan.js';
import { differences } from '../reverted-records.js';
import { isRecent } from './times.js';
import { Trials } from './upkeep.js';

/**
 * Checks the rows after a plan has run among the application's triggers. A value that the write of another row has
 * moved, such as a count of children, is written again. The returned plan has the values that the rows really hold,
 * and lists as skipped those that the database would not take.
 */
export async function settle(
  plan: Plan,
  reader: TrailReader,
  runner: QueryRunner,
  run: (plan: Plan) => Promise<unknown>,
): Promise<Plan> {
  const strayed = async (step: Step): Promise<{ live: StoredRow; values: Step['values'] } | undefined> => {
    const live = step.wanted === null ? undefined : await reader.table(step.entity).read(step.wanted);
    const isComparable = ([path, value]: [string, unknown]): boolean =>
      !(value instanceof Given) && step.entity.tracked.some((one) => one.path === path && !one.redacted);
    const values = new Map(live ? [...differences(step, live, reader)].filter(isComparable) : []);
    return values.size > 0 ? { live: live!, values } : undefined;
  };

  const trials = new Trials(reader, runner);
  for (const { step } of plan.rows.length > 1 ? plan.rows : []) {
    const { live, values } = (await strayed(step)) ?? {};
    if (!live || !values) continue;
    const again = { ...step, now: step.wanted, values, isAuxiliary: true };
    const [tried] =
      (await trials.rowsAfter({ entity: step.entity, recordId: step.wanted!, live }, [values])) ?? [];
    if (tried && differences(again, tried, reader).size < values.size)
      await run({ ...emptyPlan(), rows: [{ step: again, parts: [], live }] });
  }

  const rows: RowPlan[] = [];
  const skipped = [...plan.skipped];
  for (const row of plan.rows) {
    const { step } = row;
    const { live, values = new Map<string, unknown>() } = (await strayed(step)) ?? {};
    const actual = [...values.keys()].map((path): [string, unknown] => [path, live!.get(path) ?? null]);
    for (const [path, value] of actual) {
      const hasMoved = !row.live || !reader.isSame(fieldOf(step.entity, path)!, value, row.live.get(path));
      // A time that the database has just set is bookkeeping, and no loss.
      if (!(hasMoved && isRecent(value))) skipped.push(recordOf(step, path));
    }
    rows.push({ ...row, step: { ...step, values: new Map([...step.values, ...actual]) } });
  }
  return { ...plan, rows, skipped };
}
