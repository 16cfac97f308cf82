import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../../database/dialects/store-layout.js';
import type { EntryRow } from '../reading/entry-query.js';

const TEXTS = [
  ...ROW_COLUMNS,
  ...CONTEXT_COLUMNS,
  'transaction_id',
  'table_schema',
  'table_name',
  'erased',
] as const;
// These keep an INSERT within every database's limit on the size of a statement.
const [MAX_ROWS, MAX_CHARACTERS] = [500, 500_000];

/** Without an id, the table gives the next. */
export type NewEntry = Omit<EntryRow, 'id'> & { id?: string };

/** Writes finished entries in this order. All have an id, or none. The counters are the caller's business. */
export async function insertEntries(
  { reading, writing }: Dialect,
  runner: QueryRunner,
  rows: readonly NewEntry[],
  statementLimit = Infinity,
): Promise<void> {
  const hasIds = rows[0]?.id !== undefined;
  const columns = [...(hasIds ? ['id'] : []), 'version', 'ordinal', 'at', ...TEXTS];
  const head = `INSERT INTO ${reading.tables.entry} (${columns.join(', ')})`;
  // Neighbouring entries mostly have the same time, so its SQL is reused.
  let last = { at: '', sql: '' };
  const time = (at: string): string =>
    (last = at === last.at ? last : { at, sql: writing.time(new Date(at)) }).sql;
  for (const chunk of inStatements(rows, Math.min(MAX_CHARACTERS, statementLimit / 10))) {
    if (writing.entriesFromJson) {
      await runner.query(`${head} ${writing.entriesFromJson(columns)}`, [JSON.stringify(chunk)]);
      continue;
    }
    const parameters: unknown[] = [];
    const bind = (one: unknown): number => parameters.push(one);
    const text = (value: string | null): string =>
      value === null ? 'NULL' : (writing.text?.(value) ?? reading.text(value, bind));
    const values = chunk.map(
      (row) =>
        `(${hasIds ? `${row.id}, ` : ''}${row.version}, ${row.ordinal}, ${time(row.at)}, ${TEXTS.map((column) => text(row[column])).join(', ')})`,
    );
    await runner.query(`${head} VALUES ${values.join(', ')}`, parameters);
  }
}

function* inStatements(rows: readonly NewEntry[], characters: number): Generator<NewEntry[]> {
  let [chunk, size] = [[] as NewEntry[], 0];
  for (const row of rows) {
    const own = TEXTS.reduce((sum, column) => sum + (row[column]?.length ?? 0), 0);
    if (chunk.length === MAX_ROWS || (chunk.length > 0 && size + own > characters)) {
      yield chunk;
      [chunk, size] = [[], 0];
    }
    chunk.push(row);
    size += own;
  }
  if (chunk.length > 0) yield chunk;
}
