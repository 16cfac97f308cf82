import { Logger } from '@nestjs/common';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { readPeriods } from '../../../database/schema/manifest.js';
import { pause } from '../../../context/timing/pause.js';
import { type Capture, type Connections, requireSetUp } from '../connect/connections.js';
import { ReadAgain } from '../log/log-errors.js';
import type { Item } from '../record/draft.js';
import { TransactionReader } from '../record/transaction-reader.js';
import type { FollowerRow } from '../store/follower-table.js';
import { statementLimitOf } from '../store/screen.js';
import { settingsFrom } from '../stored-settings.js';
import { isDead, Lease, type Term } from '../../../operations/relay/lease.js';
import { type RetryState, LogPump } from './log-pump.js';
import { Notices } from './notices.js';
import { Watcher } from './watcher.js';

/** What this process's follower is doing. It is on `standby` while another holds the lease. */
export type FollowerRole = 'starting' | 'following' | 'standby' | 'retrying' | 'stopped';

/** The errors after which trying again cannot help. */
const FINAL: readonly AuditError['code'][] = [
  'UNSUPPORTED_VERSION',
  'LOG_LOST',
  'LOG_NOT_READY',
  'INVALID_OPTION',
  'UNSUPPORTED_FORMAT',
];

/** Opens the source with the stored settings and this run's options. */
export async function captureOf(connections: Connections, row: FollowerRow): Promise<Capture> {
  const { stored } = row;
  const settings = settingsFrom(connections.options, (await connections.source()).database, stored);
  // A flag of one run must not show what `setup` has hidden.
  const redact = [...new Set([...(stored.redact ?? []), ...(settings.redact ?? [])])];
  return connections.capture({ ...settings, redact }, row.known);
}

/** Follows the log while it holds the lease, and reconnects after failures. */
export class Follower {
  role: FollowerRole = 'starting';
  private readonly logger = new Logger('Audit');
  private readonly lease: Lease;
  private readonly retryState: RetryState = { rolledBack: new Map() };
  private readonly notices = new Notices(this.logger);
  private failures = 0;
  private hasTriedLease = false;
  /** The last failure, kept until the store is reachable and can save it. */
  private unsavedError?: { error: { message: string; at: number }; retries: number };

  /** `onSettled` is called whenever the follower has begun to follow or to wait. */
  constructor(
    private readonly connections: Connections,
    private readonly signal: AbortSignal,
    private readonly onSettled: () => void,
  ) {
    // The lease only spares work and need not lapse, because each commit checks the holder and the position.
    this.lease = new Lease(connections.lease, { lapses: false });
  }

  /** Resolves after the signal has aborted. Rejects where trying again cannot help. */
  async run(): Promise<void> {
    const stopped = new AbortController();
    void this.renewLease(stopped.signal);
    try {
      while (!this.signal.aborted) {
        const began = performance.now();
        await this.attempt().catch((error: unknown) => this.recover(error, performance.now() - began));
      }
    } finally {
      this.role = 'stopped';
      stopped.abort();
      await this.connections.store.follower.release(this.lease.holder).catch(() => undefined);
    }
  }

  private async renewLease(stopped: AbortSignal): Promise<void> {
    const { lease, connections } = this;
    while (!stopped.aborted) {
      // A store that is down does not end the term. The next commit shows that failure.
      if (lease.term && !(await connections.store.follower.renew(lease).catch(() => true))) lease.term?.end();
      await pause(lease.length / 4, stopped);
    }
  }

  private async attempt(): Promise<void> {
    const { follower } = this.connections.store;
    // Only the first try replaces a dead holder: two containers with one host name would oust each other for ever.
    const former = this.hasTriedLease ? null : (await follower.read())?.holder;
    this.hasTriedLease = true;
    if (await follower.claim(this.lease, former && isDead(former) ? former : undefined))
      return this.follow(this.lease.hold());
    this.failures = 0;
    this.become('standby', 'Another follower has this store. This one takes over when that one stops.');
    await pause(this.lease.length / 10, this.signal);
  }

  private async follow(term: Term): Promise<void> {
    const { connections, lease, retryState, logger, notices } = this;
    const { store, options } = connections;
    await this.saveError();
    const row = await store.follower.read();
    requireSetUp(row);
    notices.useSettings(row.settings);
    const capture = await captureOf(connections, row);
    await capture.log.checkPosition(row.position);
    const reader = new TransactionReader({
      capture,
      periods: await readPeriods(store.dataSource.manager, store.dialect),
      prepared: JSON.parse(row.prepared) as Record<string, Item[]>,
      rolledBack: retryState.rolledBack,
      batchSize: options.batchSize ?? 1000,
      logger,
      warn: (message) => notices.add(message),
    });
    const parts = { capture, store, row, lease };
    const watcher = new Watcher(parts, notices);
    reader.recorders.introduce((await watcher.survey()).tables);

    const statementLimit = await statementLimitOf(store.dialect);
    const stream = await capture.log.open(row.position);
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const signal = AbortSignal.any([this.signal, term.signal, ending.signal]);
    const onCommit = (): void => void (this.failures = 0);
    const { snapshots } = watcher;
    const pump = new LogPump({
      ...parts,
      stream,
      reader,
      snapshots,
      retryState,
      signal,
      statementLimit,
      onCommit,
    });
    try {
      await watcher.report(pump);
      this.become('following', `Following the log from ${row.position.split(' ')[0]}.`);
      const outcomes = await Promise.allSettled(
        [pump.run(), watcher.run(pump, signal)].map((run) => run.finally(end)),
      );
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    } finally {
      end();
      await stream.close();
    }
  }

  private async recover(error: unknown, lasted: number): Promise<void> {
    if (error instanceof ReadAgain || this.signal.aborted) return;
    const retry = this.connections.options.retry ?? {};
    const { attempts = Infinity, delay = 250, maxDelay = Math.max(delay, 30_000) } = retry;
    this.failures = this.role === 'following' && lasted > maxDelay ? 1 : this.failures + 1;
    const isFinal = error instanceof AuditError && FINAL.includes(error.code);
    const isOver = isFinal || this.failures >= attempts;
    const message = messageOf(error);
    const retries = (this.unsavedError?.retries ?? 0) + Number(!isOver);
    this.unsavedError = { error: { message, at: Date.now() }, retries };
    await this.saveError().catch(() => undefined);
    if (isFinal) throw error;
    if (isOver)
      throw new AuditError(
        'UNAVAILABLE',
        `The follower has given up after ${attempts} attempts: ${message}`,
        { cause: error },
      );
    const wait = Math.min(maxDelay, delay * 2 ** (this.failures - 1));
    this.logger.warn(`The follower tries again in ${wait} ms: ${message}`);
    this.become('retrying');
    await pause(wait, this.signal);
  }

  private async saveError(): Promise<void> {
    if (!this.unsavedError) return;
    const { follower } = this.connections.store;
    await follower.noteError(this.lease.holder, this.unsavedError.error, this.unsavedError.retries);
    this.unsavedError = undefined;
    await follower.report(this.lease.holder, { isRetrying: true, ...this.notices.all });
  }

  private become(role: FollowerRole, news?: string): void {
    if (news && role !== this.role) this.logger.log(news);
    this.role = role;
    this.onSettled();
  }
}
