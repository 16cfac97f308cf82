import type { LoggerService } from '@nestjs/common';
import { pause } from '../../../context/timing/pause.js';
import type { Capture } from '../connect/connections.js';
import { ReadAgain } from '../log/log-errors.js';
import type { TableName } from '../log/table-selection.js';
import { type Coverage, coverageOf } from '../tables/coverage.js';
import type { FollowerTable } from '../store/follower-table.js';
import type { Lease } from './lease.js';

/** What the catalog said at `at`, when the log ended at `head`. */
export interface Finding extends Pick<Coverage, 'tables'> {
  readonly at: number;
  readonly head: string;
  /** Tables that have only now been brought into the log. */
  readonly adopted: TableName[];
}

export interface Progress {
  /** Nothing before it is still to be stored. */
  readonly settled: string;
  /** When the oldest transaction that has been read and not stored had committed. */
  readonly waitingSince?: number;
  /** Whether a transaction of the store is open. */
  readonly isWriting: boolean;
}

const MAX_HEADS = 1000;

/** Beside a session, finds what the log does not tell: new tables, the lag, and new settings. */
export class Watcher {
  /** Oldest first. The session takes them. */
  readonly findings: Finding[] = [];
  private problems: readonly string[] = [];
  private surveyedAt = -Infinity;
  private heads: { head: string; at: number }[] = [];

  constructor(
    private readonly capture: Capture,
    private readonly store: { table: FollowerTable; lease: Lease; settings: string; isSingle: boolean },
    private readonly logger: LoggerService,
    /** Outlasts the session, so that each is said once. */
    private readonly told: Set<string>,
  ) {}

  async survey(): Promise<Finding> {
    const { log, model } = this.capture;
    const { adopted } = await log.prepare(false);
    const at = (this.surveyedAt = performance.now());
    const { tables, problems } = await coverageOf(log, model);
    for (const problem of problems) if (!this.told.has(problem)) this.logger.warn(problem);
    this.told.clear();
    for (const problem of problems) this.told.add(problem);
    this.problems = problems;
    const finding = { tables, at, adopted: [...adopted], head: await log.head() };
    // Earlier ones lack the adopted tables.
    if (adopted.length > 0) finding.adopted.push(...this.findings.splice(0).flatMap((one) => one.adopted));
    // While the follower is far behind, the oldest tells the most, because it is reached first.
    if (this.findings.length < 2) this.findings.push(finding);
    return finding;
  }

  async report({ settled, waitingSince = Infinity }: Progress): Promise<void> {
    const { log } = this.capture;
    const now = Date.now();
    this.heads = this.heads.filter(({ head }) => !log.hasReached(settled, head));
    const lagMilliseconds = Math.max(now - Math.min(waitingSince, this.heads[0]?.at ?? now), 0);
    if (this.heads.length < MAX_HEADS) this.heads.push({ head: await log.head(), at: now });
    const report = { ...(await log.measure(settled)), lagMilliseconds, problems: [...this.problems] };
    await this.store.table.report(this.store.lease.holder, report);
  }

  async run(progress: Progress, signal: AbortSignal): Promise<void> {
    const { table, lease, settings } = this.store;
    for (;;) {
      await pause(lease.length / 10, signal);
      if (signal.aborted) return;
      // SQLite's one connection is busy for as long as a transaction of the source is being written.
      if (progress.isWriting && this.store.isSingle) continue;
      if ((await table.read())?.settings !== settings) throw new ReadAgain();
      if (performance.now() - this.surveyedAt >= lease.length) await this.survey();
      await this.report(progress);
    }
  }
}
