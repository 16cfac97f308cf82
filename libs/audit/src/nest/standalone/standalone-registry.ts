import type { DataSource, EntityTarget, ObjectLiteral } from 'typeorm';
import { type AuditModuleOptions, checkOptions } from '../module/audit.options.js';
import { logSettings, settingsFor, sourceNames } from '../module/audit.settings.js';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { type AuditedFeature, toFeature } from '../../entities/audited.options.js';
import { Exceptions } from '../../entities/selection/entities.options.js';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditedDataSource, type DataSourceSettings } from '../../trail/data-sources/audited-data-source.js';

/** What `AuditModule.forFeature` takes. */
export type FeatureList = readonly (AuditedFeature | EntityTarget<ObjectLiteral>)[];

/** The module's view of one data source, where there is no application: in a migration or on the command line. */
export function standaloneRegistry(
  dataSource: DataSource,
  options: AuditModuleOptions = {},
  features: FeatureList = [],
): { registry: AuditRegistry; name: string; settings: DataSourceSettings } {
  checkOptions(options);
  if (!Array.isArray(features))
    throw new AuditError(
      'INVALID_OPTION',
      `The features must be an array, as for AuditModule.forFeature, not ${show(features)}.`,
    );
  const registry = new AuditRegistry(options, { dataSources: [dataSource], transactionHosts: [] });
  const [name = 'default', ...others] = sourceNames(options);
  // With several data sources or tenants, an exception may name an entity of one that is not here.
  if (others.length === 0 && !options.tenants && dataSource.isInitialized)
    new Exceptions(options.entities).check([dataSource]);
  return { registry, name, settings: settingsFor(name, options, features.map(toFeature), registry) };
}

/** Starts the trail of one data source without changing or judging its schema. `store` puts it in log mode. */
export async function startStandalone(
  dataSource: DataSource,
  options: AuditModuleOptions,
  features?: FeatureList,
  { store, table }: { store?: DataSource; table?: string } = {},
): Promise<{ registry: AuditRegistry; source: AuditedDataSource }> {
  const { registry, name, settings } = standaloneRegistry(dataSource, options, features);
  const source = new AuditedDataSource(name, dataSource, {
    ...settings,
    table: table ?? settings.table,
    enabled: true,
    schema: 'inspect',
    log: store && logSettings(store, options),
  });
  await source.setUp();
  registry.start([source]);
  return { registry, source };
}
