import type { Actor } from '../../context/actor.js';
import { IMPERSONATOR_MARK, impersonatorTexts } from '../../context/impersonator-meta.js';
import { isStorableText } from '../../context/storable-text.js';
import type { Clue, ReadSyntax } from '../../database/dialects/dialect.js';
import { allOf, anyOf } from '../../database/dialects/sql/sql-text.js';
import { ORIGIN_COLUMNS, SPARSE_INDEXES } from '../../database/dialects/store-layout.js';
import type { PageCursor } from './page-cursor.js';
import { type Head, headColumns, inPortions, type Reread } from './portions.js';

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

export type EntryHead = Head<EntryRow>;

/** What an entry's row says beside its changes. */
export type EntryFacts = Omit<EntryRow, 'changes'>;

export const TEXT_COLUMNS = [
  'type',
  'record_id',
  'action',
  'actor_type',
  'actor_id',
  'owner',
  'tenant',
  'request_id',
  'transaction_id',
] as const;

const READ_AS_IS = [...TEXT_COLUMNS, 'reason', ...ORIGIN_COLUMNS, 'erased'];
const READ_AS_TEXT = ['id', 'version', 'bookkeeping', 'meta'];

/** Criteria in the table's own terms. A list matches any of its values; `null` matches NULL. */
export type Match = Partial<Record<(typeof TEXT_COLUMNS)[number], readonly string[] | null>> & {
  /** Narrows `actor_id`, which has the index, to these pairs of a type and an id. */
  actors?: readonly Actor[];
  impersonators?: readonly Actor[] | null;
  /** The names that one property has had. */
  field?: readonly string[];
  since?: Date;
  until?: Date;
  /** Lets the database rule entries out for a `ContentSearch`: one that matches has a clue of each list. */
  clues?: readonly (readonly Clue[])[];
};

export const byActors = (actors: readonly Actor[]): Match => ({
  actor_id: [...new Set(actors.map(({ id }) => id))],
  actors,
});

export interface EntryQuery {
  /** All must hold. */
  readonly matches: readonly Match[];
  /** SQL on `e` that must hold too. */
  readonly where?: string;
  readonly order?: 'newest' | 'oldest';
  /** Lets the order be that of `at`, where the matches make that the quickest. */
  readonly mayGoByTime?: boolean;
  readonly after?: PageCursor;
  /** The last place that is looked at, which must be within the period of the matches. */
  readonly through?: PageCursor;
  /** Keeps the database from reading all entries of a type in order to sort them. */
  readonly skipsTypeIndex?: boolean;
  readonly limit?: number;
  readonly offset?: number;
  /** Asks for the number of the entries, as `count`. */
  readonly isCount?: boolean;
  /** SQL for a further column. */
  readonly also?: string;
  readonly idsOnly?: boolean;
  /** Asks for the changes whatever their size. Otherwise a query for more than one row gives heads. */
  readonly isWhole?: boolean;
}

/** Runs a query on the entry table. */
export type RunQuery = (sql: string, parameters: unknown[]) => Promise<unknown[]>;

export const entryRereader =
  (syntax: ReadSyntax, run: RunQuery): Reread<EntryRow> =>
  async (where) =>
    (await run(...entryQuerySql({ matches: [], where, isWhole: true }, syntax))) as EntryRow[];

/** Gives all rows that the query finds, a few megabytes at a time. */
export async function* entryPortions(
  query: EntryQuery,
  syntax: ReadSyntax,
  run: RunQuery,
): AsyncGenerator<EntryRow[]> {
  yield* inPortions((await run(...entryQuerySql(query, syntax))) as EntryHead[], entryRereader(syntax, run));
}

export function entryQuerySql(query: EntryQuery, syntax: ReadSyntax): [string, unknown[]] {
  const { where, order, mayGoByTime, after, through, limit, offset, also, idsOnly, isWhole } = query;
  const parameters: unknown[] = [];
  const bind = (value: unknown): number => parameters.push(value);
  const key = keyFor(query.matches, mayGoByTime);
  const end = key === 'at' && through && { [order === 'newest' ? 'since' : 'until']: new Date(through.at) };
  const matches = query.matches.map((match) => ({ ...match, ...end }));
  const skipsTypeIndex = query.skipsTypeIndex && !matches.some(({ record_id }) => record_id);
  // The cursor replaces the bound that it has passed. Given both, SQLite starts from either.
  const passed = key === 'at' && after ? (order === 'newest' ? 'until' : 'since') : undefined;
  const isPassed = (bound: Date): boolean => (passed === 'until' ? after!.at <= +bound : after!.at >= +bound);
  const predicates = matches
    .map((match) =>
      passed && match[passed] && isPassed(match[passed]) ? { ...match, [passed]: undefined } : match,
    )
    .flatMap((match) => predicatesOf(match, syntax, bind, skipsTypeIndex));
  if (where) predicates.push(where);
  if (after)
    predicates.push(beyond(after, key, order === 'newest' ? '<' : '>', (time) => syntax.time(time, bind)));
  if (through) {
    const operator = order === 'newest' ? '>=' : '<=';
    const elsewhen = key === 'at' ? `e.at <> ${syntax.time(new Date(through.at), bind)}` : undefined;
    predicates.push(
      anyOf(
        elsewhen,
        key === 'version' ? `e.version ${operator} ${through.version}` : `e.id ${operator} ${through.id}`,
      ),
    );
  }
  // Told to read a range of one moment backwards, MySQL 8 reads it forwards, and pages would skip entries.
  const moment = key === 'at' && order === 'newest' ? onlyMoment(matches, after) : undefined;
  if (moment) predicates.push(`e.at = ${syntax.time(moment, bind)}`);

  const columns = [
    ...READ_AS_IS.map((column) =>
      column === 'tenant' && syntax.tenant ? `${syntax.tenant.sql} AS tenant` : `e.${column}`,
    ),
    ...READ_AS_TEXT.map((column) => `${syntax.asText(`e.${column}`)} AS ${column}`),
    `${syntax.atAsText} AS at`,
    headColumns(syntax, syntax.asText('e.changes'), isWhole ? 1 : limit),
  ];
  const selected = [...(idsOnly ? [`${syntax.asText('e.id')} AS id`] : columns), ...(also ? [also] : [])];
  const keys = (key === 'at' ? ['at', 'id'] : [key]).map(
    (column) => `e.${column} ${order === 'newest' ? 'DESC' : 'ASC'}`,
  );
  const sorting = order ? ` ORDER BY ${keys.join(', ')}` : '';
  const from = `FROM ${syntax.tables.entry} e ${key === 'version' ? syntax.byRecord : ''} WHERE ${predicates.join(' AND ') || allOf()}`;
  if (query.isCount) return [`SELECT COUNT(*) AS count ${from}`, parameters];
  const range = (limit === undefined ? '' : ` LIMIT ${limit}`) + (offset ? ` OFFSET ${offset}` : '');
  return [`SELECT ${selected.join(', ')} ${from}${sorting}${range}`, parameters];
}

/** Picks the order that an index has ready. By id, a page of an old period would read past all newer entries. */
export function keyFor(matches: readonly Match[], mayGoByTime = false): keyof PageCursor {
  // One record's versions are in the order of their ids.
  if (matches.some((match) => match.type?.length === 1 && match.record_id?.length === 1)) return 'version';
  const hasIndexByIds = matches.some(
    (match) => match.record_id ?? SPARSE_INDEXES.some((column) => match[column]),
  );
  return mayGoByTime && !hasIndexByIds && matches.some(({ since, until }) => since ?? until) ? 'at' : 'id';
}

/** Returns the millisecond to which the bounds of a page, newest first, narrow it, if they leave only one. */
function onlyMoment(matches: readonly Match[], after: PageCursor | undefined): Date | undefined {
  const first = Math.max(...matches.map(({ since }) => since?.getTime() ?? -Infinity));
  const last = Math.min(after?.at ?? Infinity, ...matches.map(({ until }) => until?.getTime() ?? Infinity));
  return first === last ? new Date(first) : undefined;
}

function beyond(
  after: PageCursor,
  key: keyof PageCursor,
  operator: '<' | '>',
  time: (value: Date) => string,
): string {
  if (key !== 'at') return `e.${key} ${operator} ${after[key]}`;
  const at = (): string => time(new Date(after.at));
  return `e.at ${operator}= ${at()} AND (e.at ${operator} ${at()} OR e.id ${operator} ${after.id})`;
}

/** `text` gives the SQL for a value. */
export const actorIsAmong = (actors: readonly Actor[], text: (value: string) => string): string =>
  anyOf(
    ...actors
      .filter(({ type, id }) => isStorableText(type + id))
      .map(({ type, id }) => `(e.actor_id = ${text(id)} AND e.actor_type = ${text(type)})`),
  );

export const impersonatorIsAmong = (
  actors: readonly Actor[],
  syntax: ReadSyntax,
  text: (value: string) => string,
): string => anyOf(...actors.flatMap(impersonatorTexts).map((part) => syntax.mentions(text(part), 'meta')));

/** SQLite takes 32,766 parameters in a statement, and PostgreSQL twice as many. */
const MAX_BOUND_VALUES = 1000;

function predicatesOf(
  match: Match,
  syntax: ReadSyntax,
  bind: (value: unknown) => number,
  skipsTypeIndex = false,
): string[] {
  const predicates = TEXT_COLUMNS.flatMap((column) => {
    const values = match[column];
    if (values === undefined) return [];
    if (column === 'tenant' && syntax.tenant) return values?.includes(syntax.tenant.name) ? [] : anyOf();
    if (values === null) return `e.${column} IS NULL`;
    // No entry holds such text, and PostgreSQL would refuse it.
    const list = values
      .filter(isStorableText)
      .map((value) => (values.length > MAX_BOUND_VALUES ? syntax.literal(value) : syntax.text(value, bind)));
    const among = list.length === 0 ? anyOf() : `e.${column} IN (${list.join(', ')})`;
    return column === 'type' && skipsTypeIndex ? `COALESCE(${among}, FALSE)` : among;
  });
  const text = (value: string): string => syntax.text(value, bind);
  if (match.actors) predicates.push(actorIsAmong(match.actors, text));
  if (match.impersonators) predicates.push(impersonatorIsAmong(match.impersonators, syntax, text));
  if (match.impersonators === null)
    predicates.push(`(e.meta IS NULL OR NOT (${syntax.mentions(text(IMPERSONATOR_MARK), 'meta')}))`);
  if (match.field)
    predicates.push(anyOf(...match.field.filter(isStorableText).map((path) => syntax.hasField(path, bind))));
  for (const clues of match.clues ?? [])
    predicates.push(anyOf(...clues.map((clue) => syntax.mayHave(clue, bind))));
  if (match.since) predicates.push(`e.at >= ${syntax.time(match.since, bind)}`);
  if (match.until) predicates.push(`e.at <= ${syntax.time(match.until, bind)}`);
  return predicates;
}
