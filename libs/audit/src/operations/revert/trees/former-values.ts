// A revert never writes a derived column back as it was, because other nodes may have come, gone or moved since.
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import type { FieldLineage } from '../../history/field-lineage.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import { isDerived } from './tree.js';

/** What a derived column held before the changes that a revert takes back. It tells a node's place among its siblings. */
export interface FormerValue {
  readonly entity: AuditedEntity;
  readonly recordId: string;
  readonly field: Field;
  readonly stored: unknown;
}

/** Returns the former values of the derived columns that these entries, oldest first, changed in the end. */
export function formerValuesIn(
  entries: readonly StoredEntry[],
  entity: AuditedEntity,
  lineage: FieldLineage,
): FormerValue[] {
  return entity.tracked.filter(isDerived).flatMap((field) => {
    const touching = entries.filter((entry) => lineage.changeIn(field, entry));
    return [...grouped(touching, ({ row }) => row.record_id)].flatMap(([recordId, own]) => {
      const stored = lineage.changeIn(field, own[0]!)!.from;
      const isChanged = stored != null && stored !== lineage.changeIn(field, own.at(-1)!)!.to;
      return isChanged ? [{ entity, recordId, field, stored }] : [];
    });
  });
}

/** Whether the entry only shows TypeORM following a change of the tree, which is usually that of another node. */
export function isOnlyDerived(entry: StoredEntry, entity: AuditedEntity, lineage: FieldLineage): boolean {
  if (entry.action !== 'update') return false;
  const derived = entity.tracked.filter((field) => isDerived(field) && lineage.changeIn(field, entry));
  return derived.length > 0 && derived.length === entry.changes.size;
}
