import type { ReadSyntax, TriggerSyntax } from '../dialect.js';
import { isBytes, isDate, toHex } from '../driver-values.js';
import { chain, doubleQuoted, singleQuoted, standardRow } from '../sql-text.js';
import { wallTime } from '../wall-time.js';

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
export const triggerSyntax: TriggerSyntax = {
  literal,
  concat: (parts) => parts.join(' || '),
  concatLines: (parts) => chain(parts, '||'),
  // The concatenation drops the mark that makes json_quote pass JSON text through unquoted.
  jsonString: (text) => `json_quote(${text} || '')`,
  parameter: valueLiteral,
};

export function readSyntax(entryTable: string): ReadSyntax {
  const text: ReadSyntax['text'] = (value, bind) => (bind(value), '?');
  return {
    entryTable,
    tableOf: ({ tableName }) => doubleQuoted(tableName),
    rowOf,
    lockRows: '',
    text,
    time: (value, bind) => text(value.toISOString(), bind),
    asText: (column) => `CAST(${column} AS TEXT)`,
    atAsText: 'e.at',
    hasField: (path, bind) => `EXISTS (SELECT 1 FROM json_each(e.changes) WHERE key = ${text(path, bind)})`,
  };
}
