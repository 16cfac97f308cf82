import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { logSettings } from '../nest/module/audit.settings.js';
import { connectStore } from '../extensions/cdc/connect/own-data-source.js';
import { AuditError } from '../errors/audit.error.js';
import { createDialect } from '../database/dialects/create-dialect.js';
import type { Dialect } from '../database/dialects/dialect.js';
import { ProcessorControl } from '../operations/relay/processor-control.js';
import type { SchemaInstaller } from '../database/schema/installer.js';
import type { TrustedKey } from '../extensions/seal/keys.js';
import { SealLifecycle } from '../extensions/seal/seal.lifecycle.js';
import { SealService } from '../extensions/seal/seal.service.js';
import { AuditService } from '../nest/audit.service.js';
import { standaloneRegistry } from '../nest/standalone/standalone-registry.js';
import type { AuditRegistry } from '../trail/data-sources/audit-registry.js';
import { AuditedDataSource } from '../trail/data-sources/audited-data-source.js';
import { cdcSettings } from './commands/cdc-flags.js';
import { type DataSourceFile, loadDataSourceFile } from './files/data-source-file.js';
import { privateKeyFrom } from './files/key-files.js';

/** The trail of one data source, open for one command. */
export interface Trail {
  readonly audit: AuditService;
  readonly registry: AuditRegistry;
  readonly processors: ProcessorControl;
  readonly installer: SchemaInstaller;
  readonly dialect: Dialect;
  readonly isLogMode: boolean;
  /** Lets erasure and pruning sign, where there is a key in this file or in the environment. */
  signing(keyFile?: string): SealService | undefined;
  verifying(publicKeys: readonly TrustedKey[]): SealService;
  /** Throws in log mode, and where the file has nothing to audit, which is more likely a slip than a wish. */
  requireAudited(): void;
  /** Throws where there is no entry table, which must not pass for an empty one. */
  requireStore(): void;
}

type Flags = Record<string, string | undefined>;

/** Connects without any of the changes that the file may ask for at start. */
async function connectFile(file: string): Promise<DataSourceFile> {
  const loaded = await loadDataSourceFile(file);
  const { dataSource } = loaded;
  if (dataSource.isInitialized) return loaded;
  await dataSource
    .setOptions({
      synchronize: false,
      migrationsRun: false,
      dropSchema: false,
      logging: false,
      migrations: [],
    })
    .initialize();
  return loaded;
}

async function connectNamedStore(flags: Flags): Promise<{ store: DataSource; table?: string }> {
  const { store: url, storeTls, table } = cdcSettings(flags);
  if (typeof url === 'string') return { store: await connectStore({ store: url, storeTls }, false), table };
  throw new AuditError(
    'INVALID_OPTION',
    `In log mode, name the database that has the entries with --store <url>.`,
  );
}

/** Without a file, it has the store alone, and knows no entity. */
export async function withTrail<Result>(
  file: string | undefined,
  flags: Flags,
  work: (trail: Trail) => Promise<Result>,
): Promise<Result> {
  Logger.overrideLogger(false);
  const loaded = file === undefined ? undefined : await connectFile(file);
  const { auditOptions = {}, auditFeatures } = loaded ?? {};
  let named: Awaited<ReturnType<typeof connectNamedStore>> | undefined;
  try {
    if (!loaded || auditOptions.capture === 'log' || (flags.store ?? flags.config) !== undefined)
      named = await connectNamedStore(flags);
    const dataSource = loaded?.dataSource ?? named!.store;
    const { registry, name, ...lone } = standaloneRegistry(dataSource, auditOptions, auditFeatures);
    const settings = { ...lone.settings, table: named?.table ?? lone.settings.table };
    const log = loaded && named && logSettings(named.store, auditOptions);
    const source = new AuditedDataSource(name, dataSource, {
      ...settings,
      enabled: true,
      schema: 'inspect',
      log,
    });
    await source.setUp();
    registry.start([source]);
    return await work({
      registry,
      audit: new AuditService(registry),
      processors: new ProcessorControl(registry),
      installer: source.installer!,
      dialect: createDialect(dataSource, settings.table),
      isLogMode: Boolean(log),
      signing(key) {
        const privateKey = privateKeyFrom(key);
        return privateKey === undefined
          ? undefined
          : new SealService(new SealLifecycle(registry, { privateKey }));
      },
      verifying: (publicKeys) => new SealService(new SealLifecycle(registry, { publicKeys })),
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
    await named?.store.destroy();
    await loaded?.dataSource.destroy();
  }
}
