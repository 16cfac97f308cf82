import { AuditError } from '../../errors/audit.error.js';
import { aBoolean, aFunction, checkShape, type Rules, toList } from '../../errors/shape.js';
import { TrailReader } from '../history/trail-reader.js';
import { ageInMilliseconds, type Retention, retentionRules } from '../../entities/retention.options.js';
import { readPeriods } from '../../database/schema/manifest.js';
import { type AuditRegistry, type ResolvedType, typeNames } from '../../trail/data-sources/audit-registry.js';
import { readableType } from '../../trail/reading/criteria.js';
import {
  type AuditType,
  criteriaRules,
  type ReadOptions,
  readRules,
  type RecordId,
} from '../../trail/filter.js';
import { findRecordId } from '../../trail/keys/key-search.js';
import { beforeAwaited } from './awaited-entries.js';
import { dropIfExpired, type LimitsByType, waitingForPartitions } from './drop-partitions.js';
import { expiredRanges, type Limits } from './expired-ranges.js';
import { inBatches, removeBatch } from './remove-batch.js';

/** `maxAge` and `maxEntries` replace those of the module. An entity's own limits still come first. */
export interface PruneOptions extends Retention, ReadOptions {
  /** Default: all. */
  type?: AuditType | readonly AuditType[];
  /** Only this record, of a single `type`. */
  id?: RecordId;
  /** Counts, and removes nothing. */
  dryRun?: boolean;
  /** Also removes entries that a processor has yet to get, or has parked, and those that no longer match their seal. */
  force?: boolean;
  /** Called after each batch with the total so far. An error from it ends the run. */
  onProgress?: (progress: { type: string; entries: number }) => unknown;
}

export interface PruneResult {
  dryRun: boolean;
  /** How many entries were removed, or would be. */
  entries: number;
  /** The same for each type that has a limit. */
  byType: Record<string, number>;
  /** The processors for whose sake expired entries were kept. */
  heldBy: string[];
  /** The partitions that were dropped, if any. A dry run counts their entries, and does not name them. */
  dropped?: string[];
}

const rules: Rules<PruneOptions> = {
  ...retentionRules,
  ...readRules,
  type: criteriaRules.type,
  id: criteriaRules.id,
  dryRun: aBoolean,
  force: aBoolean,
  onProgress: aFunction,
};

/** Removes the entries that the retention limits no longer keep. */
export async function prune(registry: AuditRegistry, options: PruneOptions): Promise<PruneResult> {
  checkShape('The options of prune()', options, rules, 'INVALID_ARGUMENT');
  const { dryRun = false, force = false, manager, onProgress } = options;
  const named =
    options.type &&
    (await Promise.all(
      [...new Set(toList(options.type))].map((type) => readableType(type, registry, manager)),
    ));
  const recordId = 'id' in options ? await onlyRecord(registry, options, named || []) : undefined;
  const [heldBy, byType, dropped] = [new Set<string>(), new Map<string, number>(), [] as string[]];
  let entries = 0;
  const count = async (type: string, removed: number): Promise<void> => {
    byType.set(type, byType.get(type)! + removed);
    entries += removed;
    await onProgress?.({ type, entries });
  };
  for (const source of registry.stores(manager)) {
    const reader = new TrailReader(source, manager ?? source.dataSource.manager);
    // A partition holds the entries of other records too.
    const partitioning = recordId === undefined ? reader.entryStore.partitioning : undefined;
    const partitions = (await partitioning?.list(reader.storeManager)) ?? [];
    const given = await limitsByType(registry, reader, options, named ? named.flatMap(typeNames) : undefined);
    const all = waitingForPartitions(given, partitions);
    for (const [type, limits] of all) if (limits) byType.set(type, byType.get(type) ?? 0);
    for (const partition of dryRun ? [] : partitions) {
      const counts = await dropIfExpired(reader, partition, all, { registry, force });
      if (counts) dropped.push(partition.name);
      for (const [type, removed] of counts ?? []) await count(type, removed);
    }
    for (const [type, limits] of all) {
      if (!limits) continue;
      for await (const expired of expiredRanges(reader, type, limits, recordId)) {
        const ranges = force ? expired : await beforeAwaited(reader, type, expired, heldBy);
        for (const batch of inBatches(ranges)) {
          const removed = dryRun
            ? batch.reduce((sum, { first, last }) => sum + last - first + 1, 0)
            : await removeBatch(reader, type, batch, { ...limits, registry, force });
          await count(type, removed);
        }
      }
    }
  }
  const result = { dryRun, entries, byType: Object.fromEntries(byType), heldBy: [...heldBy].sort() };
  return dropped.length > 0 ? { ...result, dropped } : result;
}

/** Returns the id of the one record that is to be pruned. */
async function onlyRecord(
  registry: AuditRegistry,
  options: PruneOptions,
  [type, ...others]: readonly ResolvedType[],
): Promise<string> {
  const { id, manager } = options;
  const refusal = (reason: string): AuditError =>
    new AuditError('INVALID_ARGUMENT', `The options of prune(): ${reason}`);
  if (id === undefined) throw refusal('"id" is undefined. Leave it out to prune all records.');
  if (!type || others.length > 0) throw refusal('"id" needs a single "type".');
  const own = type.entities.length > 0 ? type.entities.map(({ retention }) => retention) : [undefined];
  if (!own.some((retention) => limitsOf([retention, options, registry.options.retention], Date.now())))
    throw refusal(
      `no limit applies to ${type.name}. Give "maxAge" or "maxEntries", unless the entity's "retention" lifts it.`,
    );
  return findRecordId(id, type, { manager, waits: true });
}

async function limitsByType(
  registry: AuditRegistry,
  reader: TrailReader,
  options: Retention,
  named: readonly string[] | undefined,
): Promise<LimitsByType> {
  const writers = registry.writersOf(reader.source);
  const periods = await readPeriods(reader.storeManager, reader.entryStore);
  const latest = new Map(periods.map(({ type, manifest }) => [type, manifest]));
  const types = await reader.rows<{ type: string }>(
    `SELECT DISTINCT type FROM ${reader.entryStore.reading.tables.version} ORDER BY type`,
  );
  const now = Date.now();
  return new Map(
    types.map(({ type }) => {
      const entity = writers.map((writer) => writer.entityOf(type)).find(Boolean);
      // A type that another application audits is left to it, because it may have limits of its own.
      const isForeign = !entity && Boolean(latest.get(type)?.table);
      const isLeft = named ? !named.includes(type) : isForeign;
      const layers = [entity?.retention, options, registry.options.retention];
      return [type, isLeft ? undefined : limitsOf(layers, now)];
    }),
  );
}

/** For each limit, the first layer that gives it counts. */
function limitsOf(layers: readonly (Retention | undefined)[], now: number): Limits | undefined {
  const age = ageInMilliseconds(layers.find((layer) => layer?.maxAge !== undefined)?.maxAge);
  const maxEntries = layers.find((layer) => layer?.maxEntries !== undefined)?.maxEntries ?? undefined;
  if (age === undefined && maxEntries === undefined) return undefined;
  return { maxEntries, before: age === undefined ? undefined : new Date(Math.max(now - age, 0)) };
}
