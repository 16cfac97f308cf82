import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { AUDITED } from './audited.decorator.js';
import { type AuditedFeature, type AuditedOptions, checkAuditedOptions } from './audited.options.js';

type Feature = { entity: EntityTarget<ObjectLiteral> };

/** The cache of `featuresByTarget`, keyed by the list of metadata, which a data source replaces when it reconnects. */
const groups = new WeakMap<readonly EntityMetadata[], WeakMap<readonly Feature[], Map<unknown, Feature[]>>>();

/** The result is cached, because TypeORM searches all entities for a schema or a name, and each entity asks. */
function featuresByTarget(features: readonly Feature[], dataSource: DataSource): Map<unknown, Feature[]> {
  let known = groups.get(dataSource.entityMetadatas);
  if (!known) groups.set(dataSource.entityMetadatas, (known = new WeakMap()));
  let byTarget = known.get(features);
  if (byTarget) return byTarget;
  known.set(features, (byTarget = new Map<unknown, Feature[]>()));
  for (const feature of features) {
    const { entity } = feature;
    const target = dataSource.hasMetadata(entity) ? dataSource.getMetadata(entity).target : entity;
    byTarget.set(target, [...(byTarget.get(target) ?? []), feature]);
  }
  return byTarget;
}

/** What a decorator stored under `key` on this very class, not on an ancestor. */
export const ownMetadata = <Value>(key: string, target: unknown): Value | undefined =>
  typeof target === 'function' ? (Reflect.getOwnMetadata(key, target) as Value | undefined) : undefined;

/** The options given for one class: first by the decorator that stores them under `key`, then by `forFeature`. */
export function optionLayers<Options>(
  target: unknown,
  key: string,
  dataSource: DataSource,
  features: readonly (Options & Feature)[],
): Options[] {
  const listed = (featuresByTarget(features, dataSource).get(target) ?? []).map(
    ({ entity: _entity, ...options }) => options as Options,
  );
  return [ownMetadata<Options>(key, target), ...listed].filter((layer) => layer !== undefined);
}

/** Merges the entity's options over those of its ancestors. Returns `undefined` where it is not audited. */
export function optionsOf(
  metadata: EntityMetadata,
  dataSource: DataSource,
  features: readonly AuditedFeature[],
): AuditedOptions | undefined {
  let merged: AuditedOptions | undefined;
  for (const target of classChain(metadata.target)) {
    merged &&= { ...merged, name: undefined };
    for (const layer of optionLayers<AuditedOptions>(target, AUDITED, dataSource, features)) {
      checkAuditedOptions(metadata.name, layer);
      // Lists of what to hide add up, so that a subclass cannot leak a secret by naming one of its own.
      const ignore = [...(merged?.ignore ?? []), ...(layer.ignore ?? [])];
      const redact = [...(merged?.redact ?? []), ...(layer.redact ?? [])];
      const conceal = [...(merged?.conceal ?? []), ...(layer.conceal ?? [])];
      const renamed = { ...merged?.renamed, ...layer.renamed };
      merged = { ...merged, ...layer, ignore, redact, conceal, renamed };
    }
  }
  return merged;
}

/** A class and its ancestors, oldest first. The target of an `EntitySchema` may be a mere name. */
export function classChain(target: unknown): unknown[] {
  const parent: unknown = typeof target === 'function' ? Object.getPrototypeOf(target) : undefined;
  return typeof parent === 'function' && parent !== Function.prototype
    ? [...classChain(parent), target]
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
