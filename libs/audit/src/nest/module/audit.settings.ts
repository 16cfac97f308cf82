import type { DataSource } from 'typeorm';
import type { AuditModuleOptions } from './audit.options.js';
import { isName, toList } from '../../errors/shape.js';
import type { AuditedFeature } from '../../entities/audited.options.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { DataSourceSettings } from '../../trail/data-sources/audited-data-source.js';
import type { LogSettings } from '../../trail/data-sources/log-store-client.js';

export const sourceNames = ({ dataSource = 'default' }: AuditModuleOptions): string[] => [
  ...new Set(toList(dataSource)),
];

/** The data sources that must be there before the trail starts. */
export const neededNames = (options: AuditModuleOptions): string[] => [
  ...new Set([...sourceNames(options), ...(isName(options.store) ? [options.store] : [])]),
];

export const logSettings = (
  store: DataSource,
  { followerTimeout = 10_000 }: AuditModuleOptions,
): LogSettings => ({
  store,
  timeout: followerTimeout,
});

/** The module's options with their defaults, for one data source. */
export function settingsFor(
  name: string,
  options: AuditModuleOptions,
  features: readonly AuditedFeature[],
  registry: AuditRegistry,
): DataSourceSettings {
  return {
    table: options.table ?? 'audit_entry',
    schema: options.schema ?? 'auto',
    searchIndex: options.searchIndex,
    enabled: options.enabled ?? true,
    ignore: options.ignore ?? [],
    redact: options.redact ?? [],
    conceal: options.conceal,
    bookkeeping: options.bookkeeping,
    features,
    entities: options.entities,
    logsEvents: options.events !== undefined && name === sourceNames(options)[0],
    watch: options.watch === false ? undefined : (options.watch ?? {}),
    warnings: registry.warnings,
    actorIn: (scope) => registry.actorIn(scope),
    impersonatorIn: (scope) => registry.actors.impersonatorIn(scope),
    stamps: () => ({
      ...options.stamps,
      actorType: options.actorType ?? 'User',
      people: registry.people,
      allEntities: registry.dataSources.flatMap(({ entityMetadatas }) => entityMetadatas),
      metadataOf: (target) => registry.metadataOf(target),
    }),
  };
}
