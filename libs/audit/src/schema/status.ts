import type { Gap } from './manifest.js';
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
  /** The triggers were last set up at this time. The gap began with a later change to the schema. */
  since: Date;
  /** `null` while it lasts. */
  until: Date | null;
}

export interface SchemaStatus {
  /** Whether all triggers are `ok`. */
  ok: boolean;
  triggers: TriggerStatus[];
  /** Oldest first. */
  gaps: AuditGap[];
}

export function statusOf(dataSource: string, entryTable: string, review: Review): SchemaStatus {
  const { format, store, tables, misfits, periods, installed } = review;
  const status = (table: string, state: TriggerStatus['state']): TriggerStatus => ({
    dataSource,
    table,
    state,
  });
  const byTable = new Map(
    tables.map(({ table: { metadata }, state }) => [metadata, status(metadata.tablePath, state)]),
  );
  for (const {
    table: { metadata },
    problem,
  } of misfits) {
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

  const listed = (type: string, gaps: readonly Gap[], beforeId: number, until: Date | null): AuditGap[] =>
    gaps.map(({ cause, fields }) => {
      const since = periods.findLast((period) => period.type === type && period.id < beforeId)!.at;
      return { dataSource, type, fields: fields && [...fields], cause, since, until };
    });
  const gaps = [
    ...periods.flatMap(({ type, gaps, id, at }) => listed(type, gaps, id, at)),
    ...tables.flatMap(({ types }) => types).flatMap(({ type, gaps }) => listed(type, gaps, Infinity, null)),
  ];
  return { ok: triggers.every(({ state }) => state === 'ok'), triggers, gaps };
}
