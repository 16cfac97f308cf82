import { AuditError } from '../../errors/audit.error.js';
import { checkShape, rule, type Rules, wholeNumber } from '../../errors/shape.js';
import { runInScope } from '../../context/scope.js';
import { PERIODS } from '../../database/dialects/partitioning.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';

export interface PartitionOptions {
  /** The span of each new partition, in UTC. Default: `month`. */
  every?: 'day' | 'week' | 'month' | 'year';
  /** How many are to be ready after the present one. Default 3. */
  ahead?: number;
}

export interface PartitionResult {
  /** The tables that this call made partitions. */
  created: string[];
}

const rules: Rules<PartitionOptions> = {
  every: rule(`one of ${PERIODS.join(', ')}`, (value) => PERIODS.includes(value as never)),
  ahead: wholeNumber(1, 100),
};

/** Partitions each entry table that can be, and adds the coming partitions. */
export async function partition(
  registry: AuditRegistry,
  options: PartitionOptions,
): Promise<PartitionResult> {
  checkShape('The options of partition()', options, rules, 'INVALID_ARGUMENT');
  const { every = 'month', ahead = 3 } = options;
  const sources = registry.stores().filter(({ entryStore }) => entryStore?.partitioning);
  if (sources.length === 0)
    throw new AuditError(
      'UNSUPPORTED_DATABASE',
      'Only an entry table on PostgreSQL can be partitioned, and there is none.',
    );
  const created: string[] = [];
  for (const { entryStore, storeSource } of sources) {
    const runner = storeSource.createQueryRunner('master');
    const extend = (): Promise<string[]> => entryStore!.partitioning!.extend(runner, every, ahead);
    created.push(
      ...(await runInScope({ actor: null, shaped: new Map() }, extend).finally(() => runner.release())),
    );
  }
  return { created };
}
