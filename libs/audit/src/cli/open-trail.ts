import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { logSettings } from '../audit.settings.js';
import { connectStore } from '../cdc/connect/own-data-source.js';
import { AuditError } from '../checks/audit.error.js';
import { createDialect } from '../dialects/create-dialect.js';
import type { Dialect } from '../dialects/dialect.js';
import { ProcessorControl } from '../relay/processor-control.js';
import type { SchemaInstaller } from '../schema/installer.js';
import { AuditService } from '../service/audit.service.js';
import { loneRegistry } from '../standalone/lone-registry.js';
import { AuditedSource } from '../trail/audited-source.js';
import { cdcSettings } from './cdc-flags.js';
import { loadDataSourceFile } from './data-source-file.js';

/** The trail of one data source, open for one command. */
export interface Trail {
  readonly audit: AuditService;
  readonly processors: ProcessorControl;
  readonly installer: SchemaInstaller;
  readonly dialect: Dialect;
  readonly isLogMode: boolean;
  /** Throws in log mode, and where the file has nothing to audit, which is more likely a slip than a wish. */
  requireAudited(): void;
  /** Throws where there is no entry table, which must not pass for an empty one. */
  requireStore(): void;
}

/** Connects without any of the changes that the file may ask for at start. */
export async function withTrail<Result>(
  file: string,
  flags: Record<string, string | undefined>,
  work: (trail: Trail) => Promise<Result>,
): Promise<Result> {
  Logger.overrideLogger(false);
  const { dataSource, auditOptions, auditFeatures } = await loadDataSourceFile(file);
  const { registry, name, ...lone } = loneRegistry(dataSource, auditOptions, auditFeatures);
  let { settings } = lone;
  if (!dataSource.isInitialized) {
    dataSource.setOptions({
      synchronize: false,
      migrationsRun: false,
      dropSchema: false,
      logging: false,
      migrations: [],
    });
    await dataSource.initialize();
  }
  let store: DataSource | undefined;
  try {
    if (auditOptions?.capture === 'log' || (flags.store ?? flags.config) !== undefined) {
      const { store: url, storeTls, table = settings.table } = cdcSettings(flags);
      if (typeof url !== 'string')
        throw new AuditError(
          'INVALID_OPTION',
          `In log mode, name the database that has the entries with --store <url>.`,
        );
      [store, settings] = [await connectStore({ store: url, storeTls }, false), { ...settings, table }];
    }
    const log = store && logSettings(store, auditOptions ?? {});
    const source = new AuditedSource(name, dataSource, {
      ...settings,
      enabled: true,
      schema: 'inspect',
      log,
    });
    await source.setUp();
    registry.start([source]);
    return await work({
      audit: new AuditService(registry),
      processors: new ProcessorControl(registry),
      installer: source.installer!,
      dialect: createDialect(dataSource, settings.table),
      isLogMode: Boolean(log),
      requireStore: () => void source.requireStore(),
      requireAudited() {
        if (log)
          throw new AuditError('INVALID_OPTION', 'Log mode has no triggers. Run "audit-trail cdc setup".');
        if (source.installer!.tables.length > 0 || settings.logsEvents) return;
        throw new AuditError(
          'INVALID_OPTION',
          `No entity of ${file} is audited. Mark one with @Audited(), or export the argument of AuditModule.forFeature as "auditFeatures".`,
        );
      },
    });
  } finally {
    await store?.destroy();
    await dataSource.destroy();
  }
}
