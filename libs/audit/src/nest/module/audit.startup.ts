import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import type { ApplicationProviders } from './application-providers.js';
import { checkCoverage, checkFieldNames } from './audit.coverage.js';
import type { AuditModuleOptions } from './audit.options.js';
import { logSettings, neededNames, settingsFor, sourceNames } from './audit.settings.js';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { instanceOf } from '../../adapters/nest/providers.js';
import { afterSchemaChange } from '../../adapters/typeorm/schema-changes.js';
import type { AuditLogger } from '../../entities/audit-logger.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { checkTypesAreDistinct } from '../../entities/audited-tables.js';
import type { AuditedFeature } from '../../entities/audited.options.js';
import { Exceptions } from '../../entities/selection/entities.options.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { AuditedDataSource, type DataSourceSettings } from '../../trail/data-sources/audited-data-source.js';
import { warnOfLookalikes } from '../../trail/tenants/lookalikes.js';
import { noteApplicationTables } from '../../database/schema/application-tables.js';
import { TriggerWatching } from './trigger-watching.js';
import { Attachments } from '../tenants/attachments.js';

/** The token under which each `forFeature` module provides its entities. */
export const AUDIT_FEATURES = 'nestjs-audit-trail:features';

/** Finds the application's data sources and sets the trail up in them. */
export class AuditStartup {
  readonly attachments: Attachments;
  private readonly logger = new Logger('Audit');
  private readonly watching?: TriggerWatching;
  private sources?: AuditedDataSource[];
  private finishing?: Promise<void>;
  private readonly ready = new WeakSet<AuditedDataSource>();
  private readonly loggers = new Map<unknown, Promise<AuditLogger>>();

  constructor(
    private readonly options: AuditModuleOptions,
    private readonly registry: AuditRegistry,
    private readonly providers: ApplicationProviders,
    private readonly moduleRef: ModuleRef,
  ) {
    if (options.watch !== false && options.enabled !== false && options.capture !== 'log')
      this.watching = new TriggerWatching(registry, options.watch);
    this.attachments = new Attachments(registry, {
      started: () => this.start(),
      create: (dataSource, own, tenant) => {
        if (options.tenants) checkFieldNames(options, own);
        return this.createSource(`tenant:${tenant.name}`, dataSource, own, { tenant, logsEvents: true });
      },
      setUp: (source) => this.setUp(source),
    });
  }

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

  async onModuleDestroy(): Promise<void> {
    await Promise.all([this.attachments.close(), this.watching?.stop()]);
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
    // It is only a warning, so a catalog that cannot be read must not fail the start.
    await warnOfLookalikes(this.registry).catch(() => undefined);
  }

  private async finish(): Promise<void> {
    this.providers.refresh({ isComplete: true });
    // A table that `entities.all` skipped at the early start may have been created since.
    for (const source of this.sources ?? []) if (source.hasMismatches) this.ready.delete(source);
    await this.start();
    for (const { entities } of this.registry.sources())
      for (const entity of entities) if (entity.logger) await this.loggerOf(entity);
    // With `manualInitialization` there is nothing to check yet.
    if (this.registry.dataSources.every(({ isInitialized }) => isInitialized))
      checkCoverage(this.options, this.features(), this.registry);
    for (const store of this.registry.stores()) await this.noteTables(store);
    this.watching?.start();
  }

  /** Without the note the command is only more wary, so a user who may not write it still starts. */
  private async noteTables(store: AuditedDataSource): Promise<void> {
    const { enabled, schema, log } = store.settings;
    if (!enabled || schema !== 'auto' || log) return;
    const tables = this.registry.writersOf(store).flatMap(({ installer }) => installer?.tables ?? []);
    await noteApplicationTables(store.dataSource.manager, store.entryStore!, tables).catch(() => undefined);
  }

  private async start(): Promise<void> {
    this.sources ??= sourceNames(this.options).map((name) => this.createListed(name));
    for (const source of this.sources) {
      if (isConnected(source) && !this.ready.has(source)) await this.setUp(source);
    }
    // The system actor is resolved now, so that a bad one fails the start and not the first write.
    this.registry.actorIn({});
    this.registry.start(this.sources);
  }

  private async setUp(source: AuditedDataSource): Promise<void> {
    this.ready.delete(source);
    const dataSources = [...new Set([...this.dataSources(), source.dataSource])];
    // With `tenants`, the names are checked when one is attached.
    const knowsAll = !this.options.tenants || source.settings.tenant;
    if (knowsAll && dataSources.every(({ isInitialized }) => isInitialized))
      new Exceptions(this.options.entities).check(dataSources);
    await source.setUp();
    if (!source.settings.tenant)
      checkTypesAreDistinct((this.sources ?? []).flatMap(({ entities }) => entities));
    this.ready.add(source);
    for (const listener of source.afterSetUp) await listener();
  }

  private createListed(name: string): AuditedDataSource {
    const { options } = this;
    const dataSource = this.requireDataSource(name, 'dataSource');
    const store = options.store === undefined ? undefined : this.requireDataSource(options.store, 'store');
    return this.createSource(name, dataSource, this.registry, { log: store && logSettings(store, options) });
  }

  private createSource(
    name: string,
    dataSource: DataSource,
    registry: AuditRegistry,
    own: Partial<DataSourceSettings>,
  ): AuditedDataSource {
    const source = new AuditedDataSource(name, dataSource, {
      ...settingsFor(name, this.options, this.features(), registry),
      loggerOf: (entity) => this.loggerOf(entity),
      neighbours: () => (own.tenant ? [] : this.dataSources()),
      ...own,
    });
    this.registry.transactions.watch(dataSource);
    const setUpAgain = async (): Promise<void> => {
      if (!isConnected(source)) return;
      await this.setUp(source).catch((error: unknown) => {
        // Between two migrations, or after undoing one, the schema need not fit the entities.
        if (!hasCode(error, 'MISSING_TABLE')) throw error;
        const message = `The audit triggers were not updated. ${messageOf(error)}`;
        registry.warnings.raise('TRIGGERS_NOT_UPDATED', message, name, () => !this.ready.has(source));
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

  private dataSources(): DataSource[] {
    return (this.sources ?? []).map(({ dataSource }) => dataSource);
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
