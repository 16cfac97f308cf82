import type { StepSyntax } from '../triggers/drift-tolerant-steps.js';
import type { ReadSyntax, RowSql, SqlSyntax, TableName, WriteSyntax } from '../syntax.js';
import { type DriverError, isBytes, isDate, toHex, wallTime } from '../sql/driver-values.js';
import {
  bracketed,
  nested,
  singleQuoted,
  standardOfVersions,
  standardReadCounters,
} from '../sql/sql-text.js';
import type { StoreTables } from '../store-layout.js';

export type { TableName };

export const backticked = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

export const qualified = ({ schema, name }: TableName): string => `${backticked(schema)}.${backticked(name)}`;

/** Leaves out a trigger's own database, so that a dump restored under another name writes to itself. */
export const seenFrom = (schema: string, table: TableName): string =>
  table.schema === schema ? backticked(table.name) : qualified(table);

export const rowOf =
  (alias: string): RowSql =>
  (column) =>
    `${alias}.${backticked(column.databaseName)}`;

/** Text that no SQL mode or connection character set can misread. */
export const hexLiteral = (text: string): string => `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;

const isPlainText = (text: string): boolean => /^[\x20-\x5b\x5d-\x7e]*$/.test(text);

export function literal(text: string): string {
  return isPlainText(text) ? `_utf8mb4${singleQuoted(text)}` : hexLiteral(text);
}

const MAX_HEX_LENGTH = 1_000_000;

/** As `literal`, but base64 takes the place of hex, whose double length would pass `max_allowed_packet` sooner. */
const compactLiteral = (text: string): string =>
  isPlainText(text)
    ? literal(text)
    : `CONVERT(FROM_BASE64('${Buffer.from(text).toString('base64')}') USING utf8mb4)`;

export function valueLiteral(value: unknown, utcOffset?: number): string {
  if (value === null) return 'NULL';
  if (isBytes(value)) return `X'${toHex(value)}'`;
  if (isDate(value)) return literal(wallTime(value, utcOffset));
  return ['number', 'bigint', 'boolean'].includes(typeof value)
    ? `${value as number}`
    : literal(value as string);
}

// MariaDB writes control characters in upper-case hex. An escaped backslash is set aside meanwhile.
const RESPELLINGS: [string, string][] = [
  ['\\\\', '\u0001'],
  ...['0B', '0E', '0F', '1A', '1B', '1C', '1D', '1E', '1F'].map((hex): [string, string] => [
    `\\u00${hex}`,
    `\\u00${hex.toLowerCase()}`,
  ]),
  ['\u0001', '\\\\'],
];

export const sql: SqlSyntax = {
  literal,
  concat: (parts) => (parts.length === 1 ? parts.join('') : `CONCAT(${parts.join(', ')})`),
  concatLines: (parts) => bracketed('CONCAT(', parts, ')'),
  jsonString: (text) => `IFNULL(JSON_QUOTE(${text}), 'null')`,
  canonicalJson: (json) =>
    RESPELLINGS.reduce((text, [from, to]) => `REPLACE(${text}, ${literal(from)}, ${literal(to)})`, json),
  parameter: valueLiteral,
};

/** The errors for a missing column or table, or for a value of another kind than the trigger expects. */
export const SCHEMA_DRIFT = [1054, 1146, 1267, 1292, 1300, 1977, 3037, 3055, 3156, 3548, 4078, 4079].join(
  ', ',
);

/** `attempt` adds nothing here, because the handler of `tolerantly` goes on after any statement. */
export const stepSyntax: StepSyntax = {
  ...sql,
  assign: (variable, value) => `SET ${variable} = ${value};`,
  // A SET that fails leaves its variable null.
  append: (variable, text) =>
    `SET audit_piece = ${text};\nSET ${variable} = CONCAT_WS('', ${variable}, audit_piece);`,
  attempt: (statement) => statement,
};

const ON_DRIFT = `DECLARE CONTINUE HANDLER FOR ${SCHEMA_DRIFT} SET audit_partial = TRUE;`;

/** The block that `stepSyntax` needs. */
export const tolerantly = (steps: string): string => `BEGIN
  DECLARE audit_partial, audit_applies BOOLEAN DEFAULT FALSE;
  ${ON_DRIFT}
  ${nested(steps)}
END;`;

/** As `tolerantly`, in a trigger that declares the block's variables itself. */
export const despiteDrift = (steps: string): string => `BEGIN\n  ${ON_DRIFT}\n  ${nested(steps)}\nEND;`;

// The errors of a key, a foreign key, NOT NULL, a CHECK, a value that does not fit, or a trigger's SIGNAL.
const REFUSALS = [
  1048, 1062, 1216, 1217, 1264, 1265, 1292, 1364, 1366, 1406, 1451, 1452, 1644, 1761, 3819, 4025,
];

// The errors of a row or a text that is too long, of bytes that are no text, and of JSON that is invalid or too deep.
const BAD_VALUES = [1118, 1300, 1301, 1366, 1406, 1977, 3140, 3141, 3157, 3854];

const AT_AS_TEXT = `CONCAT(REPLACE(CAST(e.at AS CHAR), ' ', 'T'), 'Z')`;

const time = (value: Date): string => singleQuoted(wallTime(value, 0));

export const writeSyntax: WriteSyntax = {
  now: 'UTC_TIMESTAMP(3)',
  time,
  overridingKeys: '',
  keepLatest: (table) => `ON DUPLICATE KEY UPDATE
    ${table}.at = IF(VALUES(version) > ${table}.version, VALUES(at), ${table}.at),
    ${table}.version = GREATEST(VALUES(version), ${table}.version)`,
  withoutLocks: (query) => ({ before: [`${query} INTO @audit_trail_value`], value: '@audit_trail_value' }),
  keepExisting: (table, column) => `ON DUPLICATE KEY UPDATE ${table}.${column} = ${table}.${column}`,
  countCopies: ({ entry, version }, ids) => `INSERT INTO ${version} (type, record_id, version, at)
    SELECT e.type, e.record_id, MAX(e.version), MAX(e.at) FROM ${entry} e WHERE e.id IN (${ids}) GROUP BY e.type, e.record_id
    ${writeSyntax.keepLatest(version)}`,
  text: (value) => (value.length < MAX_HEX_LENGTH ? literal(value) : compactLiteral(value)),
  hasPending: true,
  readCounters: standardReadCounters(literal),
  setCounters: (table, rows) => `INSERT INTO ${table} (type, record_id, version, last_set, at)
    VALUES ${rows.map((row) => `(${row}, UTC_TIMESTAMP(3))`).join(', ')}
    ON DUPLICATE KEY UPDATE version = VALUES(version), last_set = VALUES(last_set)`,
  isRefusal: (error) => REFUSALS.includes((error as DriverError).errno ?? 0),
  isBadValue: (error) => BAD_VALUES.includes((error as DriverError).errno ?? 0),
  statementLimit: 'SELECT @@max_allowed_packet AS bytes',
};

/** A letter as part of a pattern for LIKE. The collation knows the cases of Latin, Greek and Cyrillic letters only. */
function likePattern(cases: string): string {
  const [first, other] = [...cases] as [string, string?];
  const isKnown = other === undefined || /^[A-z\u00c0-\u017e\u0386-\u03ce\u0400-\u045f]+$/.test(cases);
  return isKnown && !'%\\'.includes(first) ? first : '_';
}

// mysql2 escapes parameters in the client, and wrongly under NO_BACKSLASH_ESCAPES. So values go as hex.
export function readSyntax(tables: StoreTables): ReadSyntax {
  return {
    tables,
    name: backticked,
    // Left to itself, MariaDB walks a long history from its end instead of going to the versions that are asked for.
    byRecord: 'FORCE INDEX (record)',
    ofVersions: standardOfVersions(literal),
    lockWhole: 'FOR UPDATE',
    mentions: (part, column) => `LOCATE(${part}, e.${column ?? 'changes'}) > 0`,
    mayHave: ({ column, letters }) =>
      `CONVERT(e.${column} USING utf8mb4) COLLATE utf8mb4_general_ci LIKE ${hexLiteral(`%${letters.map(likePattern).join('')}%`)}`,
    tableOf: ({ database, tableName }) =>
      database ? qualified({ schema: database, name: tableName }) : backticked(tableName),
    rowOf,
    lockRows: 'FOR UPDATE',
    text: hexLiteral,
    literal: hexLiteral,
    time,
    asText: (column) => `CAST(${column} AS CHAR)`,
    sizeOfChanges: 'OCTET_LENGTH(e.changes)',
    atAsText: AT_AS_TEXT,
    // The connection's character set may lack some characters.
    exact: { text: (column) => `CAST(${column} AS BINARY)`, at: AT_AS_TEXT, givesBytes: true },
    hasField: (path) => `JSON_CONTAINS(JSON_KEYS(e.changes), ${hexLiteral(JSON.stringify(path))})`,
  };
}
