import type { Logger } from '@nestjs/common';
import { isUnavailable, messageOf } from '../../errors/audit.error.js';
import { toStorableText } from '../../context/storable-text.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { anchored, committed, type Landmark } from '../../database/positions/landmark.js';
import { ParkedTable } from '../../database/positions/parked-table.js';
import type { Position } from '../../database/positions/position.js';
import { ProcessorTable, sketchOf, storedPosition } from '../../database/positions/processor-table.js';
import { pause } from '../../context/timing/pause.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { entryQuerySql, type EntryRow } from '../../trail/reading/entry-query.js';
import { EntryTailer, Setback } from '../../trail/entry-tailer.js';
import { SetbackWatch } from '../../trail/setback-watch.js';
import type { Chain } from './chain.js';
import { Delivery } from './delivery.js';
import type { Lease, Term } from './lease.js';

/** The position that this replica knows to be stored, and the landmark of what it has read since. */
export interface LastSave {
  position: string;
  landmark?: Landmark;
}

interface LoopSetup {
  readonly chain: Chain;
  readonly source: AuditedDataSource;
  readonly lease: Lease;
  readonly logger: Logger;
  readonly pollInterval: number;
  readonly stopping: AbortSignal;
  /** It outlasts the loop, which a failing database ends. */
  readonly lastSave: LastSave;
}

const DEFAULT_BATCH_SIZE = 500;
const MAX_ERROR_LENGTH = 1000;
/** A position with many holes is long, so saves are spaced by a millisecond for this many holes. */
const HOLES_PER_MS = 10;

const errorText = (error: unknown): string => toStorableText(messageOf(error).slice(0, MAX_ERROR_LENGTH));

/** Runs a processor for one term, from its stored position. */
export class ProcessorLoop {
  private readonly name: string;
  private readonly entryStore: Dialect;
  private readonly table: ProcessorTable;
  private readonly parked: ParkedTable;
  private readonly watch: SetbackWatch;
  /** Aborts when the stored position is no longer the one that this loop works from. */
  private readonly outdated = new AbortController();
  private readonly signal: AbortSignal;
  private readonly delivery: Delivery;
  private tailer!: EntryTailer;
  private savedAt = 0;
  /** The stored error is unknown at first, because the previous holder may have left one. */
  private error?: string | null;
  private outages = 0;

  constructor(
    private readonly setup: LoopSetup,
    private readonly term: Term,
  ) {
    const { name, retry } = setup.chain.definition.options;
    this.name = name;
    this.entryStore = setup.source.requireStore();
    this.table = new ProcessorTable(this.entryStore, name);
    this.parked = new ParkedTable(this.entryStore, name);
    this.watch = SetbackWatch.of(setup.source);
    this.signal = AbortSignal.any([term.signal, setup.stopping, this.outdated.signal]);
    this.delivery = new Delivery(
      {
        signal: this.signal,
        call: (rows) => this.call(rows),
        onFailure: (error) => this.noteError(error),
        park: (row, attempts, error) => this.park(row, attempts, error),
      },
      retry,
    );
  }

  /** Runs until the term or the application ends, or the position has to be loaded again. Throws if the database fails. */
  async run(): Promise<void> {
    const stored = await this.table.load();
    if (!stored) return this.term.end();
    await this.begin(stored.position, stored.text);
    try {
      while (this.mayGoOn) await this.step(stored.origin).catch((error) => this.waitOutOutage(error));
    } finally {
      this.setup.lastSave.landmark = this.outdated.signal.aborted ? undefined : this.tailer.landmark;
      await this.save();
    }
  }

  private async begin(stored: Position, text: string): Promise<void> {
    const [{ entryStore }, { lastSave }] = [this, this.setup];
    // The last loop's landmark also tells of a restore that has left this processor's row as it was.
    if (lastSave.position === text && lastSave.landmark) return this.tail(stored, lastSave.landmark);
    const { position, landmark, wasAhead } = await anchored(entryStore, committed(entryStore), stored);
    Object.assign(lastSave, { position: text, landmark: undefined });
    this.tail(position, landmark);
    if (!wasAhead) return;
    this.watch.reportAhead(this.name);
    await this.parked.markDue(undefined, position.high);
  }

  private tail(position: Position, landmark?: Landmark): void {
    this.tailer = new EntryTailer(this.entryStore, position, { landmark, watch: this.watch });
  }

  private get mayGoOn(): boolean {
    // Setting a data source up again replaces its store, and may have dropped our tables.
    if (this.setup.source.entryStore !== this.entryStore) this.term.end();
    return this.setup.lease.term === this.term && !this.signal.aborted;
  }

  private get position(): Position {
    return this.tailer.position;
  }

  private async step(origin: number): Promise<void> {
    const { chain, source, pollInterval } = this.setup;
    const { batchSize = DEFAULT_BATCH_SIZE } = chain.definition.options;
    await this.compareWithRow();
    await chain.definition.recover?.(source, origin, (id) => this.rewind(id));
    if (this.term.hasDueEntries) await this.retryParked(batchSize);
    const own = await chain.definition.advance?.(source);
    if (own) this.tail(own.position);
    const rows = own ? [] : await this.tailer.read(batchSize);
    if (rows.length > 0) await this.delivery.deliver(rows);
    if (performance.now() - this.savedAt >= this.position.holeCount / HOLES_PER_MS) await this.save();
    if (this.error !== null) await this.table.noteError((this.error = null));
    this.outages = 0;
    await (own ? pause(own.rest, this.signal) : this.tailer.rest(pollInterval, this.signal));
  }

  private async rewind(id: number): Promise<void> {
    this.tail(this.position.upTo(id), this.tailer.landmark);
    await this.save();
    this.signal.throwIfAborted();
  }

  /** The row can go back alone, and take with it the note that an entry is parked. */
  private async compareWithRow(): Promise<void> {
    const [{ sketch }, { position }] = [this.term, this.setup.lastSave];
    this.term.sketch = undefined;
    if (sketch === undefined || sketch === sketchOf(position)) return;
    // The beat may have read the row before the last save.
    if ((await this.table.load())?.text !== position) await this.startOver();
    this.signal.throwIfAborted();
  }

  /** The row has mostly gone back with the entries. Where it has not, this takes it back. */
  private async goBack({ lastKept }: Setback): Promise<void> {
    const { lease, lastSave } = this.setup;
    const kept = storedPosition(this.name, lastSave.position).upTo(lastKept);
    await this.table.save(lease.holder, this.term.number, lastSave.position, kept.encode());
    // An id that was parked after the loss now belongs to another entry, which gets its turn in order.
    await this.parked.markDue(undefined, lastKept);
    await this.startOver();
  }

  /** Ends this loop, so that the next one works from the row. */
  private async startOver(): Promise<void> {
    this.outdated.abort();
    this.setup.lastSave.landmark = undefined;
    const state = await this.table.state();
    if (state?.holder !== this.setup.lease.holder || state.term !== this.term.number) this.term.end();
  }

  private async waitOutOutage(error: unknown): Promise<void> {
    if (error instanceof Setback) return this.goBack(error);
    if (this.signal.aborted) return;
    if (!isUnavailable(error)) throw error;
    await this.noteError(error);
    await this.delivery.backOff(++this.outages);
  }

  private async call(rows: readonly EntryRow[]): Promise<void> {
    const { chain, source } = this.setup;
    if (!this.mayGoOn) this.signal.throwIfAborted();
    const position = this.position.has(Number(rows[0]!.id)) ? undefined : this.position;
    await chain.call({
      dataSource: source.name,
      ...(source.settings.tenant && { tenant: source.settings.tenant.name }),
      signal: this.signal,
      source,
      rows,
      position,
      landmark: this.tailer.landmark,
    });
    for (const { id } of rows) position?.add(Number(id));
  }

  private async park(row: EntryRow, attempts: number, error: unknown): Promise<void> {
    const { id, type, record_id: recordId } = row;
    await this.parked.park(id, attempts, errorText(error));
    this.position.add(Number(id));
    await this.save();
    this.setup.logger.error(
      `The processor "${this.name}" has parked entry ${id} (${type} ${recordId}): ${errorText(error)}`,
      error instanceof Error ? error.stack : undefined,
    );
  }

  private async retryParked(limit: number): Promise<void> {
    const ids = await this.parked.due(limit);
    this.term.hasDueEntries = ids.length === limit;
    for (const id of ids) {
      const [sql] = entryQuerySql({ matches: [], where: `e.id = ${id}`, limit: 1 }, this.entryStore.reading);
      const [row] = (await this.entryStore.tailing.run<EntryRow>(sql)).rows;
      // After a rewind, the entry gets its turn in order.
      const isAhead = !this.position.has(Number(id));
      if (!row || isAhead || (await this.delivery.retryOnce(row))) await this.parked.remove(id);
    }
  }

  private async noteError(error: unknown): Promise<void> {
    const text = errorText(error);
    if (!this.error) this.setup.logger.warn(`The processor "${this.name}" failed, and is retried: ${text}`);
    await this.table.noteError((this.error = text));
  }

  private async save(): Promise<void> {
    const [{ lease, lastSave }, { table, tailer, term }] = [this.setup, this];
    const position = this.position.encode();
    while (position !== lastSave.position && !this.outdated.signal.aborted) {
      if (await table.save(lease.holder, term.number, lastSave.position, position, tailer.landmark))
        lastSave.position = position;
      else await this.explainRefusal();
    }
    this.savedAt = performance.now();
  }

  /** A save is worth another try only if pruning has taken the landmark. */
  private async explainRefusal(): Promise<void> {
    try {
      if (!(await this.tailer.verify())) await this.startOver();
    } catch (error) {
      if (!(error instanceof Setback)) throw error;
      await this.goBack(error);
    }
  }
}
