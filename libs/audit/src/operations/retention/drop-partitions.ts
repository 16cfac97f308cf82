import type { QueryRunner } from 'typeorm';
import type { Partition } from '../../database/dialects/partitioning.js';
import { allOf, anyOf } from '../../database/dialects/sql/sql-text.js';
import { amend } from '../erasure/amend.js';
import type { TrailReader } from '../history/trail-reader.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { exactPortions } from '../../trail/reading/exact-rows.js';
import type { AmendmentSigner } from '../../trail/data-sources/amendment-signer.js';
import { awaitedEntries } from './awaited-entries.js';
import type { Limits } from './expired-ranges.js';
import { ENTRIES_PER_BATCH } from './remove-batch.js';

/** The limits are `undefined` for a type that this run leaves alone. */
export type LimitsByType = ReadonlyMap<string, Limits | undefined>;

/**
 * Lets the entries that are kept longest wait for the rest of their partition, so that it can go as a whole. They do
 * not wait where some type never expires, or in the first partition, which can span years.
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
  reader: TrailReader,
  partition: Partition,
  limits: LimitsByType,
  { registry, force }: { registry: AuditRegistry; force: boolean },
): Promise<Map<string, number> | undefined> {
  const { entryStore, storeManager } = reader;
  const partitioning = entryStore.partitioning!;
  const expired = [...limits].filter(([, own]) => own?.before && partition.until <= own.before);
  if (expired.length === 0) return undefined;
  const types = expired.map(([type]) => entryStore.sql.literal(type)).join(', ');
  const awaited = force ? [] : await awaitedEntries(reader);
  const stays = anyOf(`e.type NOT IN (${types})`, ...awaited.map(({ predicate }) => predicate));
  const staying = `SELECT 1 FROM ${entryStore.reading.tables.entry} e WHERE ${allOf(isIn(reader, partition), stays)} LIMIT 1`;
  // The first look takes no locks, because most partitions that are tried have to stay.
  if ((await reader.rows(staying)).length > 0) return undefined;

  return amend(registry, entryStore, storeManager, async (runner, signer) => {
    if (!(await partitioning.hold(runner, partition))) return undefined;
    if (((await runner.query(staying)) as unknown[]).length > 0) return undefined;
    const counts = await partitioning.countIfOldest(runner, partition);
    if (!counts) return undefined;
    if (signer) await sign(reader, runner, partition, signer, force);
    await partitioning.drop(runner, partition);
    return counts;
  });
}

const isIn = ({ entryStore: { writing } }: TrailReader, { from, until }: Partition): string =>
  allOf(from && `e.at >= ${writing.time(from)}`, `e.at < ${writing.time(until)}`);

async function sign(
  reader: TrailReader,
  runner: QueryRunner,
  partition: Partition,
  signer: AmendmentSigner,
  force: boolean,
): Promise<void> {
  for (let after = '0'; ;) {
    const batch = `WHERE ${isIn(reader, partition)} AND e.id > ${after} ORDER BY e.id LIMIT ${ENTRIES_PER_BATCH}`;
    const start = after;
    for await (const rows of exactPortions(
      reader.entryStore,
      (sql) => runner.query(sql),
      batch,
      ENTRIES_PER_BATCH,
    )) {
      await signer.pruned(reader.entryStore, runner, rows, force);
      after = rows.at(-1)?.id ?? after;
    }
    if (after === start) return;
  }
}
