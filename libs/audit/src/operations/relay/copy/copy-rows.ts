import type { EntityManager } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { EntryRow } from '../../../trail/reading/entry-query.js';
import { insertEntries } from '../../../trail/writing/insert-entries.js';

export type Key = Pick<EntryRow, 'id' | 'at' | 'type' | 'record_id'> & { version: unknown };

/** The copy has another entry in the place of a new one, and it could not be set aside. */
export class CopyConflict extends Error {
  constructor(place: string) {
    super(
      `The copy has another entry with ${place}: it is of another trail, or the database has gone back and lost it. Nothing more is copied, so that neither is lost. Keep this copy, and give the processor a new "table".`,
    );
  }
}

/** Inserts the rows that the copy lacks, with their ids, in one transaction. */
export async function copyRows(
  entryStore: Dialect,
  manager: EntityManager,
  rows: readonly EntryRow[],
): Promise<void> {
  const { reading, writing } = entryStore;
  const ids = rows.map(({ id }) => id).join(', ');
  try {
    await entryStore.atomically(manager, async (runner) => {
      const present = (await runner.query(keysSql(entryStore, `e.id IN (${ids})`))) as Key[];
      const missing = new Map(rows.map((row) => [row.id, row]));
      for (const there of present) {
        if (!isSame(there, missing.get(there.id)!)) throw new CopyConflict(`the id ${there.id}`);
        missing.delete(there.id);
      }
      await insertEntries(entryStore, runner, [...missing.values()]);
      if (missing.size > 0 && writing.countCopies)
        await runner.query(writing.countCopies(reading.tables, ids));
    });
  } catch (error) {
    if (writing.isRefusal(error)) await checkVersionsAreFree(entryStore, manager, rows);
    throw error;
  }
}

/** A database that went back gives out versions again too, and not always with the same ids. */
async function checkVersionsAreFree(
  entryStore: Dialect,
  manager: EntityManager,
  rows: readonly EntryRow[],
): Promise<void> {
  const ids = new Set(rows.map(({ id }) => id));
  for (const [type, own] of grouped(rows, (row) => row.type)) {
    const ranges = own.map(({ record_id: recordId, version }) => ({
      recordId,
      first: +version,
      last: +version,
    }));
    const found = await manager.query<Key[]>(
      keysSql(entryStore, entryStore.reading.ofVersions(type, ranges)),
    );
    const other = found.find(({ id }) => !ids.has(id));
    if (other) throw new CopyConflict(`version ${String(other.version)} of ${type} ${other.record_id}`);
  }
}

export const keysSql = ({ reading }: Dialect, where: string): string =>
  `SELECT ${reading.asText('e.id')} AS id, ${reading.atAsText} AS at, e.type, e.record_id, e.version
   FROM ${reading.tables.entry} e WHERE ${where}`;

const isSame = (there: Key, row: EntryRow): boolean =>
  there.type === row.type &&
  there.record_id === row.record_id &&
  String(there.version) === row.version &&
  Date.parse(there.at) === Date.parse(row.at);
