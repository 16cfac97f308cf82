import type { LoggerService } from '@nestjs/common';
import type { Period } from '../../../database/schema/manifest.js';
import type { MaybePromise } from '../../../context/timing/maybe-promise.js';
import { ReadAgain } from '../log/log-errors.js';
import type { LogEvent } from '../log/log-source.js';
import { Batch } from './batch.js';
import { ChangeReader } from './change-reader.js';
import type { Item, SourceTransaction } from './draft.js';
import { Periods } from './periods.js';
import { Recorders } from './recorders.js';
import type { Capture } from '../connect/connections.js';

/** By transaction id, the runs of its events that were rolled back. It outlasts the reader. */
export type RolledBackEvents = Map<string, [first: number, last: number][]>;

interface ReaderSetup {
  readonly capture: Capture;
  readonly periods: readonly Period[];
  /** By xid, the items of XA transactions that await their verdict. */
  readonly prepared: Record<string, Item[]>;
  readonly rolledBack: RolledBackEvents;
  readonly batchSize: number;
  readonly logger: LoggerService;
  /** Adds to the follower's warnings. */
  readonly warn: (message: string) => void;
}

/** A binlog's times are whole seconds and a guess, so they can run back by this much. */
const CLOCK_GRAIN_MS = 1000;

/** Fills a batch with what the log's transactions have committed. */
export class TransactionReader {
  readonly batch: Batch;
  readonly recorders: Recorders;
  readonly changes: ChangeReader;
  /** The transaction that is being read, if any. */
  transaction?: SourceTransaction;
  hasChangedPrepared = false;
  private lastAt = 0;
  private held?: Item[];
  private eventCount = 0;
  private readonly savepoints = new Map<string, number>();
  private skipped?: [number, number][];

  constructor(private readonly setup: ReaderSetup) {
    const { capture, periods, batchSize, logger, warn } = setup;
    const { model, syntax, log } = capture;
    const add = (item: Item): void => this.add(item);
    this.batch = new Batch(batchSize);
    this.recorders = new Recorders(
      model,
      new Periods(periods, { syntax, entities: model.audited, begin: add, warn }),
      () => log.allTables(),
    );
    this.changes = new ChangeReader(this.recorders, add, capture.settings.recordAll ?? false, logger, warn);
  }

  get hasUnstored(): boolean {
    return !this.batch.isEmpty || this.hasChangedPrepared;
  }

  get prepared(): ReaderSetup['prepared'] {
    return this.setup.prepared;
  }

  read(event: Exclude<LogEvent, { kind: 'mark' | 'nudge' }>): MaybePromise<void> {
    switch (event.kind) {
      case 'begin':
        return this.begin(event);
      case 'end':
        return this.end();
      case 'hold':
        this.held = [];
        return;
      case 'prepare':
        if (this.held?.length) [this.setup.prepared[event.xid], this.hasChangedPrepared] = [this.held, true];
        this.held = undefined;
        return;
      case 'resolve':
        return this.resolve(event);
      case 'savepoint':
        return void this.savepoints.set(event.name.toLowerCase(), this.eventCount);
      case 'rollback':
        return this.rollBack(event.name);
      default: {
        const number = ++this.eventCount;
        const isRolledBack = this.skipped?.some(([first, last]) => first <= number && number <= last);
        if (!isRolledBack || event.kind === 'context') return this.changes.read(event);
      }
    }
  }

  private add(item: Item): void {
    if (this.held && item.kind !== 'period') this.held.push(item);
    else
      this.batch.add(item, this.transaction ?? { id: '', at: Math.max(Date.now(), this.lastAt), count: 0 });
  }

  private begin({ id, at }: { id: string; at: number }): void {
    if (at > this.lastAt || at < this.lastAt - CLOCK_GRAIN_MS) this.lastAt = Math.floor(at);
    this.transaction = { id, at: this.lastAt, count: 0 };
    this.skipped = this.setup.rolledBack.get(id);
    this.eventCount = 0;
    this.changes.begin(at);
  }

  private end(): void {
    this.changes.end();
    this.batch.endTransaction();
    if (this.savepoints.size > 0) this.savepoints.clear();
    if (this.transaction && !this.skipped && this.setup.rolledBack.has(this.transaction.id))
      throw new ReadAgain();
    [this.transaction, this.held] = [undefined, undefined];
  }

  private resolve({ xid, isCommit }: { xid: string; isCommit: boolean }): void {
    const { prepared } = this.setup;
    if (!Object.hasOwn(prepared, xid)) return;
    if (isCommit) for (const item of prepared[xid]!) this.add(item);
    delete prepared[xid];
    this.hasChangedPrepared = true;
  }

  private rollBack(savepoint?: string): void {
    const first = 1 + (savepoint === undefined ? 0 : (this.savepoints.get(savepoint.toLowerCase()) ?? 0));
    if (this.skipped || !this.transaction || first > this.eventCount) return;
    const { rolledBack } = this.setup;
    rolledBack.set(this.transaction.id, [
      ...(rolledBack.get(this.transaction.id) ?? []),
      [first, this.eventCount],
    ]);
  }
}
