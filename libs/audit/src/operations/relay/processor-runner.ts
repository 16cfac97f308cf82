import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@nestjs/common';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { runInScope } from '../../context/scope.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { ProcessorTable } from '../../database/positions/processor-table.js';
import { pause, within } from '../../context/timing/pause.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { SetbackWatch } from '../../trail/setback-watch.js';
import type { Chain } from './chain.js';
import { Lease } from './lease.js';
import { positionAt } from './processor-control.js';
import type { RelaySettings } from './relay.options.js';
import { type LastSave, ProcessorLoop } from './processor-loop.js';

const MAX_BEAT_MS = 1000;
const RELEASE_WAIT_MS = 2000;
const COMPLAIN_EVERY_MS = 60_000;

/** Runs one processor on one entry table while this replica has the lease, and stands by otherwise. */
export class ProcessorRunner {
  readonly name: string;
  private readonly logger = new Logger('Audit');
  private readonly lease: Lease;
  private readonly stopping = new AbortController();
  /** This aborts later than `stopping`, because the lease must outlast a running call. */
  private readonly stopped = new AbortController();
  private beating: Promise<void> = Promise.resolve();
  private working?: Promise<void>;
  /** `start` sets this, so that a request that prompts a beat lends the processor no actor or transaction. */
  private inOwnContext?: (work: () => Promise<void>) => Promise<void>;
  private readonly lastSave: LastSave = { position: '' };
  private lastComplaint = -Infinity;

  constructor(
    private readonly chain: Chain,
    readonly source: AuditedDataSource,
    private readonly registry: AuditRegistry,
    private readonly settings: RelaySettings,
    private isRegistered = false,
  ) {
    this.name = chain.definition.options.name;
    this.lease = new Lease(settings.lease, { lapses: true });
  }

  /** There is no store until the data source is set up, or if an earlier one has the same entry table. */
  private get entryStore(): Dialect | undefined {
    const { source, chain, registry } = this;
    const isFollowed =
      chain.definition.options.dataSource !== undefined || registry.stores().includes(source);
    return isFollowed && source.storeSource.isInitialized ? source.entryStore : undefined;
  }

  /** Gives a new processor its position, so that "now" is before the application's first write. */
  async register(): Promise<void> {
    const { entryStore } = this;
    if (!entryStore) return;
    await this.chain.resolveFilter();
    const table = new ProcessorTable(entryStore, this.name);
    if (this.settings.enabled) await this.checkRights(entryStore);
    // A row that has vanished went with a dropped schema, so all entries there are now are new.
    const from = this.isRegistered ? 'beginning' : (this.chain.definition.options.from ?? 'now');
    if (!(await table.state())) await table.create(await positionAt(entryStore, from));
    this.isRegistered = true;
  }

  start(): void {
    this.inOwnContext = runInScope({}, () => AsyncLocalStorage.snapshot());
    void (async () => {
      while (!this.stopped.signal.aborted) {
        await this.beat();
        await pause(Math.min(MAX_BEAT_MS, this.lease.length / 4), this.stopped.signal);
      }
    })();
  }

  /** Reads the processor's row, keeps the lease, and starts work if there is a term. It never rejects. */
  beat(): Promise<void> {
    return (this.beating = this.beating.then(() => this.keepLease()).catch((error) => this.complain(error)));
  }

  async stop(): Promise<void> {
    if (!this.inOwnContext || this.stopping.signal.aborted) return;
    this.stopping.abort();
    await within(this.settings.shutdownTimeout, this.working ?? Promise.resolve(), () =>
      this.logger.warn(
        `The processor "${this.name}" did not finish in time. It will get its last batch again.`,
      ),
    );
    this.stopped.abort();
    this.lease.close();
    const { entryStore } = this;
    const released = this.beating.then(async () => {
      if (entryStore) await new ProcessorTable(entryStore, this.name).release(this.lease.holder);
    });
    // A lease that is not released runs out.
    await within(RELEASE_WAIT_MS, released, () => undefined).catch(() => undefined);
  }

  private async keepLease(): Promise<void> {
    const { entryStore, lease, stopping } = this;
    if (!entryStore || !this.inOwnContext || this.stopped.signal.aborted) return;
    const table = new ProcessorTable(entryStore, this.name);
    if (!(await this.claimOrRenew(table))) {
      await this.register();
      await this.claimOrRenew(table);
    }
    if (lease.term && !stopping.signal.aborted)
      this.working ??= this.inOwnContext(() => this.work()).finally(() => (this.working = undefined));
  }

  /** Also notices a rewind, which begins a new term. Resolves to false where the processor has no row. */
  private async claimOrRenew(table: ProcessorTable): Promise<boolean> {
    const { lease } = this;
    const [start, mayClaim] = [performance.now(), !this.stopping.signal.aborted];
    let state = await table.state((select) => SetbackWatch.of(this.source).along(select));
    if (state?.holder === null && mayClaim && (await table.claim(lease.holder, lease.length))) {
      lease.noteRenewal(start);
      state = await table.state();
    } else if (state?.holder === lease.holder && start - lease.renewedAt > lease.length / 4) {
      if (await table.renew(lease.holder, lease.length)) lease.noteRenewal(start);
    }
    if (state?.holder === lease.holder)
      Object.assign(lease.hold(state.term), { hasDueEntries: state.hasDueEntries, sketch: state.sketch });
    else lease.term?.end();
    return state !== undefined;
  }

  private async work(): Promise<void> {
    const { chain, source, lease, logger, settings, lastSave } = this;
    const [{ pollInterval }, stopping] = [settings, this.stopping.signal];
    try {
      for (let { term } = lease; term && !stopping.aborted; { term } = lease)
        await new ProcessorLoop(
          { chain, source, lease, logger, pollInterval, stopping, lastSave },
          term,
        ).run();
    } catch (error) {
      this.complain(error);
    }
  }

  /** Warns at most once a minute. The next beat tries again. */
  private complain(error: unknown): void {
    if (this.stopping.signal.aborted || performance.now() - this.lastComplaint < COMPLAIN_EVERY_MS) return;
    this.lastComplaint = performance.now();
    this.logger.warn(`The relay cannot serve "${this.name}" now, and keeps trying: ${messageOf(error)}`);
  }

  private async checkRights(entryStore: Dialect): Promise<void> {
    const { processor, parked } = entryStore.reading.tables;
    try {
      for (const [table, column] of Object.entries({ [processor]: 'name', [parked]: 'processor' })) {
        await entryStore.tailing.run(`INSERT INTO ${table} SELECT * FROM ${table} WHERE 1 = 0`);
        await entryStore.tailing.run(`UPDATE ${table} SET ${column} = ${column} WHERE 1 = 0`);
        await entryStore.tailing.run(`DELETE FROM ${table} WHERE 1 = 0`);
      }
    } catch (cause) {
      throw new AuditError(
        'MISSING_PRIVILEGE',
        `The processor "${this.name}" cannot keep its position (${messageOf(cause)}). Grant the database user INSERT, UPDATE and DELETE on ${processor} and ${parked}.`,
        { cause },
      );
    }
  }
}
