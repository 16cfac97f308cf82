import { Logger } from '@nestjs/common';
import { Counter, Gauge, type Registry } from 'prom-client';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import type { FollowerStatus } from '../../database/positions/follower-status.js';
import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import type { AuditBatch, EntryProcessor } from '../../operations/relay/processor.js';
import type { SchemaStatus } from '../../database/schema/status.js';
import { within } from '../../context/timing/pause.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { processorStatus, schemaStatus } from '../../trail/data-sources/audit-status.js';
import type { AuditEntry } from '../../trail/entry.js';
import { type TenantStatus, TenantStatuses } from './tenant-statuses.js';

/** Checking the triggers reads the catalog, which costs too much for each scrape. */
const TRIGGERS_EVERY_MS = 60_000;
const STATUS_TIMEOUT_MS = 5000;
const ENTRIES = 'audit_entries_total';

type Snapshot = SchemaStatus & {
  readonly processors: readonly ProcessorStatus[];
  readonly tenants: readonly TenantStatus[];
};

const BY_PROCESSOR: Record<string, [help: string, value: (status: ProcessorStatus) => number]> = {
  audit_processor_running: [
    'Whether a replica runs the processor.',
    ({ state }) => Number(state !== 'stopped'),
  ],
  audit_processor_lag_entries: [
    'Committed entries that the processor has yet to pass.',
    ({ lag }) => lag.entries,
  ],
  audit_processor_lag_seconds: [
    'The age of the first of those entries.',
    ({ lag }) => lag.milliseconds / 1000,
  ],
  audit_processor_parked_entries: [
    'Entries that the processor has given up on.',
    ({ parkedCount }) => parkedCount,
  ],
  audit_processor_retries_total: ['Calls of the processor that failed.', ({ retries }) => retries],
};

/** A value that is not known gives no sample. */
const OF_FOLLOWER: Record<string, [help: string, value: (status: FollowerStatus) => number | null]> = {
  audit_follower_running: [
    'Whether a follower reads the replication log.',
    ({ state }) => Number(state === 'running'),
  ],
  audit_follower_lag_seconds: [
    'How far the store is behind the source.',
    ({ lag }) => lag.milliseconds / 1000,
  ],
  audit_follower_lag_bytes: ['The log that the follower has yet to read.', ({ lag }) => lag.bytes],
  audit_follower_retained_bytes: ['The log that the source keeps.', ({ retainedBytes }) => retainedBytes],
  audit_follower_problems: ['Causes for which changes go unrecorded.', ({ problems }) => problems.length],
  audit_follower_retries_total: ['Times that the follower had to connect again.', ({ retries }) => retries],
};

/** Counts entries as a processor, so that each counts on one replica only. The rest comes from the database at each scrape. */
export class AuditMetrics implements EntryProcessor {
  private readonly names: string[] = [];
  private entries!: Counter;
  private ofTenants?: TenantStatuses;
  private snapshot?: Promise<Snapshot | undefined>;
  private schema?: { status: SchemaStatus; at: number };

  constructor(
    private readonly trail: AuditRegistry,
    private readonly registry: Registry,
  ) {}

  process(entries: AuditEntry[], { dataSource }: AuditBatch): void {
    for (const { type, action } of entries) this.entries.inc({ data_source: dataSource, type, action });
  }

  onModuleInit(): void {
    if (this.registry.getSingleMetric(ENTRIES)) {
      throw new AuditError(
        'INVALID_OPTION',
        `The Prometheus registry already has ${ENTRIES}. Give each application's AuditMetricsModule a "registry" of its own.`,
      );
    }
    const options = {
      name: ENTRIES,
      help: 'Committed entries.',
      labelNames: ['data_source', 'type', 'action'],
    };
    this.entries = new Counter({ ...options, registers: [this.registry] });
    this.names.push(ENTRIES);
    this.scraped('audit_status_up', 'Whether the database gave the status of the trail.', [], (snapshot) => [
      [[], Number(Boolean(snapshot))],
    ]);
    this.scraped(
      'audit_triggers_ok',
      'Whether the triggers of a table fit its entity.',
      ['data_source', 'table'],
      (snapshot) =>
        (snapshot?.triggers ?? [])
          .filter(({ state }) => state !== 'orphaned')
          .map(({ dataSource, table, state }) => [[dataSource, table], Number(state === 'ok')]),
    );
    this.scraped(
      'audit_tenant_status_up',
      'Whether an attached tenant gave its status.',
      ['data_source'],
      (snapshot) =>
        (snapshot?.tenants ?? []).map(({ dataSource, status }) => [[dataSource], Number(Boolean(status))]),
    );
    // The warnings are this process's own, so they are there even when the database gives no status.
    this.scraped('audit_warnings', 'The warnings that stand in this process.', ['code'], () =>
      this.trail.allWarnings().map(({ code }) => [[code], 1]),
    );
    for (const [name, [help, value]] of Object.entries(BY_PROCESSOR)) {
      this.scraped(name, help, ['data_source', 'processor'], (snapshot) =>
        (snapshot?.processors ?? []).map((one) => [[one.dataSource, one.name], value(one)]),
      );
    }
    for (const [name, [help, value]] of Object.entries(OF_FOLLOWER)) {
      // These metrics have a label, because one without labels always has a sample.
      this.scraped(name, help, ['data_source'], (snapshot) => {
        const sample = snapshot?.follower ? value(snapshot.follower) : null;
        return sample === null ? [] : [[[this.trail.sources()[0]!.name], sample]];
      });
    }
  }

  onApplicationShutdown(): void {
    for (const name of this.names) this.registry.removeSingleMetric(name);
  }

  private scraped(
    name: string,
    help: string,
    labelNames: string[],
    samples: (snapshot: Snapshot | undefined) => [labels: string[], value: number][],
  ): void {
    const collect = async (): Promise<void> => {
      const snapshot = await (this.snapshot ??= this.read().finally(() => (this.snapshot = undefined)));
      metric.reset();
      for (const [labels, value] of samples(snapshot)) metric.labels(...labels).inc(value);
    };
    const options = { name, help, labelNames, collect, registers: [this.registry] };
    const metric: Counter | Gauge = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    this.names.push(name);
  }

  /** Never rejects, because that would take the application's other metrics down too. */
  private async read(): Promise<Snapshot | undefined> {
    const ask = async (): Promise<Snapshot> => {
      const isFresh = this.schema && performance.now() - this.schema.at <= TRIGGERS_EVERY_MS;
      if (!isFresh || this.schema!.status.follower)
        this.schema = { status: await schemaStatus(this.trail), at: performance.now() };
      const [{ status }, processors] = [this.schema!, await processorStatus(this.trail)];
      const tenants = await (this.ofTenants ??= new TenantStatuses(this.trail.tenants)).read();
      return {
        ...status,
        tenants,
        triggers: [...status.triggers, ...tenants.flatMap((one) => one.status?.triggers ?? [])],
        processors: [...processors, ...tenants.flatMap((one) => one.status?.processors ?? [])],
      };
    };
    try {
      return await within<Snapshot | undefined>(STATUS_TIMEOUT_MS, ask(), () => undefined);
    } catch (error) {
      new Logger('Audit').warn(`The metrics lack the status of the trail: ${messageOf(error)}`);
      return undefined;
    }
  }
}
