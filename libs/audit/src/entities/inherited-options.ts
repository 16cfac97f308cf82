import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { ownAuditedOptions } from './audited.decorator.js';
import { type AuditedFeature, type AuditedOptions, checkAuditedOptions } from './audited.options.js';

/** By the list of metadata, which a data source replaces when it connects anew. */
const targets = new WeakMap<readonly EntityMetadata[], Map<unknown, unknown>>();

/** Remembered, because TypeORM searches all entities for a schema or a name, and each entity asks about each feature. */
function targetOf({ entity }: AuditedFeature, dataSource: DataSource): unknown {
  let known = targets.get(dataSource.entityMetadatas);
  if (!known) targets.set(dataSource.entityMetadatas, (known = new Map<unknown, unknown>()));
  if (!known.has(entity))
    known.set(entity, dataSource.hasMetadata(entity) ? dataSource.getMetadata(entity).target : entity);
  return known.get(entity);
}

/** The entity's options, with those of its ancestors beneath. `undefined` where it is not audited. */
export function optionsOf(
  metadata: EntityMetadata,
  dataSource: DataSource,
  features: readonly AuditedFeature[],
): AuditedOptions | undefined {
  let merged: AuditedOptions | undefined;
  for (const target of lineage(metadata.target)) {
    const layers = [
      ownAuditedOptions(target),
      ...features
        .filter((feature) => targetOf(feature, dataSource) === target)
        .map(({ entity: _entity, ...options }) => options),
    ];
    merged &&= { ...merged, name: undefined };
    for (const layer of layers) {
      if (layer === undefined) continue;
      checkAuditedOptions(metadata.name, layer);
      // Lists of what to hide add up, so that a subclass cannot leak a secret by naming one of its own.
      const ignore = [...(merged?.ignore ?? []), ...(layer.ignore ?? [])];
      const redact = [...(merged?.redact ?? []), ...(layer.redact ?? [])];
      merged = { ...merged, ...layer, ignore, redact, renamed: { ...merged?.renamed, ...layer.renamed } };
    }
  }
  return merged;
}

/** A class and its ancestors, oldest first. The target of an `EntitySchema` may be a mere name. */
export function lineage(target: unknown): unknown[] {
  const parent: unknown = typeof target === 'function' ? Object.getPrototypeOf(target) : undefined;
  return typeof parent === 'function' && parent !== Function.prototype
    ? [...lineage(parent), target]
    : [target];
}

/** The entity that owns the table, which with single-table inheritance is the topmost one. */
export function tableOwner(metadata: EntityMetadata): EntityMetadata {
  return metadata.tableType === 'entity-child' ? tableOwner(metadata.parentEntityMetadata) : metadata;
}

export function typeName(type: EntityTarget<ObjectLiteral>): string {
  if (typeof type === 'string') return type;
  return 'options' in type ? type.options.name : type.name;
}
