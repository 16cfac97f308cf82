import type { FollowerStatus } from '../positions/follower-status.js';
import type { Period } from './manifest.js';
import { type RedactedField, redactedFields } from './redacted.js';
import { orphansOf, type Review } from './review.js';

/** The triggers of one table. */
export interface TriggerStatus {
  dataSource: string;
  table: string;
  /** `stale`: they do not fit the entity or the table. `orphaned`: no entity of this application needs them. */
  state: 'ok' | 'missing' | 'stale' | 'orphaned';
  /** What the database lacks, where that is the cause. */
  problem?: string;
}

/** A time in which writes may have gone unrecorded. */
export interface AuditGap {
  dataSource: string;
  type: string;
  /** Property paths, or `null` for all. */
  fields: string[] | null;
  cause: string;
  /** The triggers were last set up, or last seen to be whole, at this time. The gap began later. */
  since: Date;
  /** `null` while it lasts. */
  until: Date | null;
}

export interface SchemaStatus {
  /** Whether all triggers are `ok`. In log mode, whether the follower runs without problems. */
  ok: boolean;
  triggers: TriggerStatus[];
  /** Oldest first. */
  gaps: AuditGap[];
  /** What is kept out of the entries, and why. */
  redacted: RedactedField[];
  /** In log mode only. */
  follower?: FollowerStatus;
}

export function statusOf(dataSource: string, entryTable: string, review: Review): SchemaStatus {
  const { format, store, tables, mismatches, periods, installed } = review;
  const status = (table: string, state: TriggerStatus['state']): TriggerStatus => ({
    dataSource,
    table,
    state,
  });
  const byTable = new Map(
    tables.map(({ table: { metadata }, state }) => [metadata, status(metadata.tablePath, state)]),
  );
  for (const { table: mismatched, problem } of mismatches) {
    // What `entities.all` has to skip is a warning, and leaves `ok` alone.
    if (mismatched.isOptional) continue;
    const { metadata } = mismatched;
    const hasTriggers = installed.some(({ table }) => table === metadata.tableName);
    byTable.set(metadata, { ...status(metadata.tablePath, hasTriggers ? 'stale' : 'missing'), problem });
  }
  const triggers = [
    ...(store.length > 0 && byTable.size > 0
      ? [status(entryTable, format === undefined ? 'missing' : 'stale')]
      : []),
    ...byTable.values(),
    ...orphansOf(review).map((table) => status(table, 'orphaned')),
  ];

  const open = tables
    .flatMap(({ types }) => types)
    .flatMap(({ type, gaps }) => listed(dataSource, periods, { type, gaps, id: Infinity, at: null }));
  return {
    ok: triggers.every(({ state }) => state === 'ok'),
    triggers,
    gaps: [...closedGaps(dataSource, periods), ...open],
    redacted: tables.flatMap(({ types }) =>
      types.flatMap(({ entity }) => redactedFields(dataSource, entity)),
    ),
  };
}

export const closedGaps = (dataSource: string, periods: readonly Period[]): AuditGap[] =>
  periods.flatMap((period) => listed(dataSource, periods, period));

function listed(
  dataSource: string,
  periods: readonly Period[],
  { type, gaps, id, at }: Pick<Period, 'type' | 'gaps' | 'id'> & { at: Date | null },
): AuditGap[] {
  return gaps.map(({ cause, fields, since: seen }) => {
    const before = periods.findLast((period) => period.type === type && period.id < id);
    const since = seen ? new Date(seen) : (before?.at ?? at!);
    return { dataSource, type, fields: fields && [...fields], cause, since, until: at };
  });
}
