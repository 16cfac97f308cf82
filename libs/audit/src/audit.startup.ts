import { Logger } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import type { AuditModuleOptions } from './audit.options.js';
import { AuditError, messageOf } from './checks/audit.error.js';
import { suggestNearest } from './checks/nearest-name.js';
import { isObject, toList } from './checks/shape.js';
import { afterSchemaChange } from './hooks/schema-changes.js';
import { checkTypesAreDistinct } from './model/audited-tables.js';
import type { AuditedFeature } from './model/audited.options.js';
import { fieldsOf, isNamedLoosely } from './model/fields.js';
import { optionsOf } from './model/inherited-options.js';
import { type AuditRegistry, typeName } from './trail/audit-registry.js';
import { AuditedSource } from './trail/audited-source.js';

/** The token under which each `forFeature` module provides its entities. */
export const AUDIT_FEATURES = 'nestjs-audit-trail:features';

export const sourceNames = ({ dataSource = 'default' }: AuditModuleOptions): string[] => [
  ...new Set(toList(dataSource)),
];

const isDataSource = (value: unknown): value is DataSource =>
  isObject(value) &&
  Object.getOwnPropertyDescriptor(value, '@instanceof')?.value === Symbol.for('DataSource');

/** Finds the application's data sources and sets the trail up in them. */
export class AuditStartup {
  private readonly logger = new Logger('Audit');
  private sources?: AuditedSource[];
  private readonly ready = new Set<AuditedSource>();

  constructor(
    private readonly options: AuditModuleOptions,
    private readonly registry: AuditRegistry,
    private readonly modules: ModulesContainer,
  ) {}

  /**
   * Starts while Nest still builds providers, so that writes in any `onModuleInit`, or in a testing module
   * that is never initialized, are recorded. What is not there yet gets a second chance in `onModuleInit`.
   */
  async startEarly(): Promise<this> {
    if (sourceNames(this.options).some((name) => !this.dataSourceNamed(name))) return this;
    try {
      await this.start();
    } catch (error) {
      if (!isMissingTable(error)) throw error;
    }
    return this;
  }

  async onModuleInit(): Promise<void> {
    await this.start();
    // With `manualInitialization` there is nothing to check yet.
    if (this.registry.dataSources.every(({ isInitialized }) => isInitialized)) this.checkNothingIsLeftOut();
  }

  private async start(): Promise<void> {
    this.registry.dataSources = [...new Set(this.providers().filter(isDataSource))];
    this.sources ??= sourceNames(this.options).map((name) => this.createSource(name));
    for (const source of this.sources) {
      if (source.dataSource.isInitialized && !this.ready.has(source)) await this.setUp(source);
    }
    // Resolved now, so that a bad one fails the start and not the first write.
    void this.registry.systemActor;
    this.registry.start(this.sources);
  }

  private async setUp(source: AuditedSource): Promise<void> {
    this.ready.delete(source);
    await source.setUp();
    checkTypesAreDistinct((this.sources ?? []).flatMap(({ entities }) => entities));
    this.ready.add(source);
  }

  private createSource(name: string): AuditedSource {
    const dataSource = this.dataSourceNamed(name);
    if (!dataSource) {
      throw new AuditError(
        'INVALID_OPTION',
        `There is no data source named "${name}". Import TypeOrmModule.forRoot(), or correct the "dataSource" option of AuditModule.`,
      );
    }
    const { table = 'audit_entry', schema = 'auto', enabled = true, ignore = [], redact = [] } = this.options;
    const systemActor = (): AuditRegistry['systemActor'] => this.registry.systemActor;
    const source = new AuditedSource(name, dataSource, {
      table,
      schema,
      enabled,
      ignore,
      redact,
      systemActor,
      features: this.features(),
    });
    afterSchemaChange(dataSource, () =>
      this.setUp(source).catch((error: unknown) => {
        // Between two migrations, or after undoing one, the schema need not fit the entities.
        if (!isMissingTable(error)) throw error;
        this.logger.warn(`The audit triggers were not updated. ${messageOf(error)}`);
      }),
    );
    return source;
  }

  /** A slip in these options would otherwise show as entries that are missing, or secrets that are not. */
  private checkNothingIsLeftOut(): void {
    const { dataSources } = this.registry;
    const features = this.features();
    const audited = this.registry.sources().flatMap(({ entities }) => entities);
    for (const { entity } of features) {
      if (this.registry.findType(entity)) continue;
      throw new AuditError(
        'INVALID_OPTION',
        `AuditModule.forFeature names ${typeName(entity)}, which is in no audited data source. Add it to the "entities" of one, or name its data source in the "dataSource" option.`,
      );
    }
    for (const dataSource of dataSources) {
      for (const metadata of dataSource.entityMetadatas) {
        if (
          audited.some((entity) => entity.metadata.target === metadata.target) ||
          !optionsOf(metadata, dataSource, [])
        )
          continue;
        this.logger.warn(
          `${metadata.name} is marked @Audited() but is not recorded: its data source is not in the "dataSource" option.`,
        );
      }
    }
    const fields = dataSources.flatMap(({ entityMetadatas }) => entityMetadatas.flatMap(fieldsOf));
    for (const option of ['ignore', 'redact'] as const) {
      for (const name of this.options[option] ?? []) {
        if (fields.some((field) => isNamedLoosely(field, name))) continue;
        const nearest = suggestNearest(
          name,
          fields.map(({ path }) => path),
        );
        throw new AuditError(
          'INVALID_OPTION',
          `The option "${option}" of AuditModule names "${name}", which no entity has.${nearest}`,
        );
      }
    }
  }

  private features(): AuditedFeature[] {
    return (this.providers(AUDIT_FEATURES) as AuditedFeature[][]).flat();
  }

  private dataSourceNamed(name: string): DataSource | undefined {
    return this.providers(getDataSourceToken(name)).find(isDataSource);
  }

  private providers(token?: unknown): unknown[] {
    return [...this.modules.values()]
      .flatMap((module) => [...module.providers.values()])
      .filter((provider) => token === undefined || provider.token === token)
      .map((provider) => provider.instance);
  }
}

const isMissingTable = (error: unknown): boolean =>
  error instanceof AuditError && error.code === 'MISSING_TABLE';
