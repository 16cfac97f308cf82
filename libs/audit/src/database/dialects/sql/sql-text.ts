// The pieces from which all dialects build SQL text.
import { createHash } from 'node:crypto';
import type { ReadSyntax, RowSql, WriteSyntax } from '../dialect.js';
import type { IdRange } from '../tailing.js';

// A start quotes every column many times, and searching is much quicker than replacing.
const doubled = (text: string, mark: string): string =>
  text.includes(mark) ? text.replaceAll(mark, mark + mark) : text;

export const doubleQuoted = (name: string): string => `"${doubled(name, '"')}"`;

export const standardRow =
  (alias: string): RowSql =>
  (column) =>
    `${alias}.${doubleQuoted(column.databaseName)}`;

/** What PostgreSQL and SQLite spell alike. */
export const standardWriting: Pick<WriteSyntax, 'keepLatest' | 'keepExisting' | 'withoutLocks'> = {
  keepLatest: (table) =>
    `ON CONFLICT (type, record_id) DO UPDATE SET version = excluded.version, at = excluded.at WHERE excluded.version > ${table}.version`,
  keepExisting: () => 'ON CONFLICT DO NOTHING',
  withoutLocks: (query) => ({ before: [], value: `(${query})` }),
};

export const singleQuoted = (text: string): string => `'${doubled(text, "'")}'`;

/** Indents all lines but the first. Literals never hold a line break, so none is altered. */
export const nested = (sql: string, spaces = 2): string => sql.replace(/\n/g, `\n${' '.repeat(spaces)}`);

/** A list in brackets, one item a line. */
export const bracketed = (open: string, items: readonly string[], close: string, separator = ','): string =>
  `${open}\n  ${nested(items.join(`${separator}\n`))}\n${close}`;

export const allOf = (...predicates: (string | undefined)[]): string => combine(predicates, 'AND', 'TRUE');

export const anyOf = (...predicates: (string | undefined)[]): string => combine(predicates, 'OR', 'FALSE');

export const inRanges = (ranges: readonly IdRange[]): string =>
  anyOf(...ranges.map(([low, high]) => `e.id BETWEEN ${low} AND ${high}`));

export const standardOfVersions =
  (literal: (text: string) => string): ReadSyntax['ofVersions'] =>
  (type, ranges) =>
    anyOf(
      ...ranges.map(
        ({ recordId, first, last }) =>
          `(e.type = ${literal(type)} AND e.record_id = ${literal(recordId)} AND e.version BETWEEN ${first} AND ${last})`,
      ),
    );

export const standardReadCounters =
  (literal: (text: string) => string): WriteSyntax['readCounters'] =>
  (table, type, recordIds) =>
    `SELECT record_id, version, last_set FROM ${table} WHERE type = ${literal(type)} AND record_id IN (${recordIds.map(literal).join(', ')})`;

function combine(predicates: (string | undefined)[], operator: string, neutral: string): string {
  const parts = predicates.filter((part): part is string => part !== undefined && part !== neutral);
  const decisive = neutral === 'TRUE' ? 'FALSE' : 'TRUE';
  if (parts.includes(decisive)) return decisive;
  return parts.length === 0 ? neutral : chain(parts, operator);
}

/** An IF statement. The brackets keep the THEN of a CASE from ending its condition. */
export const onlyIf = (predicate: string, statements: string): string =>
  predicate === 'TRUE' ? statements : `IF (${predicate}) THEN\n  ${nested(statements)}\nEND IF;`;

const MAX_CHAIN = 100;

/** `a OP b OP c`. A long chain is grouped, because SQLite limits the depth of an expression. */
export function chain(parts: readonly string[], operator: string): string {
  if (parts.length > MAX_CHAIN) {
    const groups = inChunks(parts, MAX_CHAIN).map((chunk) => chain(chunk, operator));
    return chain(groups, operator);
  }
  if (parts.length === 1) return parts.join('');
  const oneLine = parts.join(` ${operator} `);
  return oneLine.length < 100 ? `(${oneLine})` : bracketed('(', parts, ')', ` ${operator}`);
}

export function inChunks<Item>(items: readonly Item[], size: number): Item[][] {
  const chunks = [];
  for (let start = 0; start < items.length; start += size) chunks.push(items.slice(start, start + size));
  return chunks;
}

export const shortHash = (...parts: string[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 10);

// PostgreSQL's limit is the lowest of the databases.
const MAX_NAME_BYTES = 63;

/** MySQL makes a file of each trigger, and file names spell other characters at length. */
export const readableName = (name: string): string => name.replace(/[^A-Za-z0-9]+/g, '_').toLowerCase();

/** A readable name that fits every database. The hash keeps names apart that were cut, or differ only in case. */
export function objectName(...parts: string[]): string {
  const suffix = `_${shortHash(...parts)}`;
  return readableName(parts.join('_')).slice(0, MAX_NAME_BYTES - suffix.length) + suffix;
}

/** Groups items by a key, in the order of their first appearance. */
export function grouped<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}
