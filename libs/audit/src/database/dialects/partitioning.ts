import type { QueryRunner } from 'typeorm';

export const PERIODS = ['day', 'week', 'month', 'year'] as const;
export type Period = (typeof PERIODS)[number];

/** The entries of a span of time, in a table of their own. */
export interface Partition {
  readonly name: string;
  readonly sql: string;
  /** Absent for the first, which was the plain table. */
  readonly from?: Date;
  readonly until: Date;
}

/** Splits the entry table by time. */
export interface Partitioning {
  /** Oldest first, without the one for entries that fit no other. None for a plain table. */
  list(runner: Pick<QueryRunner, 'query'>): Promise<Partition[]>;
  /** Converts a plain table, and adds the partitions that are missing. Resolves to the names of the new ones. */
  extend(runner: QueryRunner, every: Period, ahead: number): Promise<string[]>;
  /** For the rest of this transaction, keeps the partition as it is. `false` where it is gone. */
  hold(runner: QueryRunner, partition: Partition): Promise<boolean>;
  /** Its entries by type; `undefined` where a record has an older entry elsewhere. */
  countIfOldest(runner: QueryRunner, partition: Partition): Promise<Map<string, number> | undefined>;
  /** Notes a held partition's entries as pruned, and drops it. */
  drop(runner: QueryRunner, partition: Partition): Promise<void>;
}

/** The start of the period that is `later` after that of `time`, in UTC. A week starts on Monday. */
export function periodStart(time: Date, every: Period, later = 0): Date {
  const [year, month, day] = [time.getUTCFullYear(), time.getUTCMonth(), time.getUTCDate()];
  const starts: Record<Period, [number, number, number]> = {
    day: [year, month, day + later],
    week: [year, month, day - ((time.getUTCDay() + 6) % 7) + 7 * later],
    month: [year, month + later, 1],
    year: [year + later, 0, 1],
  };
  return new Date(Date.UTC(...starts[every]));
}
