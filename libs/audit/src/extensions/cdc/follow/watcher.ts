import { pause } from '../../../context/timing/pause.js';
import type { Capture, Store } from '../connect/connections.js';
import { ReadAgain } from '../log/log-errors.js';
import type { TableName } from '../log/table-selection.js';
import { type Coverage, coverageOf } from '../tables/coverage.js';
import type { FollowerRow } from '../store/follower-table.js';
import type { Lease } from '../../../operations/relay/lease.js';
import type { Notices } from './notices.js';

/** What the catalog said at `at`, when the log ended at `head`. */
export interface CatalogSnapshot extends Pick<Coverage, 'tables'> {
  readonly at: number;
  readonly head: string;
  /** Tables that have only now been brought into the log. */
  readonly adopted: TableName[];
}

export interface PumpState {
  /** The position up to which everything is stored. */
  readonly settled: string;
  /** When the oldest transaction that has been read and not stored had committed. */
  readonly waitingSince?: number;
  /** Whether a transaction of the store is open. */
  readonly isWriting: boolean;
}

/** What the watcher and the pump share while the follower is connected. */
export interface FollowingParts {
  readonly capture: Capture;
  readonly store: Store;
  readonly row: FollowerRow & { position: string };
  readonly lease: Lease;
}

const MAX_HEADS = 1000;

/** Runs beside the pump, and finds what the log does not tell: new tables, the lag, and new settings. */
export class Watcher {
  /** The snapshots that the pump has yet to apply, oldest first. */
  readonly snapshots: CatalogSnapshot[] = [];
  private surveyedAt = -Infinity;
  private heads: { head: string; at: number }[] = [];

  constructor(
    private readonly parts: FollowingParts,
    private readonly notices: Notices,
  ) {}

  async survey(): Promise<CatalogSnapshot> {
    const { log, model } = this.parts.capture;
    const { adopted } = await log.prepare(false);
    const at = (this.surveyedAt = performance.now());
    const { tables, problems, idleNames } = await coverageOf(log, model);
    this.notices.surveyed(problems, idleNames);
    const snapshot = { tables, at, adopted: [...adopted], head: await log.head() };
    // Earlier snapshots lack the adopted tables, so this one replaces them.
    if (adopted.length > 0) snapshot.adopted.push(...this.snapshots.splice(0).flatMap((one) => one.adopted));
    // A follower that is far behind reaches the oldest snapshots first, so later ones are dropped.
    if (this.snapshots.length < 2) this.snapshots.push(snapshot);
    return snapshot;
  }

  async report({ settled, waitingSince = Infinity }: PumpState): Promise<void> {
    const { log } = this.parts.capture;
    const now = Date.now();
    this.heads = this.heads.filter(({ head }) => !log.hasReached(settled, head));
    const lagMilliseconds = Math.max(now - Math.min(waitingSince, this.heads[0]?.at ?? now), 0);
    if (this.heads.length < MAX_HEADS) this.heads.push({ head: await log.head(), at: now });
    const report = { ...(await log.measure(settled)), lagMilliseconds, ...this.notices.all };
    await this.parts.store.follower.report(this.parts.lease.holder, report);
  }

  async run(pump: PumpState, signal: AbortSignal): Promise<void> {
    const { store, lease, row } = this.parts;
    for (;;) {
      await pause(lease.length / 10, signal);
      if (signal.aborted) return;
      // SQLite's one connection is busy for as long as a transaction of the source is being written.
      if (pump.isWriting && store.isSingle) continue;
      if ((await store.follower.read())?.settings !== row.settings) throw new ReadAgain();
      if (performance.now() - this.surveyedAt >= lease.length) await this.survey();
      await this.report(pump);
    }
  }
}
