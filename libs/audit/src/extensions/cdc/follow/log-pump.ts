import { AuditError } from '../../../errors/audit.error.js';
import { isPromise } from '../../../context/timing/maybe-promise.js';
import { ReadAgain } from '../log/log-errors.js';
import { type LogEvent, type LogStream, UNPUBLISHED } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import type { TransactionReader, RolledBackEvents } from '../record/transaction-reader.js';
import { EntryWriter } from '../store/entry-writer.js';
import type { CatalogSnapshot, FollowingParts, PumpState } from './watcher.js';

/** What one connection to the log leaves to the next. */
export interface RetryState {
  readonly rolledBack: RolledBackEvents;
  /** The end of the last transaction that was read before a failure. */
  commitAt?: string;
  /** When the store last refused a value. */
  refusedAt?: number;
}

interface LogPumpParts extends FollowingParts {
  readonly stream: LogStream;
  readonly reader: TransactionReader;
  readonly snapshots: CatalogSnapshot[];
  readonly retryState: RetryState;
  readonly signal: AbortSignal;
  readonly statementLimit: number;
  onCommit(): void;
}

/** How long an entry waits for others to share its commit. */
const LINGER_MS = 50;
const IDLE_WAIT_MS = 250;
/** For so long after a refusal each entry is tried out first, which doubles the work of writing it. */
const TRYING_OUT_MS = 600_000;

/** Moves the log into the store, over one connection. Each commit has whole transactions and the position after them. */
export class LogPump implements PumpState {
  waitingSince?: number;
  isWriting = false;
  private stored: string;
  private position: string;
  private lastTransactionEnd?: string;
  private known: string;
  private mark = 0n;
  private isUrgent = false;
  private committedAt = performance.now();
  private firstItemAt?: number;
  private triesOut = false;
  private readonly passedRollbacks: string[] = [];

  constructor(private readonly parts: LogPumpParts) {
    this.stored = this.position = parts.row.position;
    this.known = parts.row.known;
  }

  get settled(): string {
    return this.isWriting || this.waitingSince !== undefined ? this.stored : this.position;
  }

  /** Resolves once the signal has aborted. */
  async run(): Promise<void> {
    const { signal, retryState, store } = this.parts;
    try {
      while (!signal.aborted) {
        this.triesOut = performance.now() - (retryState.refusedAt ?? -Infinity) < TRYING_OUT_MS;
        this.applySnapshots();
        await this.fill();
        await this.commit();
      }
    } catch (error) {
      if (signal.aborted) return;
      retryState.commitAt = this.lastTransactionEnd;
      if (!this.triesOut && store.dialect.writing.isBadValue(error)) {
        retryState.refusedAt = performance.now();
        throw new ReadAgain();
      }
      // The transactions before the lost part are read again and stored before the follower stops.
      const isLoss = error instanceof AuditError && error.code === 'LOG_LOST';
      throw isLoss && retryState.commitAt ? new ReadAgain() : error;
    }
  }

  /** Reads until the batch is full, or it is time to commit. */
  private async fill(): Promise<void> {
    const { stream, reader, signal } = this.parts;
    while (!reader.batch.isFull) {
      const isBetween = !reader.transaction;
      if (isBetween && (this.isWriting || this.isUrgent)) return;
      const event = stream.events.take();
      if (event) {
        const reading = this.read(event);
        if (isPromise(reading)) await reading;
        continue;
      }
      if (isBetween) this.applySnapshots();
      const wait = isBetween ? this.timeToCommit() : IDLE_WAIT_MS;
      if (wait <= 0 || (isBetween && signal.aborted)) return;
      signal.throwIfAborted();
      await stream.events.wait(Math.min(wait, IDLE_WAIT_MS), signal);
    }
  }

  private read(event: LogEvent): unknown {
    const { reader, retryState, capture } = this.parts;
    if (event.kind === 'mark') return (this.mark = event.mark > this.mark ? event.mark : this.mark);
    if (event.kind === 'nudge') return (this.isUrgent = true);
    if (event.kind !== 'end') return reader.read(event);
    const { transaction } = reader;
    void reader.read(event);
    this.position = event.position;
    if (this.mark > 0n) this.isUrgent = true;
    if (!transaction) return undefined;
    this.lastTransactionEnd = event.position;
    if (reader.hasUnstored) this.waitingSince ??= transaction.at;
    if (retryState.rolledBack.has(transaction.id)) this.passedRollbacks.push(transaction.id);
    if (retryState.commitAt && capture.log.hasReached(event.position, retryState.commitAt))
      [this.isUrgent, retryState.commitAt] = [true, undefined];
    return undefined;
  }

  /** The position is saved even without entries, or idle tables would make the source keep its whole log. */
  private timeToCommit(): number {
    const { reader, lease } = this.parts;
    const now = performance.now();
    if (reader.hasUnstored) return (this.firstItemAt ??= now) + LINGER_MS - now;
    return this.position === this.stored ? Infinity : this.committedAt + lease.length / 3 - now;
  }

  /** Applies the watcher's snapshots. Call it only between transactions, or a period would begin inside one. */
  private applySnapshots(): void {
    const { snapshots, capture, reader } = this.parts;
    const { recorders, changes } = reader;
    // Adopted tables are noted at once, because the next snapshot would not list them again.
    for (const { tables, adopted } of snapshots)
      for (const name of adopted.splice(0).map(fullName)) {
        for (const shape of tables)
          if (fullName(shape.names[0]) === name) recorders.create(shape, shape.names[0]);
        const affected = recorders.affectedWhere((table) => fullName(table) === name);
        changes.noteGap(affected, UNPUBLISHED, Date.now());
      }
    while (snapshots[0] && capture.log.hasReached(this.position, snapshots[0].head)) {
      const { tables, at } = snapshots.shift()!;
      recorders.reconcile(tables, at);
    }
  }

  private async commit(): Promise<void> {
    const { store, stream, reader, retryState } = this.parts;
    if (!reader.batch.isEmpty || this.position !== this.stored) {
      this.isWriting = true;
      this.waitingSince ??= reader.transaction?.at;
      this.known = await this.write();
      // On a shared connection, the commit may have been only a savepoint in the application's transaction.
      if (store.isSingle && (await store.follower.read())?.position !== this.position) throw new ReadAgain();
      for (const id of this.passedRollbacks.splice(0)) retryState.rolledBack.delete(id);
      [this.stored, this.mark, this.committedAt] = [this.position, 0n, performance.now()];
      this.waitingSince = this.firstItemAt = this.lastTransactionEnd = undefined;
      this.isWriting = reader.hasChangedPrepared = false;
      this.parts.onCommit();
    }
    this.isUrgent = false;
    stream.acknowledge(this.stored);
  }

  /** Stores batches in one transaction until the source's transaction ends. Resolves to `known` as JSON. */
  private write(): Promise<string> {
    const { store, capture, reader, lease, row, signal, statementLimit } = this.parts;
    const { dialect, dataSource, follower } = store;
    return dialect.atomically(dataSource.manager, async (runner) => {
      if (dialect.writing.durably) await runner.query(dialect.writing.durably);
      const writer = new EntryWriter(dialect, runner, capture.dataSource, {
        statementLimit,
        triesOut: this.triesOut,
        onLoss: (type, fields, cause) => reader.changes.noteLoss(type, fields, cause),
      });
      await writer.write(reader.batch.take());
      while (reader.transaction) {
        signal.throwIfAborted();
        await this.fill();
        await writer.write(reader.batch.take());
      }
      const prepared = reader.hasChangedPrepared ? await writer.jsonOfPrepared(reader.prepared) : undefined;
      // The gaps of lost values are known only now.
      await writer.write(reader.batch.take());
      const known = JSON.stringify(capture.log.known);
      const from = { position: this.stored, settings: row.settings };
      const isOurs = await follower.advance(runner, lease, from, {
        position: this.position,
        mark: this.mark,
        known: known === this.known ? undefined : known,
        prepared,
      });
      if (!isOurs) throw new ReadAgain();
      return known;
    });
  }
}
