import type { QueryRunner } from 'typeorm';

export const PERIODS = ['day', 'week', 'month', 'year'] as const;
export type PartitionPeriod = (typeof PERIODS)[number];

/** The entries of a span of time, in a table of their own. */
export interface Partition {
  readonly name: string;
  readonly sql: string;
  /** The first partition, which was the plain table, has no start. */
  readonly from?: Date;
  readonly until: Date;
}

/** Splits the entry table by time. */
export interface Partitioning {
  /** Lists the partitions, oldest first, without the default one. A plain table has none. */
  list(runner: Pick<QueryRunner, 'query'>): Promise<Partition[]>;
  /** Converts a plain table, and adds the partitions that are missing. Resolves to the names of the new ones. */
  extend(runner: QueryRunner, every: PartitionPeriod, ahead: number): Promise<string[]>;
  /** Locks the partition until the transaction ends. Resolves to `false` where it is gone. */
  hold(runner: QueryRunner, partition: Partition): Promise<boolean>;
  /** Counts its entries by type, unless one of its records has an older entry elsewhere. */
  countIfOldest(runner: QueryRunner, partition: Partition): Promise<Map<string, number> | undefined>;
  /** Notes a held partition's entries as pruned, and drops it. */
  drop(runner: QueryRunner, partition: Partition): Promise<void>;
}

/** The start of the period of `time`, or of the one `later` periods on, in UTC. A week starts on Monday. */
export function periodStart(time: Date, every: PartitionPeriod, later = 0): Date {
  const [year, month, day] = [time.getUTCFullYear(), time.getUTCMonth(), time.getUTCDate()];
  const starts: Record<PartitionPeriod, [number, number, number]> = {
    day: [year, month, day + later],
    week: [year, month, day - ((time.getUTCDay() + 6) % 7) + 7 * later],
    month: [year, month + later, 1],
    year: [year + later, 0, 1],
  };
  return new Date(Date.UTC(...starts[every]));
}
