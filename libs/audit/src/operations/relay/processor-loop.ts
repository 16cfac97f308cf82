import type { Logger } from '@nestjs/common';
import { isUnavailable, messageOf } from '../../errors/audit.error.js';
import { toStorableText } from '../../context/storable-text.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { ParkedTable } from '../../database/positions/parked-table.js';
import type { Position } from '../../database/positions/position.js';
import { ProcessorTable } from '../../database/positions/processor-table.js';
import { pause } from '../../context/timing/pause.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { entryQuerySql, type EntryRow } from '../../trail/reading/entry-query.js';
import { EntryTailer } from '../../trail/entry-tailer.js';
import type { Chain } from './chain.js';
import { Delivery } from './delivery.js';
import type { Lease, Term } from './lease.js';

interface LoopSetup {
  readonly chain: Chain;
  readonly source: AuditedDataSource;
  readonly lease: Lease;
  readonly logger: Logger;
  readonly pollInterval: number;
  readonly stopping: AbortSignal;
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
  private readonly signal: AbortSignal;
  private readonly delivery: Delivery;
  private tailer!: EntryTailer;
  private saved = { position: '', at: 0 };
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
    this.signal = AbortSignal.any([term.signal, setup.stopping]);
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

  /** Runs until the term or the application ends. Throws if the database fails. */
  async run(): Promise<void> {
    const stored = await this.table.load();
    if (!stored) return this.term.end();
    this.tailer = new EntryTailer(this.entryStore, stored.position);
    this.saved.position = stored.position.encode();
    try {
      while (this.mayGoOn) await this.step(stored.origin).catch((error) => this.waitOutOutage(error));
    } finally {
      await this.save();
    }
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
    await chain.definition.recover?.(source, origin, (id) => this.rewind(id));
    if (this.term.hasDueEntries) await this.retryParked(batchSize);
    const own = await chain.definition.advance?.(source);
    if (own) this.tailer = new EntryTailer(this.entryStore, own.position);
    const rows = own ? [] : await this.tailer.read(batchSize);
    if (rows.length > 0) await this.delivery.deliver(rows);
    if (performance.now() - this.saved.at >= this.position.holeCount / HOLES_PER_MS) await this.save();
    if (this.error !== null) await this.table.noteError((this.error = null));
    this.outages = 0;
    await (own ? pause(own.rest, this.signal) : this.tailer.rest(pollInterval, this.signal));
  }

  private async rewind(id: number): Promise<void> {
    this.tailer = new EntryTailer(this.entryStore, this.position.upTo(id));
    await this.save();
    this.signal.throwIfAborted();
  }

  private async waitOutOutage(error: unknown): Promise<void> {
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
    const position = this.position.encode();
    const isChanged = position !== this.saved.position;
    if (isChanged && !(await this.table.save(this.setup.lease.holder, this.term.number, position)))
      this.term.end();
    this.saved = { position, at: performance.now() };
  }
}
