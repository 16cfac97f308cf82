import type { ObjectLiteral } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import { show } from '../checks/shape.js';
import type { Actor } from '../context/actor.js';
import type { Column } from '../model/audited-entity.js';
import { idValue } from '../model/id-value.js';

/** What the column gets for this actor. Without one it is null, and never the previous writer. */
export function stampValue(column: Column, actor: Actor | null): unknown {
  const name = `${column.entityMetadata.name}.${column.propertyPath}`;
  if (!actor) {
    if (column.isNullable) return null;
    throw new AuditError(
      'INVALID_STAMP',
      `${name} is NOT NULL, but this write has no actor. Wrap it in audit.as(actor, …), set the "systemActor" option, or make the column nullable.`,
    );
  }
  const value = idValue(actor.id, column);
  if (value !== undefined) return value;
  throw new AuditError(
    'INVALID_STAMP',
    `The actor id ${show(actor.id)} does not fit ${name}. Give the column a type that holds the ids of all actors.`,
  );
}

/** A copy of the caller's values with one more. Embedded objects on the way are copied too. */
export function withValue(
  values: ObjectLiteral | undefined,
  [key, ...rest]: string[],
  value: unknown,
): ObjectLiteral {
  const copy = Object.create(
    values ? (Object.getPrototypeOf(values) as object | null) : Object.prototype,
  ) as ObjectLiteral;
  const own = rest.length > 0 ? withValue(values?.[key!] as ObjectLiteral | undefined, rest, value) : value;
  return Object.defineProperties(copy, {
    ...Object.getOwnPropertyDescriptors(values ?? {}),
    [key!]: { value: own, enumerable: true, writable: true, configurable: true },
  });
}
