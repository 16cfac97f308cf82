// With single-table inheritance, a change of a row's class is recorded as a delete and a create. Taking those back one
// by one would delete the row, and with it its links, its children and the values that no entry holds.
import { MARKS } from '../../../database/dialects/store-layout.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import type { RowPlan } from '../plan.js';

export const rowName = ({ metadata }: AuditedEntity, recordId: unknown): string =>
  JSON.stringify([metadata.tablePath, recordId]);

/** Names the rows that these entries have given another class, and have not really deleted. */
export function reclassedBy(entries: readonly StoredEntry[], source: AuditedDataSource): Set<string> {
  const surplus = new Map<string, number>();
  for (const { action, row, bookkeeping } of entries) {
    const entity = source.entityOf(row.type);
    if (!entity || (action !== 'delete' && bookkeeping.get(MARKS.was) !== row.record_id)) continue;
    const name = rowName(entity, row.record_id);
    surplus.set(name, (surplus.get(name) ?? 0) + (action === 'delete' ? 1 : -1));
  }
  return new Set([...surplus].flatMap(([name, deletes]) => (deletes === 0 ? name : [])));
}

/** Lets the insert of each such row take the place of its delete. */
export function inPlace(rows: readonly RowPlan[], reclassed: ReadonlySet<string>): RowPlan[] {
  const names = rows.map(({ step }) => rowName(step.entity, step.now ?? step.wanted));
  const where = (side: 'now' | 'wanted'): Map<string, RowPlan> =>
    new Map(rows.flatMap((row, n) => (row.step[side] === null ? [[names[n]!, row]] : [])));
  const [inserts, deletes] = [where('now'), where('wanted')];
  return rows.map((row, n) => {
    const [insert, removal] = [inserts.get(names[n]!), deletes.get(names[n]!)];
    if (!insert || !removal || !reclassed.has(names[n]!)) return row;
    if (row === removal) return { ...row, isReplaced: true };
    return row === insert ? { step: { ...row.step, inPlaceOf: removal.step.entity }, parts: [] } : row;
  });
}
