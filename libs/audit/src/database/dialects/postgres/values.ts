import { isStorableText } from '../../../context/storable-text.js';
import { allMaybePromises, andThen, type MaybePromise } from '../../../context/timing/maybe-promise.js';
import { UUID } from '../../../entities/id-value.js';
import type { ColumnCodec, ExpressionEvaluator } from '../dialect.js';
import { integerText, isBytes, isDate, isHex, jsonScalar, toHex, wallTime } from '../sql/driver-values.js';
import { jsonbId, timeId } from './values/ids.js';
import { inputText, literal, sql } from './syntax.js';

/** A column's type, with domains resolved. */
export interface ColumnType {
  readonly oid: number;
  /** For an array, this names the type of its elements. Every enum is `enum`. */
  readonly name: string;
  readonly isArray: boolean;
  readonly isGenerated?: boolean;
}

export type ParserOf = (oid: number) => (text: string) => unknown;

const JSON_NATIVE = new Set(['int2', 'int4', 'bool']);
const INTEGERS = new Set(['int2', 'int4', 'int8']);
/** Values of these types are equal only when identical, unlike `1.0` and `1.00`, or `a` and `A` in citext. */
const EXACT_EQUALITY = new Set([...INTEGERS, 'bool', 'uuid', 'date', 'timestamp', 'timestamptz', 'bytea']);

const DATE_STYLE = `DateStyle = 'ISO, YMD'`;
const FLOAT_DIGITS = 'extra_float_digits = 1';
/** Types whose cast to text is their usual output, and the session settings that would change it. */
const OUTPUT_SETTINGS: Partial<Record<string, string[]>> = {
  ...Object.fromEntries(
    [...INTEGERS, 'bool', 'text', 'varchar', 'numeric', 'uuid', 'json', 'jsonb', 'enum', 'time'].map(
      (name) => [name, []],
    ),
  ),
  date: [DATE_STYLE],
  timestamp: [DATE_STYLE],
  timestamptz: [DATE_STYLE, `TimeZone = 'UTC'`],
  interval: [`IntervalStyle = 'postgres'`],
  bytea: [`bytea_output = 'hex'`],
  float4: [FLOAT_DIGITS],
  float8: [FLOAT_DIGITS],
};
const ALL_SETTINGS = Object.values(OUTPUT_SETTINGS).flatMap((settings) => settings ?? []);

/** `to_json` spells these in ISO 8601 under any setting. */
const isTime = ({ name, isArray }: ColumnType): boolean =>
  !isArray && ['date', 'timestamp', 'timestamptz'].includes(name);

/** The settings that a trigger must pin for its values and ids. Each slows every write, so it pins no more. */
export function outputSettings(values: readonly ColumnType[], ids: readonly ColumnType[]): string[] {
  const needed = [...values.filter((type) => !isTime(type)), ...ids].flatMap(
    ({ name }) => OUTPUT_SETTINGS[name] ?? (name === 'bpchar' ? [] : ALL_SETTINGS),
  );
  return [...new Set(needed)].sort();
}

/** Stores PostgreSQL's own text for a value, so that the driver's parser gives what a query would. */
export function codecFor(type: ColumnType, parserOf: ParserOf): ColumnCodec {
  const { oid, name, isArray } = type;
  const scalar = isArray ? '' : name;
  // A cast trims a char(n) and adds a mask to an inet; concat calls the output function.
  const output = (value: string): string =>
    isArray || OUTPUT_SETTINGS[name]
      ? `${value}::text`
      : `CASE WHEN num_nulls(${value}) = 0 THEN concat(${value}) END`;
  const stored = (value: string): string => (JSON_NATIVE.has(scalar) || isTime(type) ? value : output(value));
  const dateText = (date: Date): string =>
    name === 'timestamptz'
      ? `${withoutZeroFraction(wallTime(date, 0))}+00`
      : withoutZeroFraction(wallTime(date));
  return {
    typeName: isArray ? `${name}[]` : name,
    isGenerated: type.isGenerated,
    isBinary: scalar === 'bytea',
    // Even a number goes through to_json, so that the result is JSON after a migration changes the type.
    json: (value) => sql.jsonString(stored(value)),
    presentJson: (value) => `to_json(${stored(value)})`,
    restore: (stored) => literal(typeof stored === 'object' ? JSON.stringify(stored) : inputText(stored)),
    canonical: /^(timestamptz|tstz)/.test(name) ? withInstants : undefined,
    text: (value) =>
      scalar === 'bytea' ? `encode(${value}, 'hex')` : scalar === 'bpchar' ? `${value}::text` : output(value),
    differs: (before, after) =>
      EXACT_EQUALITY.has(scalar)
        ? `${before} IS DISTINCT FROM ${after}`
        : `${output(before)} COLLATE "C" IS DISTINCT FROM ${output(after)} COLLATE "C"`,
    literal: (value) => literal(inputText(withOwnTexts(value), dateText)),
    idText: (value) => {
      if (isBytes(value)) return toHex(value);
      if (isDate(value)) return dateText(value);
      if (Array.isArray(value)) return inputText(value, dateText);
      if (scalar === 'timestamp' || scalar === 'timestamptz') return timeId(String(value), scalar);
      if (scalar === 'jsonb') return jsonbId(String(value));
      if (scalar === 'bpchar') return String(value).replace(/ +$/, '');
      if (scalar === 'bool') return String(['1', 'true'].includes(String(value)));
      if (INTEGERS.has(scalar)) return integerText(value);
      return scalar === 'uuid' ? String(value).toLowerCase() : String(value);
    },
    idLiteral: (text) => {
      if (INTEGERS.has(scalar)) return /^-?\d{1,19}$/.test(text) ? text : undefined;
      if (scalar === 'bytea') return isHex(text) ? literal(`\\x${text}`) : undefined;
      return (scalar === 'uuid' ? UUID.test(text) : isStorableText(text)) ? literal(text) : undefined;
    },
    fromId: (text) => (scalar === 'bytea' ? `\\x${text}` : JSON_NATIVE.has(scalar) ? jsonScalar(text) : text),
    decode: (stored, evaluator) => {
      const text = typeof stored === 'boolean' ? (stored ? 't' : 'f') : String(stored);
      if (name.startsWith('tstz')) return andThen(inSessionZone(text, evaluator), parserOf(oid));
      return parserOf(oid)(isTime(type) ? text.replace('T', ' ') : text);
    },
  };
}

const ZONED_TIME = /(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?/g;

/** Replaces times with their instants, because a stored time has the offset of the session that wrote it. */
function withInstants(stored: unknown): string {
  return String(stored).replace(ZONED_TIME, (_time, ...parts: (string | undefined)[]) => {
    const [day, clock, fraction = '', sign, hours, minutes = 0, seconds = 0] = parts;
    const offset = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    return `${Date.parse(`${day}T${clock}Z`) / 1000 + (sign === '-' ? offset : -offset)}${fraction}`;
  });
}

/** The driver gives a range as text, with its times in the session's zone. A trigger has written them in UTC. */
function inSessionZone(text: string, evaluator: ExpressionEvaluator): MaybePromise<string> {
  const times = (text.match(ZONED_TIME) ?? []).map((time) =>
    evaluator.evaluate(`${literal(time)}::timestamptz::text`),
  );
  return andThen(allMaybePromises(times), (own) => text.replace(ZONED_TIME, () => String(own.shift())));
}

/** As in the driver, an object can spell itself for PostgreSQL. The intervals that `find` gives do. */
function withOwnTexts(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withOwnTexts);
  const { toPostgres } = (value ?? {}) as { toPostgres?: unknown };
  return typeof toPostgres === 'function' ? toPostgres.call(value, (part: unknown) => part) : value;
}

const withoutZeroFraction = (time: string): string => time.replace(/\.?0{0,3}$/, '');
