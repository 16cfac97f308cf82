import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { fieldsOf } from '../../entities/fields.js';
import { isUnreadable } from '../../trail/decoding/unreadable.js';
import type { ValueDecoder } from '../../trail/decoding/value-decoder.js';
import type { StoredRow } from './record-table.js';
import { partsOf } from './stored-entry.js';

/** An entity as it was. A property whose value cannot be known is `undefined`, and its path is in `$unknown`. */
export type PastEntity<Entity = ObjectLiteral> = Entity & { readonly $unknown: string[] };

/** Makes an instance as `find` does, but runs no listener and leaves no way for today's values to get in. */
export async function pastEntity(
  { metadata, fields: all }: AuditedEntity,
  state: StoredRow,
  decoder: ValueDecoder,
): Promise<PastEntity> {
  const fields = all.filter((field) => isProperty(field, metadata));
  const stated = fields.filter(({ path }) => state.has(path));
  const valueOf = (field: Field): unknown => {
    const [{ isVirtual, referencedColumn }] = field.columns;
    const stored = state.get(field.path);
    return isVirtual && referencedColumn ? stubOf(field, stored, decoder) : decoder.property(stored, field);
  };
  const values = await Promise.all(stated.map(valueOf));
  const known = new Map(
    stated.map((field, n) => [field, values[n]] as const).filter(([, one]) => !isUnreadable(one)),
  );
  const entity = blank(
    metadata,
    fields.filter((field) => !known.has(field)),
  );
  for (const [{ path }, value] of known) assign(entity, metadata, path, value);
  const { discriminatorColumn, discriminatorValue } = metadata;
  if (discriminatorColumn?.isVirtual === false && !state.has(discriminatorColumn.propertyPath))
    discriminatorColumn.setEntityValue(entity, discriminatorValue);
  return entity;
}

/** TypeORM keeps some columns for itself, such as the path in a tree, and a base class lacks those of its subclasses. */
const isProperty = ({ columns: [column] }: Field, { childEntityMetadatas }: EntityMetadata): boolean =>
  (!column.isVirtual || column.relationMetadata !== undefined) &&
  !childEntityMetadatas.some(({ target }) => target === column.target);

/** The entity at the other end of a foreign key or a link, with its key alone. */
export async function stubOf(
  field: Field,
  stored: unknown,
  decoder: ValueDecoder,
): Promise<PastEntity | null> {
  const parts = partsOf(field, stored);
  if (parts.some(([, part]) => part === null)) return null;
  const keys = field.columns.map((column) => column.referencedColumn!);
  const { entityMetadata } = keys[0]!;
  const isKey = ({ columns }: Field): boolean =>
    keys.some((key) => key.databaseName === columns[0].databaseName);
  const values = await Promise.all(
    parts.map(([column, part]) => decoder.column(part, column, column.referencedColumn)),
  );
  const isKnown = !values.some(isUnreadable);
  const entity = blank(
    entityMetadata,
    fieldsOf(entityMetadata).filter((one) => isProperty(one, entityMetadata) && (!isKnown || !isKey(one))),
  );
  if (isKnown) keys.forEach((key, position) => key.setEntityValue(entity, values[position]));
  return entity;
}

function blank(metadata: EntityMetadata, unknown: readonly Field[]): PastEntity {
  const entity = metadata.create(undefined, { fromDeserializer: true }) as ObjectLiteral;
  // A constructor's default would pass for the old value, and a lazy relation would load today's.
  const computed = metadata.columns.filter((column) => column.isVirtualProperty);
  const paths = [...unknown.map(({ path }) => path), ...computed.map(({ propertyPath }) => propertyPath)];
  for (const path of paths) forget(entity, path);
  for (const { propertyPath } of metadata.lazyRelations) forget(entity, propertyPath);
  return Object.defineProperty(entity, '$unknown', { value: paths }) as PastEntity;
}

export function markUnknown(entity: PastEntity, path: string): void {
  if (!entity.$unknown.includes(path)) entity.$unknown.push(path);
}

function forget(entity: ObjectLiteral, path: string): void {
  const names = path.split('.');
  const last = names.pop()!;
  const holder = names.reduce<ObjectLiteral | undefined>(
    (parent, name) => parent?.[name] as ObjectLiteral | undefined,
    entity,
  );
  if (holder) delete holder[last];
}

/** Sets a property, inside embedded entities too. A lazy relation gets a promise. */
export function assign(entity: PastEntity, metadata: EntityMetadata, path: string, value: unknown): void {
  const names = path.split('.');
  const last = names.pop()!;
  const holder = names.reduce<ObjectLiteral>((parent, name, depth) => {
    if (parent[name] == null) {
      const prefix = names.slice(0, depth + 1).join('.');
      parent[name] = metadata
        .findEmbeddedWithPropertyPath(prefix)
        ?.create({ fromDeserializer: true }) as unknown;
      for (const unknown of entity.$unknown) if (unknown.startsWith(`${prefix}.`)) forget(entity, unknown);
    }
    return parent[name] as ObjectLiteral;
  }, entity);
  holder[last] = metadata.findRelationWithPropertyPath(path)?.isLazy ? Promise.resolve(value) : value;
}

/** The entity as its own `toJSON` shows it, with lazy relations as their values, and with `$unknown`. */
export async function shownEntity(entity: PastEntity): Promise<object> {
  const shown = typeof entity.toJSON === 'function' ? (entity.toJSON as () => object)() : entity;
  const members = Object.entries(shown).map(async ([key, value]) => [key, (await value) as unknown] as const);
  return { ...Object.fromEntries(await Promise.all(members)), $unknown: entity.$unknown };
}
