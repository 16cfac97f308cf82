import type { EntityManager } from 'typeorm';
import { type ProcessorStatus, processorStatuses } from '../positions/processor-status.js';
import type { SchemaStatus } from '../schema/status.js';
import type { AuditRegistry } from './audit-registry.js';

export interface AuditStatus extends SchemaStatus {
  /** By data source, then by name. */
  processors: ProcessorStatus[];
}

export async function schemaStatus(registry: AuditRegistry, manager?: EntityManager): Promise<SchemaStatus> {
  const all = [];
  for (const source of registry.sources(manager)) all.push(await source.status());
  const follower = all[0]?.follower;
  return {
    ok: all.every((status) => status?.ok ?? true),
    triggers: all.flatMap((status) => status?.triggers ?? []),
    gaps: all.flatMap((status) => status?.gaps ?? []),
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
    // Through TypeORM, so that it also answers inside an SQLite transaction.
    all.push(...(await processorStatuses(source.name, source.store!, (sql) => entries.query(sql))));
  }
  return all;
}

export async function auditStatus(registry: AuditRegistry, manager?: EntityManager): Promise<AuditStatus> {
  const schema = await schemaStatus(registry, manager);
  // Without the entry table, its neighbours are gone as well.
  const hasLostStore = registry
    .stores(manager)
    .some(({ name, settings }) =>
      schema.triggers.some(
        ({ dataSource, table, state }) =>
          dataSource === name && table === settings.table && state === 'missing',
      ),
    );
  return { ...schema, processors: hasLostStore ? [] : await processorStatus(registry, manager) };
}
