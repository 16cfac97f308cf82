// Converts between a record's values and the subject: the entity instance that the feed's options are called with.
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { isObject } from '../../../errors/shape.js';
import { isBytes, isDate } from '../../../database/dialects/sql/driver-values.js';
import { fromParts, partsOf } from '../../../operations/history/stored-entry.js';
import type { AuditedEntity, Column, Field } from '../../../entities/audited-entity.js';
import { valueAt } from '../../../entities/fields.js';

/** A record's values by path, as `changes` spells them: a relation's is its id. What is not known is absent. */
export type Values = ReadonlyMap<string, unknown>;

const blank = (metadata: EntityMetadata): ObjectLiteral =>
  metadata.create(undefined, { fromDeserializer: true }) as ObjectLiteral;

/** Remembers each stub's entity. A stub without a class would otherwise pass for an actor of the default type. */
const stubs = new WeakMap<object, EntityMetadata>();
export const metadataOfStub = (stub: object): EntityMetadata | undefined => stubs.get(stub);

/** The entity at the other end of a foreign key, with its key alone. */
export function relatedStub(field: Field, value: unknown): ObjectLiteral | null {
  const parts = partsOf(field, value);
  if (parts.some(([, part]) => part === null)) return null;
  const { entityMetadata } = field.columns[0].referencedColumn!;
  const stub = blank(entityMetadata);
  stubs.set(stub, entityMetadata);
  for (const [column, part] of parts) column.referencedColumn!.setEntityValue(stub, part);
  return stub;
}

/** Builds the subject, in the same way whether the entity is audited or not. */
export function subjectFrom({ metadata, fields }: AuditedEntity, values: Values): ObjectLiteral {
  const subject = blank(metadata);
  const byColumn = new Map<string, unknown>();
  for (const field of fields.filter(({ path }) => values.has(path))) {
    for (const [column, part] of partsOf(field, values.get(field.path))) {
      byColumn.set(column.databaseName, part);
      if (!column.isVirtual) column.setEntityValue(subject, part);
    }
  }
  for (const relation of metadata.relationsWithJoinColumns) {
    const field = { path: relation.propertyPath, columns: relation.joinColumns as [Column] };
    if (!field.columns.every(({ databaseName }) => byColumn.has(databaseName))) continue;
    const id = fromParts(field, ({ databaseName }) => byColumn.get(databaseName));
    relation.setEntityValue(subject, relatedStub(field, id));
  }
  return subject;
}

/** Reads an instance without touching the getter of a lazy relation, which would load it. */
export function valuesOf(fields: readonly Field[], instance: ObjectLiteral): Map<string, unknown> {
  const values = new Map<string, unknown>();
  for (const field of fields) {
    const parts = new Map(field.columns.map((column) => [column, columnValue(column, instance)]));
    if ([...parts.values()].includes(undefined)) continue;
    const isNull = [...parts.values()].every((part) => part === null);
    values.set(field.path, isNull ? null : fromParts(field, (column) => parts.get(column)));
  }
  return values;
}

/** As in TypeORM's own write, a relation that is set wins over the id beside it. */
function columnValue(column: Column, instance: ObjectLiteral): unknown {
  const related: unknown = column.relationMetadata?.getEntityValue(instance);
  if (isObject(related) && !isDate(related) && !isBytes(related))
    return column.referencedColumn?.getEntityValue(related);
  if (related != null || column.isVirtual) return related;
  const own = valueAt(instance, column.propertyPath);
  // `() => 'SQL'` stands for a value that only the database knows.
  return typeof own === 'function' ? undefined : own === undefined ? related : own;
}
