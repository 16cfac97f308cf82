import { type Actor, idText } from '../../context/actor.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import { withoutConcealed } from '../decoding/concealed.js';
import type { AuditEntry } from '../entry.js';

/** The record that a value of a relation or a link points at. Only a value that is its whole key tells that. */
export function relatedRecord(
  registry: AuditRegistry,
  type: string,
  path: string,
  value: unknown,
): Actor | undefined {
  const entity = registry.findType(type)?.entities[0];
  const field = [...(entity?.fields ?? []), ...(entity?.links ?? [])].find((one) => one.path === path);
  const target = field?.columns.length === 1 ? field.columns[0].referencedColumn : undefined;
  const id = target?.isPrimary && !target.entityMetadata.hasMultiplePrimaryKeys ? idText(value) : undefined;
  if (id === undefined) return undefined;
  const metadata = target!.entityMetadata;
  return { type: registry.findType(metadata.target)?.name ?? metadata.name, id };
}

/** The records that the entry's changed relations and links point at, before and after. */
export const relatedRecords = (registry: AuditRegistry, entry: AuditEntry): Actor[] =>
  Object.entries(withoutConcealed(entry).changes).flatMap(([path, { from, to, added = [], removed = [] }]) =>
    [from, to, ...added, ...removed].flatMap((value) =>
      value == null ? [] : (relatedRecord(registry, entry.type, path, value) ?? []),
    ),
  );
