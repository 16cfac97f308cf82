import type { EntityManager } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import type { Dialect } from '../../../database/dialects/dialect.js';
import type { EntryRow } from '../../../trail/reading/entry-query.js';
import { insertEntries } from '../../../trail/writing/insert-entries.js';

type Key = Pick<EntryRow, 'id' | 'type' | 'record_id'> & { version: unknown };

/** Inserts the rows that the copy lacks, with their ids, in one transaction. */
export function copyRows(
  entryStore: Dialect,
  manager: EntityManager,
  rows: readonly EntryRow[],
): Promise<void> {
  const { reading, writing } = entryStore;
  const ids = rows.map(({ id }) => id).join(', ');
  return entryStore.atomically(manager, async (runner) => {
    const present = (await runner.query(
      `SELECT ${reading.asText('e.id')} AS id, e.type, e.record_id, e.version FROM ${reading.tables.entry} e WHERE e.id IN (${ids})`,
    )) as Key[];
    const missing = new Map(rows.map((row) => [row.id, row]));
    for (const there of present) {
      checkIsSame(there, missing.get(there.id)!);
      missing.delete(there.id);
    }
    await insertEntries(entryStore, runner, [...missing.values()]);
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
