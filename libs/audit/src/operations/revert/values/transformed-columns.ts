// Keeps a revert from writing what a column's transformer has only rewritten, or can no longer read.
import { isRewrite, isTransformed, isUndecodable } from '../../../trail/decoding/transformed-values.js';
import type { RecordTrail } from '../../history/record-trail.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { conflict } from '../conflict.js';
import { fieldOf, Given, type Plan, recordOf, type RowPlan, type Step } from '../plan.js';

const IS_UNDECODABLE =
  'had a value that its transformer cannot read any more, as after a change of keys. Give it in "values", or use "force" to leave it.';

/** Returns the entries without the changes whose two sides read the same. */
export function withoutRewrites(
  entries: readonly StoredEntry[],
  { entity, lineage, reader }: Pick<RecordTrail, 'entity' | 'lineage' | 'reader'>,
): readonly StoredEntry[] {
  const fields = entity.tracked.filter(isTransformed);
  if (fields.length === 0) return entries;
  return entries.map((entry) => {
    const changes = new Map(entry.changes);
    for (const field of fields)
      if (isRewrite(reader.source, field, lineage.changeIn(field, entry)))
        changes.delete(lineage.keyIn(field, entry)!);
    return { ...entry, changes };
  });
}

/** Leaves a transformed column alone where it has its value already, and where the old value cannot be decoded. */
export function withDecodableValues(plan: Plan, reader: TrailReader): Plan {
  const [conflicts, skipped] = [[...plan.conflicts], [...plan.skipped]];
  const rows = plan.rows.map((row) => {
    const { step, live } = row;
    const left = [...step.values].filter(([path, value]) => {
      const field = fieldOf(step.entity, path)!;
      if (value instanceof Given || !isTransformed(field)) return false;
      if (live?.has(path) && reader.isSame(field, value, live.get(path))) return true;
      if (!isUndecodable(reader.source, field, value)) return false;
      conflicts.push(conflict('missingValue', recordOf(step, path), IS_UNDECODABLE));
      skipped.push(recordOf(step, path));
      return true;
    });
    return left.length === 0
      ? row
      : leaving(
          row,
          left.map(([path]) => path),
        );
  });
  return { ...plan, rows, conflicts, skipped };
}

function leaving(row: RowPlan, paths: readonly string[]): RowPlan {
  const without = (step: Step): Step => ({
    ...step,
    values: new Map([...step.values].filter(([path]) => !paths.includes(path))),
  });
  return { ...row, step: without(row.step), parts: row.parts.map(without) };
}
