// Groups an entity's columns into fields, and finds the fields that a name in an option means.
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import { suggestNearest } from '../errors/nearest-name.js';
import { type Column, type Field, storedColumns } from './audited-entity.js';

export function fieldsOf(metadata: EntityMetadata): Field[] {
  const columnsByPath = new Map<string, [Column, ...Column[]]>();
  for (const column of storedColumns(metadata)) {
    // The entry's type already tells the class.
    if (column.isDiscriminator && column.isVirtual) continue;
    const path = (column.isVirtual && column.relationMetadata?.propertyPath) || column.propertyPath;
    const known = columnsByPath.get(path);
    if (!known) columnsByPath.set(path, [column]);
    else if (known.every((other) => other.databaseName !== column.databaseName)) known.push(column);
  }
  return [...columnsByPath].map(([path, columns]) => ({ path, columns }));
}

/** A field answers to its path and, where it is the `authorId` behind `author`, to the relation's. */
function namesOf(field: Field): string[] {
  const relation = field.columns[0].relationMetadata?.propertyPath;
  return relation && relation !== field.path ? [field.path, relation] : [field.path];
}

/** Whether `name` is the field, or an embedded entity that holds it. */
export function isNamed(field: Field, name: string): boolean {
  return namesOf(field).some((own) => own === name || own.startsWith(`${name}.`));
}

/** Module-wide lists span entities, so they also match a column's name and a property at any depth. */
export function isNamedLoosely(field: Field, name: string): boolean {
  return (
    isNamed(field, name) ||
    field.path.endsWith(`.${name}`) ||
    field.columns.some((column) => column.databaseName === name)
  );
}

export function fieldsNamed(metadata: EntityMetadata, name: string, option: string): [Field, ...Field[]] {
  const fields = fieldsOf(metadata);
  const [first, ...rest] = fields.filter((field) => isNamed(field, name));
  if (first) return [first, ...rest];
  const remedy = metadata.findRelationWithPropertyPath(name)
    ? ' That relation is stored in another table: audit the entity that holds the foreign key.'
    : fields.some(({ path }) => name.startsWith(`${path}.`))
      ? ' Only "redact" and "reveal" take a path into a column, and only into one of the type json, jsonb or simple-json.'
      : suggestNearest(name, fields.flatMap(namesOf));
  throw new AuditError(
    'INVALID_OPTION',
    `${metadata.name}: "${option}" names "${name}", which is no column property of the entity.${remedy}`,
  );
}

/** Whether the field has one of these columns. It goes by the name, because two properties may map one column. */
export const hasColumnOf = ({ columns }: Field, others: readonly Column[]): boolean =>
  columns.some((column) => others.some(({ databaseName }) => databaseName === column.databaseName));

export const valueAt = (holder: unknown, path: string): unknown =>
  path.split('.').reduce((parent, name) => (parent as ObjectLiteral | undefined)?.[name], holder);
