import type { EntityManager } from 'typeorm';
import { type ProcessorStatus, processorStatuses } from '../../database/positions/processor-status.js';
import type { SchemaStatus } from '../../database/schema/status.js';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditRegistry } from './audit-registry.js';
import { SetbackWatch } from '../setback-watch.js';
import { warnOfLookalikes } from '../tenants/lookalikes.js';
import type { SkippedTenants } from '../tenants/tenant-choice.js';

export interface AuditStatus extends SchemaStatus, SkippedTenants {
  /** Sorted by data source, then by name. */
  processors: ProcessorStatus[];
  /** What this process has found amiss. Warnings do not change `ok`. */
  warnings: AuditWarning[];
  /** The last seal of each sealed entry table, as it is stored. Only `verify` tells whether it is sound. */
  seals?: { dataSource: string; number: number; at: Date }[];
}

export async function schemaStatus(registry: AuditRegistry, manager?: EntityManager): Promise<SchemaStatus> {
  const all = [];
  for (const source of registry.sources(manager)) all.push(await source.status());
  const follower = all[0]?.follower;
  return {
    ok: all.every((status) => status?.ok ?? true),
    triggers: all.flatMap((status) => status?.triggers ?? []),
    gaps: all.flatMap((status) => status?.gaps ?? []),
    redacted: all.flatMap((status) => status?.redacted ?? []),
    ...(follower && { follower }),
  };
}

export async function processorStatus(
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<ProcessorStatus[]> {
  const all = [];
  for (const source of registry.stores(manager)) {
    const { entries } = source.managersFor(manager);
    const { tailing } = source.entryStore!;
    // Only TypeORM answers inside a transaction. Otherwise the entries are read as a poll reads them, which harms no writer.
    const isInside = Boolean(entries.queryRunner) || tailing.sharesConnection;
    const query = async <Row>(sql: string): Promise<Row[]> =>
      isInside ? entries.query(sql) : (await tailing.run<Row>(sql)).rows;
    const watch = SetbackWatch.of(source);
    // A transaction's snapshot can be older than a landmark.
    if (!entries.queryRunner) await watch.check(query, Boolean(isInside));
    all.push(
      ...(await processorStatuses(source.name, source.entryStore!, query, (name) => watch.reportAhead(name))),
    );
  }
  // The processors of a tenant hold their leases only while they have work.
  const isIdle = ({ state, lag }: ProcessorStatus): boolean =>
    registry.tenant !== undefined && state === 'stopped' && lag.entries === 0;
  return all.map((one) => (isIdle(one) ? { ...one, state: 'idle' } : one));
}

export async function auditStatus(registry: AuditRegistry, manager?: EntityManager): Promise<AuditStatus> {
  const schema = await schemaStatus(registry, manager);
  await warnOfLookalikes(registry, manager);
  // Without the entry table, its neighbours are gone as well.
  const hasLostStore = registry
    .stores(manager)
    .some(({ name, settings }) =>
      schema.triggers.some(
        ({ dataSource, table, state }) =>
          dataSource === name && table === settings.table && state === 'missing',
      ),
    );
  if (hasLostStore) return { ...schema, processors: [], warnings: registry.allWarnings() };
  const seals = await lastSeals(registry, manager);
  return {
    ...schema,
    processors: await processorStatus(registry, manager),
    warnings: registry.allWarnings(),
    ...(seals.length > 0 && { seals }),
  };
}

async function lastSeals(
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<NonNullable<AuditStatus['seals']>> {
  const seals = [];
  for (const source of registry.stores(manager)) {
    const sql = `SELECT number, statement FROM ${source.entryStore!.reading.tables.seal} ORDER BY number DESC LIMIT 1`;
    for (const { number, statement } of await source
      .managersFor(manager)
      .entries.query<Record<'number' | 'statement', string>[]>(sql))
      seals.push({
        dataSource: source.name,
        number: Number(number),
        at: new Date(/"at":"([^"]*)"/.exec(statement)?.[1] ?? NaN),
      });
  }
  return seals;
}
