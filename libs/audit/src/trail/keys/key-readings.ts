// Takes apart what a caller gives as the id of a record. One value can have several readings: text may be an entry's
// `recordId` or what a transformer made of it, and an object may hold the key or be the key.
import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, show } from '../../errors/shape.js';
import { isBytes, isDate, isHex } from '../../database/dialects/sql/driver-values.js';
import type { Column } from '../../entities/audited-entity.js';
import { valueAt } from '../../entities/fields.js';
import { parseArray } from '../../entities/id-value.js';
import type { ResolvedType } from '../data-sources/audit-registry.js';
import type { RecordId } from '../filter.js';

export interface KeyPart {
  /** The part as a record id most likely spells it. */
  readonly text: string;
  /** The value as the driver would send it. Absent where the caller gave the text itself. */
  readonly prepared?: unknown;
}

/** One part for each column of the key. */
export type KeyReading = readonly KeyPart[];

export const TIME_TYPE = /^(timestamp(tz)?|datetime)(\(\d\))?$/;
export const INTEGER_TYPE = /^((tiny|small|medium|big)?int(eger|\d)?|unsigned big int)$/;
export const FRACTIONAL_TYPE = /^(numeric|decimal|real|float|double)[^[]*$/;
const JSON_DATE = /T\d\d:\d\d:\d\d(\.\d{1,3})?Z$/;

export const isScalar = (value: unknown): boolean =>
  typeof value !== 'object' || isDate(value) || isBytes(value);

const textOf = (scalar: unknown): string => String(scalar);

export const holdsJson = ({ type }: Column): boolean =>
  type === 'json' || type === 'jsonb' || type === 'simple-json';

/** Whether the column's property can be an object or an array. */
export const holdsObjects = (column: Column): boolean =>
  Boolean(column.transformer) || holdsJson(column) || column.isArray || column.type === 'simple-array';

const isInstance = (value: unknown, { target }: EntityMetadata): boolean =>
  typeof target === 'function' && value instanceof target;

/** Returns the readings, the likeliest first. It refuses an id that has none. */
export function readingsOf(id: RecordId, type: ResolvedType): [KeyReading, ...KeyReading[]] {
  const columns = type.metadata?.primaryColumns;
  const [first, ...others] = valueLists(id, type.metadata)
    .filter((values) => !columns || values.length === columns.length)
    .flatMap((values) => [
      values.map(
        (value, n) => asText(value, columns?.[n], type, isObject(id)) ?? asValue(value, columns?.[n], type),
      ),
      values.map((value, n) =>
        mayBeValue(value, columns?.[n], type, isObject(id))
          ? asValue(value, columns?.[n], type)
          : asText(value, columns?.[n], type, false),
      ),
    ])
    .filter((parts): parts is KeyPart[] => parts.every((part) => part !== undefined));
  if (first) return [first, ...others];
  const names = columns?.map((column) => column.propertyPath).join(', ') ?? 'id';
  const form =
    (columns?.length ?? 1) > 1
      ? `a JSON array of (${names}) in this order, or an object with them`
      : `a value of "${names}"`;
  throw new AuditError('INVALID_FILTER', `The "id" of ${type.name} must be ${form}, not ${show(id)}.`);
}

/** The ways to take the values of the key's columns from the id. */
export function valueLists(id: RecordId, metadata: EntityMetadata | undefined): unknown[][] {
  const columns = metadata?.primaryColumns ?? [];
  if (Array.isArray(id)) return columns.length === 1 ? [id, [id]] : [id];
  if (isScalar(id)) return [columns.length <= 1 ? [id] : (typeof id === 'string' && parseArray(id)) || []];
  if (!metadata) return [];
  // TypeORM takes an object in a foreign key's property for the related entity, although it may be the key.
  const heldBy = (holder: object): unknown[] =>
    columns.map((column): unknown => column.getEntityValue(holder) ?? valueAt(holder, column.propertyPath));
  if (isInstance(id, metadata)) return [heldBy(id as object)];
  const [{ embeddedMetadata, referencedColumn }] = columns as [Column];
  if (referencedColumn && isInstance(id, referencedColumn.entityMetadata))
    return [columns.map((column): unknown => column.referencedColumn?.getEntityValue(id as object))];
  const around = embeddedMetadata?.parentPropertyNames.reduceRight(
    (inner, name) => ({ [name]: inner }),
    id as object,
  );
  return [heldBy(id as object), ...(around ? [heldBy(around)] : []), [id]];
}

/** Takes text as the stored value, which must not be transformed again. */
function asText(
  value: unknown,
  column: Column | undefined,
  { source, entities }: ResolvedType,
  isProperty: boolean,
): KeyPart | undefined {
  if (!column || entities.length === 0)
    return value != null && isScalar(value) ? { text: textOf(value) } : undefined;
  // With `dateStrings`, a property has the microseconds that TypeORM would cut.
  if (typeof value !== 'string' || (isProperty && (holdsObjects(column) || !/:\d\d\.\d{4}/.test(value))))
    return undefined;
  const codec = source.codecOf(column);
  if (codec.isBinary && column.transformer && !isHex(value)) return undefined;
  // People write "#2", which no key of these kinds can be.
  const isPlain =
    INTEGER_TYPE.test(codec.typeName) || [column.type, column.generationStrategy].includes('uuid');
  const [, bare = value] = (isPlain && /^\s*#?\s*([\da-f-]{1,40})\s*$/i.exec(value)) || [];
  return { text: codec.idText(bare) };
}

/** Whether a part can be the entity's value, or what JSON has made of that. Other text is only ever the stored value. */
function mayBeValue(
  value: unknown,
  column: Column | undefined,
  { source, entities }: ResolvedType,
  isProperty: boolean,
): boolean {
  if (!column || entities.length === 0) return !isScalar(value);
  if (typeof value !== 'string' || isProperty || holdsObjects(column)) return true;
  const { typeName } = source.codecOf(column);
  return FRACTIONAL_TYPE.test(typeName) || (TIME_TYPE.test(typeName) && JSON_DATE.test(value));
}

/** Takes a value as the entity holds it. */
function asValue(value: unknown, column: Column | undefined, type: ResolvedType): KeyPart | undefined {
  if (value == null || !column || !(isScalar(value) || holdsObjects(column))) return undefined;
  const { source, entities } = type;
  try {
    const sent: unknown = source.dataSource.driver.preparePersistentValue(value, column);
    // TypeORM 0.3 parses the text of a time for every type but this one.
    const prepared =
      column.type === 'timestamptz' && typeof sent === 'string' && JSON_DATE.test(sent)
        ? new Date(sent)
        : sent;
    if (prepared == null || !(isScalar(prepared) || (column.isArray && Array.isArray(prepared))))
      return undefined;
    if (isDate(prepared) && Number.isNaN(+prepared)) return undefined;
    const text = entities.length > 0 ? source.codecOf(column).idText(prepared) : textOf(prepared);
    return text === '[object Object]' ? undefined : { text, prepared };
  } catch {
    // A transformer need not expect the value of a wrong reading.
    return undefined;
  }
}

export const idOfReading = (parts: readonly Pick<KeyPart, 'text'>[]): string =>
  parts.length === 1 ? parts[0]!.text : JSON.stringify(parts.map(({ text }) => text));
