import type { ReadSyntax, SqlSyntax, WriteSyntax } from '../dialect.js';
import { type DriverError, isBytes, isDate, toHex, wallTime } from '../sql/driver-values.js';
import {
  chain,
  doubleQuoted,
  singleQuoted,
  standardOfVersions,
  standardReadCounters,
  standardRow,
  standardWriting,
} from '../sql/sql-text.js';
import type { StoreTables } from '../store-layout.js';
import { checkingDeferred } from './deferred-keys.js';

export const rowOf = standardRow;

function literal(text: string): string {
  const lines = text.split('\n').map(singleQuoted);
  return lines.length === 1 ? lines.join('') : `(${lines.join(' || char(10) || ')})`;
}

export function valueLiteral(value: unknown): string {
  if (value === null) return 'NULL';
  if (isBytes(value)) return `X'${toHex(value)}'`;
  if (isDate(value)) return literal(wallTime(value, 0));
  if (typeof value === 'boolean') return value ? '1' : '0';
  return typeof value === 'number' || typeof value === 'bigint' ? String(value) : literal(value as string);
}

// Other programs run these triggers too, with their own SQLite. So nothing here is newer than 3.38.
export const sql: SqlSyntax = {
  literal,
  concat: (parts) => (parts.length > 100 ? chain(parts, '||') : parts.join(' || ')),
  concatLines: (parts) => chain(parts, '||'),
  // The concatenation drops the mark that makes json_quote pass JSON text through unquoted.
  jsonString: (text) => `json_quote(${text} || '')`,
  parameter: valueLiteral,
};

/** Any column can hold a blob, which no query for the same text would find. */
const exactText = (column: string): string =>
  `iif(typeof(${column}) = 'blob', 'blob ' || hex(${column}), CAST(${column} AS TEXT))`;

/** A letter as part of a pattern for GLOB, for text of which `lower` has changed the ASCII letters and no others. */
function globPattern(cases: string): string {
  const lower = cases.replace(/[A-Z]/g, '');
  return [...lower].length > 1 || '*?['.includes(lower) ? `[${lower}]` : lower;
}

export function readSyntax(tables: StoreTables): ReadSyntax {
  const text: ReadSyntax['text'] = (value, bind) => (bind(value), '?');
  return {
    tables,
    name: doubleQuoted,
    byRecord: '',
    ofVersions: standardOfVersions(literal),
    lockWhole: '',
    mentions: (part, column) => `instr(e.${column ?? 'changes'}, ${part}) > 0`,
    mayHave: ({ column, letters }, bind) =>
      `lower(e.${column}) GLOB ${text(`*${letters.map(globPattern).join('')}*`, bind)}`,
    tableOf: ({ tableName }) => doubleQuoted(tableName),
    rowOf,
    lockRows: '',
    text,
    literal,
    time: (value, bind) => text(value.toISOString(), bind),
    asText: (column) => `CAST(${column} AS TEXT)`,
    sizeOfChanges: 'octet_length(e.changes)',
    atAsText: 'e.at',
    exact: { text: exactText, at: exactText('e.at') },
    hasField: (path, bind) => `EXISTS (SELECT 1 FROM json_each(e.changes) WHERE key = ${text(path, bind)})`,
  };
}

export const writeSyntax: WriteSyntax = {
  now: `strftime('%Y-%m-%dT%H:%M:%fZ', 'now')`,
  time: (value) => literal(value.toISOString()),
  overridingKeys: '',
  ...standardWriting,
  hasPending: true,
  readCounters: standardReadCounters(literal),
  checkingDeferred,
  isRefusal: (error) => /^SQLITE_(CONSTRAINT|MISMATCH)/.test(String((error as DriverError).code)),
  isBadValue: (error) => (error as DriverError).code === 'SQLITE_TOOBIG',
};
