import type { QueryRunner } from 'typeorm';
import type { AuditModuleOptions } from '../module/audit.options.js';
import { createDialect } from '../../database/dialects/create-dialect.js';
import { runAll } from '../../database/dialects/install.js';
import { SchemaInstaller } from '../../database/schema/installer.js';
import { describeDataSource } from '../../trail/data-sources/data-source-model.js';
import { type FeatureList, standaloneRegistry } from './standalone-registry.js';

/**
 * Brings the triggers up to date inside a migration, so that no write falls between it and the next start.
 * `options` and `features` are those of `AuditModule.forRoot` and `forFeature`. Tables and columns that a later
 * migration adds are left out.
 *
 * @example
 * await installAuditTriggers(queryRunner, auditOptions);
 */
export async function installAuditTriggers(
  queryRunner: QueryRunner,
  options?: AuditModuleOptions,
  features?: FeatureList,
): Promise<void> {
  const dataSource = queryRunner.connection;
  const { settings } = standaloneRegistry(dataSource, options, features);
  if (!settings.enabled || options?.capture === 'log') return;
  const dialect = await createDialect(dataSource, settings.table);
  const { tables } = describeDataSource(dataSource, settings);
  const { findings } = await new SchemaInstaller(dataSource, dialect, tables, queryRunner).install();
  if (settings.searchIndex) await runAll(queryRunner, dialect.searchIndex?.creation ?? []);
  const { SECRET_KEPT, SECRET_IN_OLD_ENTRIES, TYPE_RENAMED } = findings;
  settings.warnings.report({ SECRET_KEPT, SECRET_IN_OLD_ENTRIES, TYPE_RENAMED });
}
