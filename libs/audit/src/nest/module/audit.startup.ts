import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import type { ApplicationProviders } from './application-providers.js';
import { checkCoverage } from './audit.coverage.js';
import type { AuditModuleOptions } from './audit.options.js';
import { logSettings, neededNames, settingsFor, sourceNames } from './audit.settings.js';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { instanceOf } from '../../adapters/nest/providers.js';
import { afterSchemaChange } from '../../adapters/typeorm/schema-changes.js';
import type { AuditLogger } from '../../entities/audit-logger.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { checkTypesAreDistinct } from '../../entities/audited-tables.js';
import type { AuditedFeature } from '../../entities/audited.options.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';

/** The token under which each `forFeature` module provides its entities. */
export const AUDIT_FEATURES = 'nestjs-audit-trail:features';

/** Finds the application's data sources and sets the trail up in them. */
export class AuditStartup {
  private readonly logger = new Logger('Audit');
  private sources?: AuditedDataSource[];
  private finishing?: Promise<void>;
  private readonly ready = new Set<AuditedDataSource>();
  private readonly loggers = new Map<unknown, Promise<AuditLogger>>();

  constructor(
    private readonly options: AuditModuleOptions,
    private readonly registry: AuditRegistry,
    private readonly providers: ApplicationProviders,
    private readonly moduleRef: ModuleRef,
  ) {}

  /**
   * Starts while Nest still builds providers, so that writes in any `onModuleInit`, or in a testing module
   * that is never initialized, are recorded. What is not there yet gets a second chance in `onModuleInit`.
   */
  async startEarly(): Promise<this> {
    this.providers.refresh({ isComplete: false });
    if (neededNames(this.options).some((name) => !this.dataSourceNamed(name))) return this;
    try {
      await this.start();
    } catch (error) {
      // A stamp's actor may be in a data source that is still connecting.
      if (!hasCode(error, 'MISSING_TABLE', 'INVALID_STAMP')) throw error;
    }
    return this;
  }

  onModuleInit(): Promise<void> {
    return this.finished();
  }

  /** Finishes the start. Providers that need the trail call this, because Nest may initialize them first. */
  finished(): Promise<void> {
    return (this.finishing ??= this.finish());
  }

  /** The follower is checked only now, because a module of the application may run `cdc setup` when it starts. */
  async onApplicationBootstrap(): Promise<void> {
    const { http, enabled = true } = this.options;
    if (!http && enabled && !this.registry.warnings.isSilenced('ROUTES_CLOSED'))
      this.logger.log(
        'To serve GET /audit/:type/:id and the viewer, give AuditModule the option http: { authorize }.',
      );
    for (const source of this.sources ?? []) if (source.isEnabled) await source.checkFollower();
  }

  private async finish(): Promise<void> {
    this.providers.refresh({ isComplete: true });
    await this.start();
    for (const { entities } of this.registry.sources())
      for (const entity of entities) if (entity.logger) await this.loggerOf(entity);
    // With `manualInitialization` there is nothing to check yet.
    if (this.registry.dataSources.every(({ isInitialized }) => isInitialized))
      checkCoverage(this.options, this.features(), this.registry);
  }

  private async start(): Promise<void> {
    this.sources ??= sourceNames(this.options).map((name) => this.createSource(name));
    for (const source of this.sources) {
      if (isConnected(source) && !this.ready.has(source)) await this.setUp(source);
    }
    // The system actor is resolved now, so that a bad one fails the start and not the first write.
    this.registry.actorIn({});
    this.registry.start(this.sources);
  }

  private async setUp(source: AuditedDataSource): Promise<void> {
    this.ready.delete(source);
    await source.setUp();
    checkTypesAreDistinct((this.sources ?? []).flatMap(({ entities }) => entities));
    this.ready.add(source);
    for (const listener of source.afterSetUp) await listener();
  }

  private createSource(name: string): AuditedDataSource {
    const { options } = this;
    const dataSource = this.requireDataSource(name, 'dataSource');
    const source = new AuditedDataSource(name, dataSource, {
      ...settingsFor(name, options, this.features(), this.registry),
      loggerOf: (entity) => this.loggerOf(entity),
      log:
        options.store === undefined
          ? undefined
          : logSettings(this.requireDataSource(options.store, 'store'), options),
    });
    this.registry.transactions.watch(dataSource);
    const setUpAgain = async (): Promise<void> => {
      if (!isConnected(source)) return;
      await this.setUp(source).catch((error: unknown) => {
        // Between two migrations, or after undoing one, the schema need not fit the entities.
        if (!hasCode(error, 'MISSING_TABLE')) throw error;
        const message = `The audit triggers were not updated. ${messageOf(error)}`;
        this.registry.warnings.raise('TRIGGERS_NOT_UPDATED', message, name, () => !this.ready.has(source));
      });
    };
    for (const one of new Set([dataSource, source.storeSource])) afterSchemaChange(one, setUpAgain);
    return source;
  }

  private requireDataSource(name: string, option: string): DataSource {
    const dataSource = this.dataSourceNamed(name);
    if (dataSource) return dataSource;
    throw new AuditError(
      'INVALID_OPTION',
      `There is no data source named "${name}". Import TypeOrmModule.forRoot(), or correct the "${option}" option of AuditModule.`,
    );
  }

  private loggerOf({ logger, metadata }: AuditedEntity): Promise<AuditLogger> {
    const known =
      this.loggers.get(logger) ?? instanceOf(logger!, `logger of ${metadata.name}`, this.moduleRef);
    this.loggers.set(logger, known);
    return known;
  }

  private features(): AuditedFeature[] {
    return (this.providers.withToken(AUDIT_FEATURES) as AuditedFeature[][]).flat();
  }

  private dataSourceNamed(name: string): DataSource | undefined {
    return this.providers.withToken(getDataSourceToken(name)).find(isDataSource);
  }
}

const isConnected = ({ dataSource, storeSource }: AuditedDataSource): boolean =>
  dataSource.isInitialized && storeSource.isInitialized;

const hasCode = (error: unknown, ...codes: AuditError['code'][]): boolean =>
  error instanceof AuditError && codes.includes(error.code);
