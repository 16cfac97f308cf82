import { Inject, type Provider } from '@nestjs/common';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { unproxied } from '../../adapters/typeorm/unproxied.js';
import { AuditError } from '../../errors/audit.error.js';
import { typeName } from '../../entities/inherited-options.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditService } from '../audit.service.js';
import { AuditedRepository } from './audited.repository.js';
import { connectTrail } from './repository-trail.js';

/** The token under which `AuditModule.forFeature` provides the entity's repository, for overriding it in a test. */
export function getAuditedRepositoryToken(entity: EntityTarget<ObjectLiteral>, dataSource?: string): string {
  if (!entity)
    throw new AuditError(
      'INVALID_ARGUMENT',
      'The entity of an audited repository is undefined, which often comes from a circular import.',
    );
  return `${dataSource && dataSource !== 'default' ? `${dataSource}_` : ''}${typeName(entity)}AuditedRepository`;
}

/**
 * Injects the repository that `AuditModule.forFeature([entity], dataSource)` provides.
 *
 * @example
 * ```ts
 * constructor(@InjectAuditedRepository(Article) private readonly articles: AuditedRepository<Article>) {}
 * ```
 */
export function InjectAuditedRepository(
  entity: EntityTarget<ObjectLiteral>,
  dataSource?: string,
): PropertyDecorator & ParameterDecorator {
  return Inject(getAuditedRepositoryToken(entity, dataSource));
}

export function repositoryProvider(entity: EntityTarget<ObjectLiteral>, name: string | undefined): Provider {
  return {
    provide: getAuditedRepositoryToken(entity, name),
    inject: [AuditService, AuditRegistry, { token: getDataSourceToken(name), optional: name === undefined }],
    useFactory: (audit: AuditService, registry: AuditRegistry, named: DataSource | undefined) => {
      const dataSource =
        name || named?.hasMetadata(entity)
          ? named
          : (registry.metadataOf(entity)?.connection ?? named ?? registry.dataSources[0]);
      if (!dataSource) {
        throw new AuditError(
          'INVALID_OPTION',
          `Name the data source of ${typeName(entity)}: AuditModule.forFeature([…], 'name').`,
        );
      }
      connectTrail(unproxied(dataSource), audit, registry);
      return new AuditedRepository(entity, dataSource.manager);
    },
  };
}
