import type { ObjectLiteral } from 'typeorm';
import { lazyPathOf } from '../../adapters/typeorm/query-builder.js';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import { keyValues } from '../id-value.js';
import type { Stamp } from './entity-stamps.js';
import { noteShown } from './given-stamps.js';

/** A stamp and a value for each of its columns, or `null`. */
export type Assignment = readonly [stamp: Stamp, values: readonly unknown[] | null];

/**
 * Returns the stamp's value for this actor. With no actor, or one of another kind, it is null, never the previous
 * writer.
 */
export function assignment(stamp: Stamp, actor: Actor | null): Assignment {
  if (!actor || !stamp.isFilledBy(actor)) {
    if (stamp.columns.every((column) => column.isNullable)) return [stamp, null];
    throw new AuditError(
      'INVALID_STAMP',
      `${stamp.name} is NOT NULL, but this write has ${actor ? `an actor of another kind (${actor.type})` : 'no actor'}. Wrap it in audit.as(actor, …), set the "systemActor" option, or make the column nullable.`,
    );
  }
  const values = keyValues(actor.id, stamp.columns);
  if (values) return [stamp, values];
  throw new AuditError(
    'INVALID_STAMP',
    `The actor id ${show(actor.id)} does not fit ${stamp.name}. Give the column a type that holds the ids of all actors, or give the stamp its kind of actor.`,
  );
}

/** The key of the actor's entity, for a stamp that is a relation. */
function keyOf({ columns }: Stamp, values: readonly unknown[], key: ObjectLiteral): ObjectLiteral {
  columns.forEach((column, position) => column.referencedColumn?.setEntityValue(key, values[position]));
  return key;
}

/** A copy of a statement's values with the stamps in it. The caller's objects are not altered. */
export function withStamps(valueSet: ObjectLiteral, assignments: readonly Assignment[]): ObjectLiteral {
  const copy = copyOf(valueSet);
  for (const [stamp, values] of assignments) {
    const { relation, columns } = stamp;
    if (relation) {
      // TypeORM takes a single key bare, which also lets it be SQL. A column of its own wins only over no relation.
      const key = values && (columns.length > 1 ? keyOf(stamp, values, {}) : values[0]);
      put(copy, relation.propertyPath, columns.some((column) => column.isVirtual) ? key : undefined);
      if (relation.isLazy) put(copy, lazyPathOf(relation.propertyPath), undefined);
    }
    columns.forEach(
      (column, position) => column.isVirtual || put(copy, column.propertyPath, values && values[position]),
    );
  }
  return copy;
}

/** What a stamp's relation is to hold. A loaded user is replaced and not given another id. */
export function actorOn(entity: ObjectLiteral, [stamp, values]: Assignment): ObjectLiteral | null {
  const { relation, columns } = stamp;
  const loaded = relation!.getEntityValue(entity) as ObjectLiteral | null | undefined;
  const isLoaded =
    loaded &&
    columns.every(
      (column, position) => column.referencedColumn?.getEntityValue(loaded) === values?.[position],
    );
  if (isLoaded) return loaded;
  const actor = (): ObjectLiteral =>
    relation!.inverseEntityMetadata.create(undefined, { fromDeserializer: true }) as ObjectLiteral;
  return values && keyOf(stamp, values, actor());
}

/** Shows the stamps on a saved entity. */
export function showStamps(entity: ObjectLiteral, assignments: readonly Assignment[]): void {
  for (const one of assignments) {
    const [stamp, values] = one;
    const { relation, columns } = stamp;
    if (relation) {
      const actor = actorOn(entity, one);
      // `relation.setEntityValue` would merge the new key into the loaded user.
      const holder = (relation.embeddedMetadata?.parentPropertyNames ?? []).reduce(
        (parent, name) => (parent[name] ??= {}) as ObjectLiteral,
        entity,
      );
      if (actor !== relation.getEntityValue(entity)) holder[relation.propertyName] = actor;
    }
    columns.forEach(
      (column, position) => column.isVirtual || column.setEntityValue(entity, values && values[position]),
    );
    noteShown(stamp, entity);
  }
}

/** Sets a stamp to what the row has, for a statement whose values name the stamp but must not change it. */
export const unchanged = (stamp: Stamp): Assignment => [
  stamp,
  stamp.columns.map(
    ({ entityMetadata, databaseName }) =>
      () =>
        entityMetadata.connection.driver.escape(databaseName),
  ),
];

/** Copies without a spread, because V8 is many times slower at adding a property to the result of one. */
export function copyOf(values: object = {}): ObjectLiteral {
  const prototype = Object.getPrototypeOf(values ?? {}) as object | null;
  return Object.assign(
    prototype === Object.prototype ? {} : (Object.create(prototype) as ObjectLiteral),
    values,
  );
}

/** Sets a path in a copy, and copies the embedded objects on the way. No setter of the entity runs. */
export function put(copy: ObjectLiteral, path: string, value: unknown): ObjectLiteral {
  const dot = path.indexOf('.');
  const key = dot < 0 ? path : path.slice(0, dot);
  const own = dot < 0 ? value : put(copyOf(copy[key] as object | undefined), path.slice(dot + 1), value);
  if (Object.getPrototypeOf(copy) === Object.prototype) copy[key] = own;
  else Object.defineProperty(copy, key, { value: own, enumerable: true, writable: true, configurable: true });
  return copy;
}
