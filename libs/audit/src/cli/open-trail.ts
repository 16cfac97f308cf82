import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { connectStore } from '../extensions/cdc/connect/own-data-source.js';
import { hearConnectionErrors } from '../adapters/typeorm/connection-errors.js';
import { AuditError } from '../errors/audit.error.js';
import { ProcessorControl } from '../operations/relay/processor-control.js';
import type { AuditSealOptions } from '../extensions/seal/seal.options.js';
import { SealLifecycle } from '../extensions/seal/seal.lifecycle.js';
import { SealService } from '../extensions/seal/seal.service.js';
import { AuditService } from '../nest/audit.service.js';
import { startStandalone } from '../nest/standalone/standalone-registry.js';
import type { AuditRegistry } from '../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../trail/data-sources/audited-data-source.js';
import { cdcSettings } from './commands/cdc-flags.js';
import { type DataSourceFile, loadDataSourceFile } from './files/data-source-file.js';
import { privateKeyFrom } from './files/key-files.js';
import type { Report } from './output.js';

/** The trail of one data source, open for one command. */
export class Trail {
  readonly audit: AuditService;
  readonly processors: ProcessorControl;

  constructor(
    readonly registry: AuditRegistry,
    readonly source: AuditedDataSource,
    readonly file?: DataSourceFile,
  ) {
    this.audit = new AuditService(registry);
    this.processors = new ProcessorControl(registry);
  }

  /** Lets erasure and pruning sign, where there is a key in this file or in the environment. */
  signing(keyFile?: string): SealService | undefined {
    const privateKey = privateKeyFrom(keyFile);
    return privateKey === undefined ? undefined : this.seals({ privateKey });
  }

  seals(keys: AuditSealOptions): SealService {
    return new SealService(new SealLifecycle(this.registry, keys));
  }

  /** Throws in log mode, and where the file has nothing to audit, which is more likely a slip than a wish. */
  requireAudited(): void {
    const { settings, installer } = this.source;
    if (settings.log)
      throw new AuditError('INVALID_OPTION', 'Log mode has no triggers. Run "audit-trail cdc setup".');
    if (installer!.tables.length > 0 || settings.logsEvents) return;
    throw new AuditError(
      'INVALID_OPTION',
      `No entity of ${this.file?.path} is audited. Mark one with @Audited(), or export the argument of AuditModule.forFeature as "auditFeatures".`,
    );
  }
}

/** Opens the trail, runs a command on it, and prints its report. `needsEntities` makes `-d` required. */
export type RunCommand = (
  work: (trail: Trail) => Promise<Report | undefined>,
  needsEntities?: boolean,
) => Promise<void>;

type Flags = Record<string, string | undefined>;

/** Connects without any of the changes that the file may ask for at start. */
async function connectFile(file: string): Promise<DataSourceFile> {
  const loaded = await loadDataSourceFile(file);
  const dataSource = hearConnectionErrors(loaded.dataSource);
  // TypeORM makes its logger anew only where the options name one.
  dataSource.setOptions({ logging: false, logger: 'simple-console' });
  const passive = { synchronize: false, migrationsRun: false, dropSchema: false, migrations: [] };
  if (!dataSource.isInitialized) await dataSource.setOptions(passive).initialize();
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

/** Runs `work` on an open trail. Without a file, the trail has only the store and knows no entity. */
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
    const place = { store: loaded && named?.store, table: named?.table };
    const { registry, source } = await startStandalone(dataSource, auditOptions, auditFeatures, place);
    return await work(new Trail(registry, source, loaded));
  } finally {
    await named?.store.destroy();
    await loaded?.dataSource.destroy();
  }
}
