import type { EntityMetadata } from 'typeorm';
import type { AuditModuleOptions } from './audit.options.js';
import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { toList } from '../../errors/shape.js';
import type { AuditedFeature } from '../../entities/audited.options.js';
import { fieldsOf, isNamedLoosely } from '../../entities/fields.js';
import { optionsOf, typeName } from '../../entities/inherited-options.js';
import { isDocument, pathInto } from '../../entities/redaction/documents.js';
import { hasName } from '../../entities/soft-delete.js';
import { stampMarks } from '../../entities/stamps/stamp.decorators.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { serverLocation } from '../../database/dialects/server-location.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';

/** Holds the options against the entities. A slip in a name would otherwise lose entries, or record a secret. */
export function checkCoverage(
  options: AuditModuleOptions,
  features: readonly AuditedFeature[],
  registry: AuditRegistry,
): void {
  for (const { entity } of features) {
    if (options.tenants || registry.findType(entity)) continue;
    throw new AuditError(
      'INVALID_OPTION',
      `AuditModule.forFeature names ${typeName(entity)}, which is in no audited data source. Add it to the "entities" of one, or name its data source in the "dataSource" option. If only tenants have it, set tenants: true.`,
    );
  }
  if (!options.tenants || registry.people.users) registry.people.check();
  const { entity: actorEntity } = options.stamps ?? {};
  if (actorEntity && !options.tenants && !registry.metadataOf(actorEntity)) {
    throw new AuditError(
      'INVALID_STAMP',
      `"stamps.entity" names ${typeName(actorEntity)}, which is no entity of any data source.`,
    );
  }

  const all = registry.dataSources.flatMap(({ entityMetadatas }) => entityMetadatas);
  const served = grouped(
    registry.sources().flatMap(({ dataSource }) => dataSource.entityMetadatas),
    ({ target }) => target,
  );
  for (const metadata of all.filter(
    (one) => !served.get(one.target)?.some((other) => isSameTable(one, other)),
  )) {
    const mark = optionsOf(metadata, metadata.connection, [])
      ? 'is marked @Audited()'
      : stampMarks(metadata.target).length > 0 && 'has stamps';
    if (mark)
      registry.warnings.raise(
        'DATA_SOURCE_NOT_LISTED',
        `${metadata.name} ${mark}, but its data source is not in the "dataSource" option. Add its name there, or attach it.`,
        `${metadata.name} ${serverLocation(metadata.connection)}`,
        () => !registry.tenants.on(metadata.connection),
      );
  }

  // With `tenants`, the names are checked when one is attached.
  if (!options.tenants) checkFieldNames(options, registry);
}

/** A second data source on the same tables, such as one that only reads, misses no entry. */
const isSameTable = (a: EntityMetadata, b: EntityMetadata): boolean =>
  a.target === b.target &&
  a.tablePath === b.tablePath &&
  a.connection.driver.database === b.connection.driver.database;

export function checkFieldNames(options: AuditModuleOptions, registry: AuditRegistry): void {
  const all = registry.dataSources.flatMap(({ entityMetadatas }) => entityMetadatas);
  const check = (option: string, names: readonly string[] = [], matches = isNamedLoosely): void => {
    const fields = names.length > 0 ? all.flatMap(fieldsOf) : [];
    const paths = fields.map(({ path }) => path);
    const unknown = names.find((name) => !fields.some((field) => matches(field, name)));
    if (unknown === undefined) return;
    throw new AuditError(
      'INVALID_OPTION',
      `The option "${option}" of AuditModule names "${unknown}", which no entity has.${suggestNearest(unknown, paths)}`,
    );
  };
  const links = all.flatMap(({ manyToManyRelations }) => manyToManyRelations.map((one) => one.propertyPath));
  check(
    'ignore',
    options.ignore?.filter((name) => !options.entities?.all || !links.includes(name)),
  );
  check(
    'redact',
    options.redact,
    (field, name) =>
      isNamedLoosely(field, name) || (isDocument(field) && pathInto(field, name, true) !== undefined),
  );
  check('bookkeeping', options.bookkeeping);
  check('stamps.softDelete', toList(options.stamps?.softDelete ?? []), ({ columns }, name) =>
    hasName(columns[0], [name]),
  );
}
