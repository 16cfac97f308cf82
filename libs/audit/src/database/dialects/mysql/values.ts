import type { ColumnCodec, ExpressionEvaluator } from '../dialect.js';
import { integerText, isBytes, isDate, isHex, jsonScalar, toHex, wallTime } from '../sql/driver-values.js';
import type { CatalogColumn } from './catalog.js';
import { hexLiteral, sql, valueLiteral } from './syntax.js';

/** The options of mysql2 that shape the values it returns. */
export interface DriverSettings {
  timezone?: string;
  dateStrings?: boolean | string[];
  bigNumberStrings?: boolean;
  decimalNumbers?: boolean;
  /** MySQL tells the driver that a column is a VECTOR, and MariaDB sends plain bytes. */
  parsesVectors?: boolean;
}

type Kind =
  'integer' | 'bigint' | 'decimal' | 'float' | 'bytes' | 'bit' | 'spatial' | 'date' | 'timestamp' | 'text';

const KINDS: [RegExp, Kind][] = [
  [/^(tinyint|smallint|mediumint|int|year)$/, 'integer'],
  [/^bigint$/, 'bigint'],
  [/^decimal$/, 'decimal'],
  [/^(float|double)$/, 'float'],
  [/binary$|blob$|^vector$/, 'bytes'],
  [/^bit$/, 'bit'],
  [/^geom|point$|linestring$|polygon$/, 'spatial'],
  [/^date(time)?$/, 'date'],
  [/^timestamp$/, 'timestamp'],
];

const isNumeric = (kind: Kind): boolean => ['integer', 'bigint', 'decimal', 'float'].includes(kind);

export const kindOf = ({ type }: CatalogColumn): Kind =>
  KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text';

export const asUtf8 = (value: string): string => `CONVERT(${value} USING utf8mb4)`;

/** No TIMESTAMP can be the epoch, so that stands for the zero date. */
const isZeroTimestamp = (utc: string): boolean => /^1970-01-01 00:00:00(\.0+)?$/.test(utc);
const asZeroDate = (utc: string): string => utc.replace('1970-01-01', '0000-00-00');

const inSessionZone = (utc: string): string =>
  isZeroTimestamp(utc)
    ? hexLiteral(asZeroDate(utc))
    : `CONVERT_TZ(${hexLiteral(utc)}, '+00:00', @@session.time_zone)`;

/** MariaDB gives NULL for the zero date. */
const secondsOf = (value: string): string =>
  `COALESCE(UNIX_TIMESTAMP(${value}), IF(${value} IS NULL, NULL, 0))`;

const TIME_CASTS: Partial<Record<string, string>> = { date: 'DATE', time: 'TIME(6)' };

const EPOCH = `TIMESTAMP'1970-01-01 00:00:00'`;

export function codecFor(column: CatalogColumn, settings: DriverSettings, srid = 0): ColumnCodec {
  const kind = kindOf(column);
  const utcOffset = offsetOf(settings.timezone);
  const text = (value: string): string => {
    if (kind === 'bytes' || kind === 'bit') return asUtf8(`LOWER(HEX(${value}))`);
    if (kind === 'spatial') return asUtf8(`ST_AsText(${value})`);
    // Adding zero drops the padding of ZEROFILL, which is not JSON.
    if ((column.isZerofill && kind !== 'decimal') || column.type === 'year') return asUtf8(`${value} + 0`);
    // A TIMESTAMP reads differently in each session's time zone, so it is stored in UTC.
    if (kind === 'timestamp') return asUtf8(`${EPOCH} + INTERVAL ${secondsOf(value)} SECOND`);
    return asUtf8(value);
  };
  const exact = (value: string): string => {
    if (kind === 'text') return `CAST(${column.charset ? value : asUtf8(value)} AS BINARY)`;
    return kind === 'timestamp' ? secondsOf(value) : value;
  };
  return {
    typeName: column.type,
    isGenerated: Boolean(column.expression),
    isBinary: kind === 'bytes',
    restore: (stored) => storedLiteral(String(stored), column, srid),
    typed: /^(date|time)/.test(column.type)
      ? (stored) =>
          `CAST(${storedLiteral(String(stored), column, srid)} AS ${TIME_CASTS[column.type] ?? 'DATETIME(6)'})`
      : undefined,
    text,
    // A number is checked, so that the result is JSON after a migration changes the type.
    json: (value) =>
      kind === 'integer' || kind === 'float'
        ? `IF(JSON_VALID(${text(value)}), ${text(value)}, ${sql.jsonString(text(value))})`
        : sql.jsonString(text(value)),
    differs: (before, after) => `NOT (${exact(before)} <=> ${exact(after)})`,
    literal: (value) =>
      // Compared as text, a long number would be rounded to a double.
      ['bigint', 'decimal'].includes(kind) && /^-?\d+(\.\d+)?$/.test(String(value))
        ? String(value)
        : valueLiteral(value, utcOffset),
    given: kind === 'spatial' ? (value) => storedLiteral(String(value), column, srid) : undefined,
    idText: (value) => {
      if (isBytes(value)) return toHex(value);
      if (isDate(value)) {
        const time = `${wallTime(value, kind === 'timestamp' ? 0 : utcOffset)}000`;
        return time.slice(0, column.fraction ? 20 + column.fraction : 19);
      }
      if (kind === 'integer' || kind === 'bigint') return integerText(value);
      return column.type === 'uuid' ? String(value).toLowerCase() : String(value);
    },
    idLiteral: (id) => {
      if (kind === 'bytes') return isHex(id) ? `X'${id}'` : undefined;
      if (kind === 'timestamp') return inSessionZone(id);
      // Compared with a number, any text would be coerced to one.
      if (isNumeric(kind)) return /^-?\d+(\.\d+)?$/.test(id) ? id : undefined;
      return hexLiteral(id);
    },
    fromId: (id) => (kind === 'integer' ? jsonScalar(id) : id),
    decode: (stored, evaluator) => decode(stored, column, settings, evaluator),
  };
}

function storedLiteral(text: string, column: CatalogColumn, srid: number): string {
  const kind = kindOf(column);
  if (kind === 'bytes' || kind === 'bit') return `UNHEX(${hexLiteral(text)})`;
  if (kind === 'spatial') return `ST_GeomFromText(${hexLiteral(text)}, ${srid})`;
  if (kind === 'timestamp') return inSessionZone(text);
  return isNumeric(kind) && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(text) ? text : hexLiteral(text);
}

function decode(
  stored: unknown,
  column: CatalogColumn,
  settings: DriverSettings,
  evaluator: ExpressionEvaluator,
): unknown {
  const text = String(stored);
  switch (kindOf(column)) {
    case 'bytes':
      return column.type === 'vector' && settings.parsesVectors
        ? floatsOf(Buffer.from(text, 'hex'))
        : Buffer.from(text, 'hex');
    case 'bit':
      return Buffer.from(text.padStart(Math.ceil(column.digits / 8) * 2, '0'), 'hex');
    case 'bigint':
      return settings.bigNumberStrings === false && Number.isSafeInteger(Number(text)) ? Number(text) : text;
    case 'decimal':
      return settings.decimalNumbers ? Number(text) : text;
    case 'date':
      return toDate(text, column, settings);
    case 'timestamp':
      if (isZeroTimestamp(text)) return toDate(asZeroDate(text), column, settings);
      // A query would show it in the session's zone, and only the server knows that zone's rules.
      return evaluator
        .evaluate(`CAST(CAST(${inSessionZone(text)} AS DATETIME(${column.fraction})) AS CHAR)`)
        .then((shown) => toDate(typeof shown === 'string' ? shown : text, column, settings));
    // An entry from before the column was retyped can hold the other kind of JSON value.
    case 'integer':
    case 'float':
      return text.trim() === '' ? stored : Number(text);
    default:
      return text;
  }
}

const floatsOf = (bytes: Buffer): number[] =>
  Array.from({ length: bytes.length / 4 }, (_, n) => bytes.readFloatLE(n * 4));

function toDate(
  text: string,
  column: CatalogColumn,
  { dateStrings, timezone }: DriverSettings,
): Date | string {
  if (dateStrings === true || (dateStrings && dateStrings.includes(column.type.toUpperCase()))) return text;
  const zone = offsetOf(timezone) === undefined ? '' : timezone?.replace(' ', '+');
  const date = new Date(`${text.includes(' ') ? text.replace(' ', 'T') : `${text}T00:00:00`}${zone}`);
  return Number.isNaN(date.getTime()) ? text : date;
}

/** Minutes east of UTC, or `undefined` for the process's own zone. */
function offsetOf(timezone: string | undefined): number | undefined {
  if (timezone === 'Z') return 0;
  const [, sign, hours, minutes] = /^([ +-])(\d\d):(\d\d)$/.exec(timezone ?? '') ?? [];
  return sign === undefined ? undefined : (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
