import { Logger } from '@nestjs/common';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { readPeriods } from '../../../database/schema/manifest.js';
import { pause } from '../../../context/timing/pause.js';
import { type Capture, type Connections, requireSetUp } from '../connect/connections.js';
import { ReadAgain } from '../log/log-errors.js';
import type { Item } from '../record/draft.js';
import { TransactionReader } from '../record/transaction-reader.js';
import type { FollowerRow } from '../store/follower-table.js';
import { settingsFrom, type StoredSettings } from '../stored-settings.js';
import { Lease } from './lease.js';
import { type RetryState, LogPump } from './log-pump.js';
import { Watcher } from './watcher.js';

/** Of this process. `standby`: another follower has the store. */
export type FollowerRole = 'starting' | 'following' | 'standby' | 'retrying' | 'stopped';

const FINAL: readonly AuditError['code'][] = [
  'UNSUPPORTED_VERSION',
  'LOG_LOST',
  'LOG_NOT_READY',
  'INVALID_OPTION',
  'UNSUPPORTED_FORMAT',
];

/** The source, by the stored settings and this run's options. */
export async function captureOf(connections: Connections, row: FollowerRow): Promise<Capture> {
  const stored = JSON.parse(row.settings) as StoredSettings;
  const settings = settingsFrom(connections.options, (await connections.source()).database, stored);
  // A flag of one run must not show what `setup` has hidden.
  return connections.capture(
    { ...settings, redact: [...new Set([...(stored.redact ?? []), ...(settings.redact ?? [])])] },
    row.known,
  );
}

/** Runs one session after another, whenever it has the lease. */
export class Follower {
  role: FollowerRole = 'starting';
  private readonly logger = new Logger('Audit');
  private readonly lease: Lease;
  private readonly retryState: RetryState = { voided: new Map() };
  private readonly told = new Set<string>();
  private failures = 0;
  /** What the store could not be told, because it was down itself. */
  private untold?: { error: { message: string; at: number }; retries: number };

  /** `onSettled` is called whenever it has begun to follow or to wait. */
  constructor(
    private readonly connections: Connections,
    private readonly signal: AbortSignal,
    private readonly onSettled: () => void,
  ) {
    this.lease = new Lease(connections.store.follower, connections.options.lease ?? 10_000);
  }

  /** Resolves after the signal has aborted. Rejects where trying again cannot help. */
  async run(): Promise<void> {
    try {
      while (!this.signal.aborted) {
        const began = performance.now();
        await this.attempt().catch((error: unknown) => this.recover(error, performance.now() - began));
      }
    } finally {
      this.role = 'stopped';
      await this.lease.release().catch(() => undefined);
    }
  }

  private async attempt(): Promise<void> {
    if (await this.lease.take()) return this.follow();
    this.failures = 0;
    this.become('standby', 'Another follower has this store. This one takes over when that one stops.');
    await pause(this.lease.length / 10, this.signal);
  }

  private async follow(): Promise<void> {
    const { connections, lease, retryState, logger } = this;
    const { store, options } = connections;
    await this.tellStore();
    const row = await store.follower.read();
    requireSetUp(row);
    const capture = await captureOf(connections, row);
    await capture.log.checkPosition(row.position);
    const reader = new TransactionReader({
      model: capture.model,
      syntax: capture.syntax,
      periods: await readPeriods(store.dataSource.manager, store.dialect),
      prepared: JSON.parse(row.prepared) as Record<string, Item[]>,
      voided: retryState.voided,
      batchSize: options.batchSize ?? 1000,
      recordsAll: capture.settings.recordAll ?? false,
      logger,
    });
    const watcher = new Watcher(
      capture,
      { table: store.follower, lease, settings: row.settings, isSingle: store.isSingle },
      logger,
      this.told,
    );
    reader.recorders.introduce((await watcher.survey()).tables);

    const stream = await capture.log.open(row.position);
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const { signal } = ending;
    for (const outer of [this.signal, lease.signal]) {
      if (outer.aborted) end();
      else outer.addEventListener('abort', end, { signal });
    }
    const onCommit = (): void => void (this.failures = 0);
    const session = new LogPump({
      capture,
      store,
      row,
      stream,
      reader,
      findings: watcher.findings,
      lease,
      retryState,
      signal,
      onCommit,
    });
    try {
      await watcher.report(session);
      this.become('following', `Following the log from ${row.position.split(' ')[0]}.`);
      const outcomes = await Promise.allSettled(
        [session.run(), watcher.run(session, signal)].map((run) => run.finally(end)),
      );
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    } finally {
      end();
      await stream.close();
    }
  }

  private async recover(error: unknown, lasted: number): Promise<void> {
    if (error instanceof ReadAgain || this.signal.aborted) return;
    const {
      attempts = Infinity,
      delay = 250,
      maxDelay = Math.max(delay, 30_000),
    } = this.connections.options.retry ?? {};
    this.failures = this.role === 'following' && lasted > maxDelay ? 1 : this.failures + 1;
    const isFinal = error instanceof AuditError && FINAL.includes(error.code);
    const isOver = isFinal || this.failures >= attempts;
    const message = messageOf(error);
    this.untold = {
      error: { message, at: Date.now() },
      retries: (this.untold?.retries ?? 0) + Number(!isOver),
    };
    await this.tellStore().catch(() => undefined);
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

  private async tellStore(): Promise<void> {
    if (!this.untold) return;
    const { follower } = this.connections.store;
    await follower.noteError(this.lease.holder, this.untold.error, this.untold.retries);
    this.untold = undefined;
    await follower.report(this.lease.holder, { isRetrying: true, problems: [...this.told] });
  }

  private become(role: FollowerRole, news?: string): void {
    if (news && role !== this.role) this.logger.log(news);
    this.role = role;
    this.onSettled();
  }
}
