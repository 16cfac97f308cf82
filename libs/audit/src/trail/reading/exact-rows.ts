import type { Dialect } from '../../database/dialects/dialect.js';
import { CONTEXT_COLUMNS, ORIGIN_COLUMNS, ROW_COLUMNS } from '../../database/dialects/store-layout.js';
import type { Query } from '../../database/positions/backlog.js';
import type { EntryRow } from './entry-query.js';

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

/** `rest` is the SQL after the table's alias `e`. */
export async function exactRows({ reading }: Dialect, query: Query, rest: string): Promise<ExactRow[]> {
  const columns = COLUMNS.map((column) => `${reading.exact.text(`e.${column}`)} AS ${column}`);
  const rows = await query<Record<string, unknown>>(
    `SELECT ${columns.join(', ')}, ${reading.exact.at} AS at FROM ${reading.tables.entry} e ${rest}`,
  );
  if (reading.exact.givesBytes)
    for (const row of rows)
      for (const column of COLUMNS)
        if (row[column] !== null) row[column] = (row[column] as Buffer).toString();
  return rows as ExactRow[];
}
