import type { Dialect } from '../../database/dialects/dialect.js';
import { CONTEXT_COLUMNS, ORIGIN_COLUMNS, ROW_COLUMNS } from '../../database/dialects/store-layout.js';
import type { Query } from '../../database/positions/backlog.js';
import type { EntryRow } from './entry-query.js';
import { type Head, headColumns, inPortions, type Reread } from './portions.js';

/** An entry as text that no setting of the connection has shaped. */
export type ExactRow = Omit<EntryRow, 'ordinal'> & { ordinal: string | null };

const COLUMNS = [
  'id',
  'version',
  ...ROW_COLUMNS,
  ...CONTEXT_COLUMNS,
  'transaction_id',
  ...ORIGIN_COLUMNS,
  'erased',
] as const;

/** Reads whole rows, for a query that finds one or few. `rest` is the SQL after the table's alias `e`. */
export async function exactRows(entryStore: Dialect, query: Query, rest: string): Promise<ExactRow[]> {
  return (await exactHeads(entryStore, query, rest, 1)) as ExactRow[];
}

/** Gives the rows of a query that finds at most `limit`, a few megabytes at a time. */
export async function* exactPortions(
  entryStore: Dialect,
  query: Query,
  rest: string,
  limit: number,
): AsyncGenerator<ExactRow[]> {
  yield* inPortions(await exactHeads(entryStore, query, rest, limit), exactRereader(entryStore, query));
}

/** `lock` ends the query, so that it sees what the query for the heads saw. */
export const exactRereader =
  (entryStore: Dialect, query: Query, lock = ''): Reread<ExactRow> =>
  (where) =>
    exactRows(entryStore, query, `WHERE ${where} ${lock}`);

export async function exactHeads(
  { reading }: Dialect,
  query: Query,
  rest: string,
  limit: number,
): Promise<Head<ExactRow>[]> {
  const columns = COLUMNS.map((column) => {
    const text = reading.exact.text(`e.${column}`);
    return column === 'changes' ? headColumns(reading, text, limit) : `${text} AS ${column}`;
  });
  const rows = await query<Record<string, unknown>>(
    `SELECT ${columns.join(', ')}, ${reading.exact.at} AS at FROM ${reading.tables.entry} e ${rest}`,
  );
  if (reading.exact.givesBytes)
    for (const row of rows)
      for (const column of COLUMNS)
        if (row[column] !== null) row[column] = (row[column] as Buffer).toString();
  return rows as Head<ExactRow>[];
}
