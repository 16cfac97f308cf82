import type { QueryRunner } from 'typeorm';
import type { Partition } from '../../database/dialects/partitioning.js';
import { allOf, anyOf } from '../../database/dialects/sql/sql-text.js';
import { withNotary } from '../erasure/with-signer.js';
import type { Reading } from '../history/reading.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { exactRows } from '../../trail/reading/exact-rows.js';
import type { Notary } from '../../trail/data-sources/amendment-signer.js';
import { awaitedEntries } from './awaited-entries.js';
import type { Limits } from './expired-ranges.js';
import { ENTRIES_PER_BATCH } from './remove-batch.js';

/** By type. `undefined` for one that this run leaves alone. */
export type LimitsByType = ReadonlyMap<string, Limits | undefined>;

/**
 * Lets the entries that are kept longest wait for the rest of their partition, so that it can go as a whole. Not where
 * some type never expires, and not in the first partition, which can span years.
 */
export function waitingForPartitions(limits: LimitsByType, partitions: readonly Partition[]): LimitsByType {
  const cutoff = Math.min(...[...limits.values()].map((own) => own?.before?.getTime() ?? NaN));
  const before = partitions.find(
    ({ from, until }) => from && from.getTime() <= cutoff && cutoff < until.getTime(),
  )?.from;
  if (!before) return limits;
  return new Map(
    [...limits].map(([type, own]) => [type, own!.before!.getTime() === cutoff ? { ...own, before } : own]),
  );
}

/** Drops the partition if all its entries have expired and can go. Resolves to their number by type. */
export async function dropIfExpired(
  reading: Reading,
  partition: Partition,
  limits: LimitsByType,
  { registry, force }: { registry: AuditRegistry; force: boolean },
): Promise<Map<string, number> | undefined> {
  const { store, storeManager } = reading;
  const partitioning = store.partitioning!;
  const expired = [...limits].filter(([, own]) => own?.before && partition.until <= own.before);
  if (expired.length === 0) return undefined;
  const types = expired.map(([type]) => store.triggerSyntax.literal(type)).join(', ');
  const awaited = force ? [] : await awaitedEntries(reading);
  const stays = anyOf(`e.type NOT IN (${types})`, ...awaited.map(({ predicate }) => predicate));
  const staying = `SELECT 1 FROM ${store.reading.tables.entry} e WHERE ${allOf(isIn(reading, partition), stays)} LIMIT 1`;
  // First without locks: most partitions that are tried have to stay.
  if ((await reading.rows(staying)).length > 0) return undefined;

  return store.atomically(storeManager, (runner) =>
    withNotary(registry, store, runner, async (notary) => {
      if (!(await partitioning.hold(runner, partition))) return undefined;
      if (((await runner.query(staying)) as unknown[]).length > 0) return undefined;
      const counts = await partitioning.countIfOldest(runner, partition);
      if (!counts) return undefined;
      if (notary) await sign(reading, runner, partition, notary, force);
      await partitioning.drop(runner, partition);
      return counts;
    }),
  );
}

const isIn = ({ store: { writing } }: Reading, { from, until }: Partition): string =>
  allOf(from && `e.at >= ${writing.time(from)}`, `e.at < ${writing.time(until)}`);

async function sign(
  reading: Reading,
  runner: QueryRunner,
  partition: Partition,
  notary: Notary,
  force: boolean,
): Promise<void> {
  const query = (sql: string): Promise<never[]> => runner.query(sql) as Promise<never[]>;
  for (let after = '0'; ;) {
    const batch = `WHERE ${isIn(reading, partition)} AND e.id > ${after} ORDER BY e.id LIMIT ${ENTRIES_PER_BATCH}`;
    const rows = await exactRows(reading.store, query, batch);
    if (rows.length === 0) return;
    await notary.pruned(reading.store, runner, rows, force);
    after = rows.at(-1)!.id;
  }
}
