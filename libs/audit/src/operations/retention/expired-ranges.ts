import { setImmediate as nextTurn } from 'node:timers/promises';
import type { VersionRange } from '../../database/dialects/dialect.js';
import type { TrailReader } from '../history/trail-reader.js';

export interface Limits {
  readonly before?: Date;
  readonly maxEntries?: number;
}

/** The versions of a record that can go. They are always its oldest, so that what is left has no hole. */
export interface ExpiredRange extends VersionRange {
  /** The last version that `maxEntries` alone would remove. */
  readonly surplus: number;
}

type CounterRow = { record_id: string } & Record<'version' | 'pruned' | 'first_young', unknown>;

const RECORDS_PER_PAGE = 500;

/** Walks a type's counters page by page, without locks. With `onlyId`, it reads that record's alone. */
export async function* expiredRanges(
  reader: TrailReader,
  type: string,
  { before, maxEntries = Infinity }: Limits,
  onlyId?: string,
): AsyncGenerator<ExpiredRange[]> {
  const { reading, writing, sql } = reader.entryStore;
  const { tables } = reading;
  // One query spares the walk where dropped partitions have left nothing to do.
  if (before && maxEntries === Infinity && onlyId === undefined) {
    const isOld = `e.at < ${writing.time(before)} AND e.type = ${sql.literal(type)}`;
    if ((await reader.rows(`SELECT 1 FROM ${tables.entry} e WHERE ${isOld} LIMIT 1`)).length === 0) return;
  }
  for (let after: string | undefined; ;) {
    const parameters: unknown[] = [];
    const versionOf = (condition: string, order: string): string =>
      `(SELECT e.version FROM ${tables.entry} e WHERE e.type = c.type AND e.record_id = c.record_id ${condition} ORDER BY e.version ${order} LIMIT 1)`;
    // Only entries decide: a forged counter, or one backdated entry, must not get others pruned with a signature.
    const firstYoung = before
      ? versionOf(`AND e.at >= ${reading.time(before, (value) => parameters.push(value))}`, 'ASC')
      : '1';
    const rows = await reader.rows<CounterRow>(
      `SELECT c.record_id, ${versionOf('', 'DESC')} AS version, ${firstYoung} AS first_young,
         (SELECT p.version FROM ${tables.pruned} p WHERE p.type = c.type AND p.record_id = c.record_id) AS pruned
       FROM ${tables.version} c
       WHERE c.type = ${sql.literal(type)} ${after === undefined ? '' : `AND c.record_id > ${sql.literal(after)}`}
         ${onlyId === undefined ? '' : `AND c.record_id = ${sql.literal(onlyId)}`}
       ORDER BY c.record_id LIMIT ${RECORDS_PER_PAGE}`,
      parameters,
    );
    yield rows
      .map(({ record_id: recordId, version, pruned, first_young: young }) => {
        const surplus = Number(version) - maxEntries;
        const lastOld = young == null ? Number(version) : Number(young) - 1;
        return { recordId, first: Number(pruned) + 1, last: Math.max(lastOld, surplus), surplus };
      })
      .filter(({ first, last }) => first <= last);
    if (rows.length < RECORDS_PER_PAGE) return;
    after = rows.at(-1)!.record_id;
    // SQLite's driver never yields by itself.
    await nextTurn();
  }
}
