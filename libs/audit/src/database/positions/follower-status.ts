import type { Dialect } from '../dialects/dialect.js';

/** The follower of a replication log. */
export interface FollowerStatus {
  /** `retrying`: it has lost a database, and waits to connect again. */
  state: 'running' | 'retrying' | 'stopped';
  /** The host and process id of the one that runs. */
  holder: string | null;
  /** An LSN, or a binlog's file and offset. All before it is in the store. */
  position: string | null;
  /** How far the store is behind the source. `bytes` is `null` where that is not known. */
  lag: { bytes: number | null; milliseconds: number };
  /** The size of the log that the source keeps. */
  retainedBytes: number | null;
  /** How often it has had to connect again. */
  retries: number;
  lastError: { message: string; at: Date } | null;
  /** Tables whose changes are not recorded, or not wholly. */
  problems: string[];
  /** Names in its settings that match nothing, values that it could not store, and what it redacts unasked. */
  warnings: string[];
}

/** What the follower last found of its source. */
export interface FollowerReport {
  lagBytes?: number;
  lagMilliseconds?: number;
  retainedBytes?: number;
  problems?: string[];
  warnings?: string[];
  isRetrying?: boolean;
}

/** The row of the table `follower`. */
export interface FollowerState {
  /** `entities` where it follows an application's options, and `tables` where it has only URLs. */
  readonly settings: { readonly naming: 'entities' | 'tables' };
  readonly mark: bigint;
  readonly status: FollowerStatus;
}

type Row = Record<'settings' | 'mark' | 'now' | 'read_until' | 'lease_until' | 'retries', string> &
  Record<'log_position' | 'report' | 'holder' | 'error', string | null>;

/** Resolves to `undefined` before `setup`. After `teardown`, the status is `NOT_SET_UP`. */
export async function followerState(
  { reading, tailing }: Dialect,
  query: (sql: string) => Promise<unknown>,
): Promise<FollowerState | undefined> {
  const [row] = (await query(
    `SELECT settings, log_position, report, holder, error, ${reading.asText('mark')} AS mark, read_until, lease_until,
       retries, ${tailing.clock} AS now FROM ${reading.tables.follower}`,
  )) as Row[];
  if (!row) return undefined;
  const now = Number(row.now);
  const report = JSON.parse(row.report ?? '{}') as FollowerReport;
  const error = JSON.parse(row.error ?? 'null') as { message: string; at: number } | null;
  const isHeld = row.holder !== null && Number(row.lease_until) > now;
  const state = !isHeld ? 'stopped' : report.isRetrying ? 'retrying' : 'running';
  const status: FollowerStatus = {
    state,
    holder: isHeld ? row.holder : null,
    position: row.log_position?.split(' ')[0] ?? null,
    lag:
      state === 'running'
        ? { bytes: report.lagBytes ?? null, milliseconds: report.lagMilliseconds ?? 0 }
        : { bytes: null, milliseconds: Math.max(now - Number(row.read_until), 0) },
    retainedBytes: state === 'running' ? (report.retainedBytes ?? null) : null,
    retries: Number(row.retries),
    lastError: error && { message: error.message, at: new Date(error.at) },
    problems: report.problems ?? [],
    warnings: report.warnings ?? [],
  };
  return {
    settings: JSON.parse(row.settings) as FollowerState['settings'],
    mark: BigInt(row.mark),
    status: row.log_position === null ? NOT_SET_UP : status,
  };
}

export const NOT_SET_UP: FollowerStatus = {
  state: 'stopped',
  holder: null,
  position: null,
  lag: { bytes: null, milliseconds: 0 },
  retainedBytes: null,
  retries: 0,
  lastError: null,
  problems: ['"audit-trail cdc setup" has not run for this store.'],
  warnings: [],
};
