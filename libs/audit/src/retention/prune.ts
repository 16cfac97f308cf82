import { aBoolean, aFunction, checkShape, type Rules, toList } from '../checks/shape.js';
import { Reading } from '../history/reading.js';
import { ageInMilliseconds, type Retention, retentionRules } from '../model/retention.options.js';
import { readPeriods } from '../schema/manifest.js';
import { type AuditRegistry, typeNames } from '../trail/audit-registry.js';
import { readableType } from '../trail/criteria.js';
import { type AuditType, criteriaRules, type ReadOptions, readRules } from '../trail/filter.js';
import { beforeAwaited } from './awaited-entries.js';
import { expiredRanges, type Limits } from './expired-ranges.js';
import { inBatches, removeBatch } from './remove-batch.js';

/** `maxAge` and `maxEntries` replace those of the module. An entity's own limits still come first. */
export interface PruneOptions extends Retention, ReadOptions {
  /** Default: all. */
  type?: AuditType | readonly AuditType[];
  /** Counts, and removes nothing. */
  dryRun?: boolean;
  /** Also removes entries that a processor has yet to get, or has parked, and those that no longer match their seal. */
  force?: boolean;
  /** Called after each batch with the total so far. An error from it ends the run. */
  onProgress?: (progress: { type: string; entries: number }) => unknown;
}

export interface PruneResult {
  dryRun: boolean;
  /** How many were removed, or would be. */
  entries: number;
  /** The same for each type that has a limit. */
  byType: Record<string, number>;
  /** The processors for whose sake expired entries were kept. */
  heldBy: string[];
}

const rules: Rules<PruneOptions> = {
  ...retentionRules,
  ...readRules,
  type: criteriaRules.type,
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
    (await Promise.all(toList(options.type).map((type) => readableType(type, registry, manager))));
  const heldBy = new Set<string>();
  const byType = new Map<string, number>();
  let entries = 0;
  for (const source of registry.stores(manager)) {
    const reading = new Reading(source, manager ?? source.dataSource.manager);
    const writers = registry.writersOf(source);
    const latest = new Map(
      (await readPeriods(reading.storeManager, reading.store)).map(({ type, manifest }) => [type, manifest]),
    );
    const types = await reading.rows<{ type: string }>(
      `SELECT DISTINCT type FROM ${reading.store.reading.tables.version} ORDER BY type`,
    );
    for (const { type } of types) {
      const entity = writers.map((writer) => writer.entityOf(type)).find(Boolean);
      // Another application audits it, and may have limits of its own.
      const isForeign = !entity && Boolean(latest.get(type)?.table);
      if (named ? !named.flatMap(typeNames).includes(type) : isForeign) continue;
      const limits = limitsOf([entity?.retention, options, registry.options.retention]);
      if (!limits) continue;
      byType.set(type, byType.get(type) ?? 0);
      for await (const expired of expiredRanges(reading, type, limits)) {
        const ranges = force ? expired : await beforeAwaited(reading, type, expired, heldBy);
        for (const batch of inBatches(ranges)) {
          const count = dryRun
            ? batch.reduce((sum, { first, last }) => sum + last - first + 1, 0)
            : await removeBatch(reading, type, batch, { ...limits, registry, force });
          byType.set(type, byType.get(type)! + count);
          entries += count;
          await onProgress?.({ type, entries });
        }
      }
    }
  }
  return { dryRun, entries, byType: Object.fromEntries(byType), heldBy: [...heldBy].sort() };
}

/** For each limit, the first layer that gives it counts. */
function limitsOf(layers: readonly (Retention | undefined)[]): Limits | undefined {
  const age = ageInMilliseconds(layers.find((layer) => layer?.maxAge !== undefined)?.maxAge);
  const maxEntries = layers.find((layer) => layer?.maxEntries !== undefined)?.maxEntries ?? undefined;
  if (age === undefined && maxEntries === undefined) return undefined;
  return { maxEntries, before: age === undefined ? undefined : new Date(Math.max(Date.now() - age, 0)) };
}
