import { type Actor, idText } from '../../context/actor.js';
import type { Field } from '../../entities/audited-entity.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import { withoutConcealed } from '../decoding/concealed.js';
import type { AuditEntry } from '../entry.js';

/** The type that a relation or a link points at, if its value is that type's whole key. */
export function relatedType(registry: AuditRegistry, { columns }: Field): string | undefined {
  const target = columns.length === 1 ? columns[0].referencedColumn : undefined;
  if (!target?.isPrimary || target.entityMetadata.hasMultiplePrimaryKeys) return undefined;
  return registry.findType(target.entityMetadata.target)?.name ?? target.entityMetadata.name;
}

/** Returns a function that gives the record which a value of this relation or link points at. */
export function recordFinder(
  registry: AuditRegistry,
  type: string,
  path: string,
): (value: unknown) => Actor | undefined {
  const entity = registry.findType(type)?.entities[0];
  const field = [...(entity?.fields ?? []), ...(entity?.links ?? [])].find((one) => one.path === path);
  const target = field && relatedType(registry, field);
  return (value) => {
    const id = idText(value);
    return target === undefined || id === undefined ? undefined : { type: target, id };
  };
}

/** The records that the entry's changed relations and links point at, before and after. */
export const relatedRecords = (registry: AuditRegistry, entry: AuditEntry): Actor[] =>
  Object.entries(withoutConcealed(entry).changes).flatMap(([path, { from, to, added = [], removed = [] }]) =>
    [from, to, ...added, ...removed]
      .map(recordFinder(registry, entry.type, path))
      .filter((record) => record !== undefined),
  );
