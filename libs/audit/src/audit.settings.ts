import type { AuditModuleOptions } from './audit.options.js';
import { toList } from './checks/shape.js';
import type { AuditedFeature } from './model/audited.options.js';
import type { AuditRegistry } from './trail/audit-registry.js';
import type { SourceSettings } from './trail/audited-source.js';

export const sourceNames = ({ dataSource = 'default' }: AuditModuleOptions): string[] => [
  ...new Set(toList(dataSource)),
];

/** The module's options with their defaults, for one data source. */
export function settingsFor(
  name: string,
  options: AuditModuleOptions,
  features: readonly AuditedFeature[],
  registry: AuditRegistry,
): SourceSettings {
  const {
    table = 'audit_entry',
    schema = 'auto',
    enabled = true,
    ignore = [],
    redact = [],
    actorType = 'User',
  } = options;
  return {
    table,
    schema,
    enabled,
    ignore,
    redact,
    features,
    logsEvents: options.events !== undefined && name === sourceNames(options)[0],
    actorIn: (scope) => registry.actorIn(scope),
    stamps: () => ({
      ...options.stamps,
      actorType,
      allEntities: registry.dataSources.flatMap(({ entityMetadatas }) => entityMetadatas),
      metadataOf: (target) => registry.metadataOf(target),
    }),
  };
}
