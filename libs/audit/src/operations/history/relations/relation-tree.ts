import type { EntityMetadata } from 'typeorm';
import { AuditError, type AuditErrorCode } from '../../../errors/audit.error.js';
import { suggestNearest } from '../../../errors/nearest-name.js';
import { aNameList, isPlainObject, rule } from '../../../errors/shape.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { classChain } from '../../../entities/inherited-options.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';

export type Relation = EntityMetadata['relations'][number];

/** Relations by name, as `find` takes them: `{ tags: true, comments: { author: true } }`. */
export interface NestedRelations {
  readonly [name: string]: boolean | NestedRelations | undefined;
}

/** An entity's relations that are wanted, each with those below it. */
export type RelationTree = ReadonlyMap<Relation, RelationTree>;

const isNested = (value: unknown): boolean =>
  isPlainObject(value) &&
  Object.values(value).every((inner) => inner === undefined || typeof inner === 'boolean' || isNested(inner));

export const someRelations = rule(
  'an array of names, or an object such as { comments: { author: true } }',
  (value) => aNameList.accepts(value) || isNested(value),
);

export function relationTree(
  metadata: EntityMetadata,
  relations: readonly string[] | NestedRelations = [],
  code: AuditErrorCode = 'INVALID_ARGUMENT',
): RelationTree {
  const paths = Array.isArray(relations) ? (relations as string[]) : pathsOf(relations as NestedRelations);
  const named = new Map<Relation, string[]>();
  for (const path of paths) {
    const relation = metadata.relations.find(({ propertyPath }) => `${path}.`.startsWith(`${propertyPath}.`));
    if (!relation && !Array.isArray(relations) && metadata.findEmbeddedWithPropertyPath(path)) continue;
    if (!relation) {
      const names = metadata.relations.map(({ propertyPath }) => propertyPath);
      const nearest = suggestNearest(path, names);
      throw new AuditError(code, `${metadata.name} has no relation "${path}".${nearest}`);
    }
    const nested = path === relation.propertyPath ? [] : [path.slice(relation.propertyPath.length + 1)];
    named.set(relation, [...(named.get(relation) ?? []), ...nested]);
  }
  return new Map(
    [...named].map(([relation, nested]) => [
      relation,
      relationTree(relation.inverseEntityMetadata, nested, code),
    ]),
  );
}

/** The audited classes whose records a relation to this entity can reach, the topmost first. */
export const classesOf = (
  { entities }: AuditedDataSource,
  { target, tablePath }: EntityMetadata,
): AuditedEntity[] =>
  entities
    .filter(
      ({ metadata }) => metadata.tablePath === tablePath && classChain(metadata.target).includes(target),
    )
    .sort((a, b) => classChain(a.metadata.target).length - classChain(b.metadata.target).length);

function pathsOf(relations: NestedRelations): string[] {
  return Object.entries(relations).flatMap(([name, wanted]) => {
    if (!wanted) return [];
    const below = wanted === true ? [] : pathsOf(wanted);
    return below.length === 0 ? name : below.map((path) => `${name}.${path}`);
  });
}
