import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { amend } from '../erasure/amend.js';
import type { TrailReader } from '../history/trail-reader.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { type ExactRow, exactPortions } from '../../trail/reading/exact-rows.js';
import type { Limits, ExpiredRange } from './expired-ranges.js';

export const ENTRIES_PER_BATCH = 1000;

export function* inBatches(ranges: readonly ExpiredRange[]): Generator<ExpiredRange[]> {
  let [batch, room] = [[] as ExpiredRange[], ENTRIES_PER_BATCH];
  for (const range of ranges) {
    for (let { first } = range; first <= range.last;) {
      const count = Math.min(room, range.last - first + 1);
      batch.push({ ...range, first, last: first + count - 1 });
      [first, room] = [first + count, room - count];
      if (room > 0) continue;
      yield batch;
      [batch, room] = [[], ENTRIES_PER_BATCH];
    }
  }
  if (batch.length > 0) yield batch;
}

interface Removal extends Limits {
  readonly registry: AuditRegistry;
  readonly force: boolean;
}

type ExpiredRow = Pick<ExactRow, 'id' | 'record_id' | 'request_id'>;

/** Removes a batch in one short transaction, and counts it. It touches no counter, so it never waits for a writer. */
export function removeBatch(
  { entryStore, storeManager }: TrailReader,
  type: string,
  ranges: readonly ExpiredRange[],
  { registry, before, force }: Removal,
): Promise<number> {
  const { reading } = entryStore;
  const wanted = `WHERE ${reading.ofVersions(type, ranges)} ORDER BY e.version`;
  return amend(registry, entryStore, storeManager, async (runner, signer) => {
    const query = (sql: string): Promise<never[]> => runner.query(sql) as Promise<never[]>;
    const select = `SELECT ${reading.asText('e.id')} AS id, e.record_id, e.request_id FROM ${reading.tables.entry} e`;
    if (!signer) return remove(entryStore, runner, await query(`${select} ${wanted}`));
    const surplus = new Map(ranges.map((range) => [range.recordId, range.surplus]));
    const signed: ExpiredRow[] = [];
    for await (const rows of exactPortions(entryStore, query, wanted, ENTRIES_PER_BATCH)) {
      // The age is checked once more, on the very rows that are signed for.
      const young = rows.find(
        (row) => Number(row.version) > surplus.get(row.record_id)! && !(before && new Date(row.at) < before),
      );
      if (young && !force)
        throw new AuditError(
          'SEAL_BROKEN',
          `Entry ${young.id} has changed its time during the pruning. Run "audit-trail verify".`,
        );
      await signer.pruned(entryStore, runner, rows, force);
      signed.push(...rows.map(({ id, record_id, request_id }) => ({ id, record_id, request_id })));
    }
    return remove(entryStore, runner, signed);
  });
}

async function remove(
  { reading, writing, sql }: Dialect,
  runner: QueryRunner,
  rows: readonly ExpiredRow[],
): Promise<number> {
  const { entry, pruned, cut } = reading.tables;
  const text = (value: string): string => sql.literal(value);
  if (rows.length === 0) return 0;
  const lastIds = new Map(rows.map((row) => [row.record_id, row.id])).values();
  // The trigger that guards the entry table lets the delete pass only because of this mark.
  await runner.query(
    `INSERT INTO ${pruned} (type, record_id, version, at) SELECT e.type, e.record_id, e.version, e.at FROM ${entry} e
       WHERE e.id IN (${[...lastIds].join(', ')}) ORDER BY e.record_id ${writing.keepLatest(pruned)}`,
  );
  const ids = rows.map(({ id }) => id).join(', ');
  const { affected = 0 } = await runner.query(`DELETE FROM ${entry} WHERE id IN (${ids})`, [], true);

  // `undo` refuses a request that has lost only some of its entries, and finds those in this table.
  const requests = [...new Set(rows.flatMap((row) => row.request_id ?? []))].sort().map(text).join(', ');
  if (requests === '') return affected;
  await runner.query(`DELETE FROM ${cut} WHERE request_id IN (${requests})`);
  await runner.query(
    `INSERT INTO ${cut} (request_id) SELECT DISTINCT e.request_id FROM ${entry} e WHERE e.request_id IN (${requests}) ${writing.keepExisting(cut, 'request_id')}`,
  );
  return affected;
}
