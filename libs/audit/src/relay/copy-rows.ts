import type { EntityManager } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import type { Dialect } from '../dialects/dialect.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../dialects/store-layout.js';
import type { EntryRow } from '../trail/entry-query.js';

const TEXTS = [...ROW_COLUMNS, ...CONTEXT_COLUMNS, 'transaction_id'] as const;
// Within every database's limits on the parameters and the size of a statement.
const [MAX_ROWS, MAX_CHARACTERS] = [500, 500_000];

type Key = Pick<EntryRow, 'id' | 'type' | 'record_id'> & { version: unknown };

/** Inserts the rows that the copy lacks, with their ids, in one transaction. */
export function copyRows(store: Dialect, manager: EntityManager, rows: readonly EntryRow[]): Promise<void> {
  const { reading, writing } = store;
  const ids = rows.map(({ id }) => id).join(', ');
  return store.atomically(manager, async (runner) => {
    const present = (await runner.query(
      `SELECT ${reading.asText('e.id')} AS id, e.type, e.record_id, e.version FROM ${reading.tables.entry} e WHERE e.id IN (${ids})`,
    )) as Key[];
    const missing = new Map(rows.map((row) => [row.id, row]));
    for (const there of present) {
      checkIsSame(there, missing.get(there.id)!);
      missing.delete(there.id);
    }
    for (const chunk of inStatements([...missing.values()])) {
      const parameters: unknown[] = [];
      const text = (value: string | null): string =>
        value === null ? 'NULL' : reading.text(value, (one) => parameters.push(one));
      const values = chunk.map(
        (row) =>
          `(${row.id}, ${row.version}, ${writing.time(new Date(row.at))}, ${TEXTS.map((column) => text(row[column])).join(', ')})`,
      );
      await runner.query(
        `INSERT INTO ${reading.tables.entry} (id, version, at, ${TEXTS.join(', ')}) VALUES ${values.join(', ')}`,
        parameters,
      );
    }
    if (missing.size > 0 && writing.countCopies) await runner.query(writing.countCopies(reading.tables, ids));
  });
}

function checkIsSame(there: Key, row: EntryRow): void {
  if (there.type === row.type && there.record_id === row.record_id && String(there.version) === row.version)
    return;
  throw new AuditError(
    'INVALID_OPTION',
    `The copy has another entry with the id ${row.id}. Give each trail a database or a "table" of its own.`,
  );
}

function* inStatements(rows: readonly EntryRow[]): Generator<EntryRow[]> {
  let [chunk, size] = [[] as EntryRow[], 0];
  for (const row of rows) {
    const own = TEXTS.reduce((sum, column) => sum + (row[column]?.length ?? 0), 0);
    if (chunk.length === MAX_ROWS || (chunk.length > 0 && size + own > MAX_CHARACTERS)) {
      yield chunk;
      [chunk, size] = [[], 0];
    }
    chunk.push(row);
    size += own;
  }
  if (chunk.length > 0) yield chunk;
}
