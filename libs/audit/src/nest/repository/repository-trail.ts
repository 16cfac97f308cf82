import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { EntityStamps } from '../../entities/stamps/entity-stamps.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditService } from '../audit.service.js';

interface Trail {
  readonly audit: AuditService;
  readonly registry: AuditRegistry;
  stampsOf(metadata: EntityMetadata): EntityStamps | undefined;
}

// Leads from a repository's manager to the module, because `extend` and `withRepository` pass on nothing else.
const trails = new WeakMap<DataSource, Trail>();

export function connectTrail(dataSource: DataSource, audit: AuditService, registry: AuditRegistry): void {
  const stampsOf: Trail['stampsOf'] = (metadata) =>
    registry.sources(dataSource.manager)[0]?.stamps.get(metadata);
  trails.set(dataSource, { audit, registry, stampsOf });
}

export const disconnectTrail = (dataSource: DataSource): void => void trails.delete(dataSource);

export function trailOf({ connection }: EntityManager): Trail {
  const trail = trails.get(connection);
  if (trail) return trail;
  throw new AuditError(
    'NOT_STARTED',
    'An AuditedRepository comes from @InjectAuditedRepository(), after AuditModule.forFeature(), or has the manager of an attached data source.',
  );
}
