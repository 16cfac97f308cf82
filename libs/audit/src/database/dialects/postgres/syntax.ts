import type { EntityMetadata } from 'typeorm';
import type { ReadSyntax, SqlSyntax, WriteSyntax } from '../dialect.js';
import { type DriverError, isBytes, isDate, toHex } from '../sql/driver-values.js';
import {
  bracketed,
  doubleQuoted,
  inChunks,
  singleQuoted,
  standardRow,
  standardWriting,
} from '../sql/sql-text.js';
import type { StoreTables } from '../store-layout.js';
import { inSavepoint, rehearsed } from '../transaction.js';

export const qualified = (schema: string, name: string): string =>
  `${doubleQuoted(schema)}.${doubleQuoted(name)}`;

export const rowOf = standardRow;

export function pathOf({ schema, tableName }: Pick<EntityMetadata, 'schema' | 'tableName'>): string {
  return schema ? qualified(schema, tableName) : doubleQuoted(tableName);
}

/** The E form reads the same whatever `standard_conforming_strings` is. */
export function literal(text: string): string {
  if (!/[\\\n]/.test(text)) return singleQuoted(text);
  return `E${singleQuoted(text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n'))}`;
}

/** A value as PostgreSQL reads it from text. */
export function inputText(value: unknown, dateText = (date: Date): string => date.toISOString()): string {
  if (isDate(value)) return dateText(value);
  if (isBytes(value)) return `\\x${toHex(value)}`;
  if (!Array.isArray(value)) return String(value);
  const element = (item: unknown): string => {
    if (item === null || Array.isArray(item)) return inputText(item ?? 'NULL', dateText);
    return `"${inputText(item, dateText).replace(/["\\]/g, '\\$&')}"`;
  };
  return `{${value.map(element).join(',')}}`;
}

const MAX_ARGUMENTS = 100;

const concatInChunks = (parts: readonly string[], call: (chunk: string[]) => string): string =>
  inChunks(parts, MAX_ARGUMENTS).map(call).join(' || ') || `''`;

export const sql: SqlSyntax = {
  literal,
  concat: (parts) =>
    parts.length === 1 ? parts.join('') : concatInChunks(parts, (chunk) => `concat(${chunk.join(', ')})`),
  concatLines: (parts) => concatInChunks(parts, (chunk) => bracketed('concat(', chunk, ')')),
  jsonString: (text) => `coalesce(to_json(${text})::text, 'null')`,
  parameter: (value) => (value === null ? 'NULL' : literal(inputText(value))),
};

const AT_AS_TEXT = `to_char(e.at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** A letter as part of a regular expression. Brackets would take a character apart in the encoding SQL_ASCII. */
function letterPattern(cases: readonly string[]): string {
  const escaped = cases.map((one) => one.replace(/[!-/:-@[-`{-~]/, '\\$&'));
  if (cases.length < 2) return escaped[0] ?? '.';
  return cases.every((one) => one < '\x80') ? `[${escaped.join('')}]` : `(?:${escaped.join('|')})`;
}

/** `isStorable` tells the characters that the database's encoding has. */
export function readSyntax(tables: StoreTables, isStorable: (letter: string) => boolean): ReadSyntax {
  return {
    tables,
    name: doubleQuoted,
    byRecord: '',
    // ORed conditions are slow to plan, and for a list of ids the planner may walk all entries of the type.
    ofVersions: (type, ranges) => `e.id = ANY (ARRAY(
      SELECT found.id FROM (VALUES ${ranges.map(({ recordId, first, last }) => `(${literal(recordId)}, ${first}, ${last})`).join(', ')}) r (record_id, low, high),
      LATERAL (SELECT id FROM ${tables.entry} WHERE type = ${literal(type)} AND record_id = r.record_id AND version BETWEEN r.low AND r.high OFFSET 0) found))`,
    lockWhole: 'FOR UPDATE',
    mentions: (part, column) => `strpos(e.${column ?? 'changes'}::text, ${part}) > 0`,
    // Unlike ILIKE, this does not depend on the locale.
    mayHave: ({ column, letters }, bind) =>
      `e.${column}::text ~ $${bind(letters.map((cases) => letterPattern([...cases].filter(isStorable))).join(''))}`,
    tableOf: pathOf,
    rowOf,
    lockRows: 'FOR NO KEY UPDATE',
    text: (value, bind) => `$${bind(value)}`,
    literal,
    time: (value, bind) => `$${bind(value.toISOString())}::timestamptz`,
    asText: (column) => `${column}::text`,
    // The stored size needs no reading, but that of a compressed value can be a hundredth of the real one.
    sizeOfChanges: `CASE WHEN pg_column_compression(e.changes) IS NULL THEN pg_column_size(e.changes)
      ELSE octet_length(e.changes::text) END`,
    atAsText: AT_AS_TEXT,
    exact: {
      text: (column) => `${column}::text`,
      at: `${AT_AS_TEXT} || CASE WHEN e.at < '0001-01-01Z' THEN ' BC' ELSE '' END`,
    },
    // An entry from another kind of database can hold a NUL, which the operator would refuse.
    hasField: (path, bind) =>
      `(replace(e.changes::text, ${literal('\\u0000')}, ${literal('\\u0001')})::json -> $${bind(path)}::text) IS NOT NULL`,
  };
}

/** Half a millisecond is taken off so that the column's rounding never dates an entry in the future. */
export const NOW = `clock_timestamp() - interval '0.0005 s'`;

const ENTRY_TYPES: Partial<Record<string, string>> = {
  id: 'bigint',
  version: 'int',
  ordinal: 'int',
  at: 'timestamptz',
  changes: 'json',
  bookkeeping: 'json',
  meta: 'jsonb',
};

export const writeSyntax: WriteSyntax = {
  now: NOW,
  time: (value) => literal(value.toISOString()),
  overridingKeys: 'OVERRIDING SYSTEM VALUE',
  ...standardWriting,
  countCopies: ({ entry, version }, ids) => `INSERT INTO ${version} AS counter (type, record_id, version)
    SELECT type, record_id, max(version) FROM ${entry} WHERE id IN (${ids}) GROUP BY type, record_id
    ON CONFLICT (type, record_id) DO UPDATE SET version = greatest(counter.version, excluded.version)`,
  entriesFromJson(columns) {
    const selected = columns.map((column) => `${column}::${ENTRY_TYPES[column] ?? 'text'}`);
    return `SELECT ${selected.join(', ')} FROM json_to_recordset($1) e (${columns.map((column) => `${column} text`).join(', ')})`;
  },
  // The query goes by index for each record, because the statistics miss rows that this transaction added.
  readCounters: (table, type, recordIds) =>
    `SELECT found.* FROM unnest(ARRAY[${recordIds.map(literal).join(', ')}]) wanted (id),
    LATERAL (SELECT record_id, version, last_set::text FROM ${table} WHERE type = ${literal(type)} AND record_id = wanted.id OFFSET 0) found`,
  durably: `SELECT set_config('idle_in_transaction_session_timeout', '5min', true), set_config('jit', 'off', true),
    CASE WHEN current_setting('synchronous_commit') = 'off' THEN set_config('synchronous_commit', 'on', true) END`,
  setCounters: (table, rows) =>
    `INSERT INTO ${table} (type, record_id, version, last_set) VALUES (${rows.join('), (')})
    ON CONFLICT (type, record_id) DO UPDATE SET version = excluded.version, last_set = excluded.last_set`,
  async checkingDeferred(runner, work) {
    const result = await work();
    // The check is rolled back, so that the caller's transaction keeps its own constraints deferred.
    await rehearsed(
      (check) => inSavepoint(runner, check),
      () => runner.query('SET CONSTRAINTS ALL IMMEDIATE'),
    );
    return result;
  },
  // These codes mean bad data, a broken constraint, or a RAISE in a trigger.
  isRefusal: (error) => /^(22|23|P0001)/.test(String((error as DriverError).code)),
  // Data exceptions, and limits such as the depth of JSON or the size of an index's row.
  isBadValue: (error) => /^(22|54)[0-9A-Z]{3}$/.test(String((error as DriverError).code)),
};
