import { isStorableText } from '../context/storable-text.js';
import type { ReadSyntax } from '../dialects/dialect.js';
import { allOf, anyOf } from '../dialects/sql-text.js';
import { ORIGIN_COLUMNS } from '../dialects/store-layout.js';
import type { Position } from './cursor.js';

/** An entry as the table holds it, every value as text. */
export interface EntryRow {
  id: string;
  at: string;
  type: string;
  record_id: string;
  version: string;
  action: string;
  changes: string;
  bookkeeping: string | null;
  actor_type: string | null;
  actor_id: string | null;
  owner: string | null;
  tenant: string | null;
  reason: string | null;
  request_id: string | null;
  transaction_id: string | null;
  meta: string | null;
  table_schema: string | null;
  table_name: string | null;
  ordinal: number | null;
  /** The columns that were erased, with commas between them. */
  erased: string | null;
}

export const TEXT_COLUMNS = [
  'type',
  'record_id',
  'action',
  'actor_type',
  'actor_id',
  'owner',
  'tenant',
  'request_id',
] as const;

/** Criteria in the table's own terms. A list matches any of its values; `null` matches NULL. */
export type Match = Partial<Record<(typeof TEXT_COLUMNS)[number], readonly string[] | null>> & {
  /** The names that one property has had. */
  field?: readonly string[];
  since?: Date;
  until?: Date;
};

export interface EntryQuery {
  /** All must hold. */
  readonly matches: readonly Match[];
  /** SQL on `e` that must hold too. */
  readonly where?: string;
  readonly order?: 'newest' | 'oldest';
  readonly after?: Position;
  readonly limit?: number;
  /** SQL for a further column. */
  readonly also?: string;
  readonly idsOnly?: boolean;
}

export function entryQuerySql(
  { matches, where, order, after, limit, also, idsOnly }: EntryQuery,
  syntax: ReadSyntax,
): [string, unknown[]] {
  const parameters: unknown[] = [];
  const bind = (value: unknown): number => parameters.push(value);
  const predicates = matches.flatMap((match) => predicatesOf(match, syntax, bind));

  // One record's versions are in the order of their ids, and its index has them sorted.
  const key = matches.some((match) => match.type?.length === 1 && match.record_id?.length === 1)
    ? 'version'
    : 'id';
  if (where) predicates.push(where);
  if (after) predicates.push(`e.${key} ${order === 'newest' ? '<' : '>'} ${after[key]}`);

  const columns = [
    ...[...TEXT_COLUMNS, 'reason', 'transaction_id', ...ORIGIN_COLUMNS, 'erased'].map(
      (column) => `e.${column}`,
    ),
    ...['id', 'version', 'changes', 'bookkeeping', 'meta'].map(
      (column) => `${syntax.asText(`e.${column}`)} AS ${column}`,
    ),
    `${syntax.atAsText} AS at`,
  ];
  const selected = [...(idsOnly ? [`${syntax.asText('e.id')} AS id`] : columns), ...(also ? [also] : [])];
  const sorting = order ? ` ORDER BY e.${key} ${order === 'newest' ? 'DESC' : 'ASC'}` : '';
  const sql = `SELECT ${selected.join(', ')} FROM ${syntax.tables.entry} e ${key === 'version' ? syntax.byRecord : ''} WHERE ${predicates.join(' AND ') || allOf()}${sorting}`;
  return [limit === undefined ? sql : `${sql} LIMIT ${limit}`, parameters];
}

function predicatesOf(match: Match, syntax: ReadSyntax, bind: (value: unknown) => number): string[] {
  const predicates = TEXT_COLUMNS.flatMap((column) => {
    const values = match[column];
    if (values === undefined) return [];
    if (values === null) return `e.${column} IS NULL`;
    // No entry holds such text, and PostgreSQL would refuse it.
    const list = values.filter(isStorableText).map((value) => syntax.text(value, bind));
    return list.length === 0 ? anyOf() : `e.${column} IN (${list.join(', ')})`;
  });
  if (match.field)
    predicates.push(anyOf(...match.field.filter(isStorableText).map((path) => syntax.hasField(path, bind))));
  if (match.since) predicates.push(`e.at >= ${syntax.time(match.since, bind)}`);
  if (match.until) predicates.push(`e.at <= ${syntax.time(match.until, bind)}`);
  return predicates;
}
