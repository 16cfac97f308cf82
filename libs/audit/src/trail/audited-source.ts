import { Logger } from '@nestjs/common';
import type { DataSource, EntityMetadata } from 'typeorm';
import type { Actor } from '../context/actor.js';
import { currentScope, runInScope, type Scope } from '../context/scope.js';
import { createDialect, isSupported } from '../dialects/create-dialect.js';
import type { Codecs, Dialect, WriteContext } from '../dialects/dialect.js';
import type { AuditedEntity, AuditedTable, Column } from '../model/audited-entity.js';
import { auditedTables, checkTypesAreDistinct } from '../model/audited-tables.js';
import type { AuditedFeature } from '../model/audited.options.js';
import { optionsOf, tableOwner } from '../model/inherited-options.js';
import { type EntityStamps, type Stamp, type StampSettings, stampsOf } from '../stamps/entity-stamps.js';
import { loadDeletedActors } from '../stamps/stamp-relations.js';
import { stampWrites } from '../stamps/stamp-writes.js';
import { EntityLoggers, type LoggerOf } from './entity-loggers.js';
import { SchemaInstaller } from './schema-installer.js';
import { writeContextOf } from './write-context.js';

export interface SourceSettings {
  readonly table: string;
  readonly schema: 'auto' | 'verify';
  readonly enabled: boolean;
  readonly ignore: readonly string[];
  readonly redact: readonly string[];
  readonly features: readonly AuditedFeature[];
  /** Whether there is to be an entry table although no entity is audited. */
  readonly logsEvents: boolean;
  readonly loggerOf: LoggerOf;
  stamps(): StampSettings;
  actorIn(scope: Scope): Actor | null;
}

const everyStamp = ({ createdBy, updatedBy, deletedBy }: EntityStamps): Stamp[] => [
  ...createdBy,
  ...updatedBy,
  ...deletedBy,
];

/** One data source with what is audited in it. */
export class AuditedSource {
  tables: readonly AuditedTable[] = [];
  entities: readonly AuditedEntity[] = [];
  /** Of every entity, audited or not. */
  stamps: ReadonlyMap<EntityMetadata, EntityStamps> = new Map();
  loggers?: EntityLoggers;
  /** Set once there is an entry table to read. */
  store?: Dialect;
  codecOf: Codecs = () => {
    throw new TypeError('The data source is not set up.');
  };
  private latest?: { scope: Scope; context: WriteContext };
  private byType = new Map<string, AuditedEntity>();

  constructor(
    readonly name: string,
    readonly dataSource: DataSource,
    private readonly settings: SourceSettings,
  ) {}

  get isEnabled(): boolean {
    return this.settings.enabled;
  }

  entityOf(type: string): AuditedEntity | undefined {
    return this.byType.get(type);
  }

  /** Reads the entities, hooks the data source, and installs or verifies the triggers. Can be repeated. */
  async setUp(): Promise<void> {
    const { dataSource, settings } = this;
    const { enabled, schema, table, logsEvents } = settings;
    const dialect = enabled || isSupported(dataSource) ? createDialect(dataSource, table) : undefined;
    this.setUpStamps();
    this.describe();
    if (!dialect) return;

    const carryContext = (): void => dialect.carryContext(() => this.writeContext(), this.tables);
    const needsStore = this.tables.length > 0 || logsEvents;
    // Before the tables are checked, so that a migration that is still to run has its actor.
    if (needsStore) carryContext();
    const installer = new SchemaInstaller(dataSource, dialect, this.tables);
    const { codecOf, format, orphans } = await runInScope({ actor: null, shaped: new Map() }, () =>
      installer.run(enabled && needsStore ? schema : 'inspect'),
    );
    this.codecOf = codecOf;
    this.store = format === undefined ? undefined : dialect;
    // Another application's triggers may fire for our writes.
    if (this.store && !needsStore) carryContext();
    this.store?.activate?.();
    if (orphans.length > 0) {
      new Logger('Audit').warn(
        `These tables have audit triggers but are not audited here: ${orphans.join(', ')}. The triggers stay, since another application may rely on them. To remove them, see docs/databases.md.`,
      );
    }
  }

  private setUpStamps(): void {
    const { dataSource, settings } = this;
    const stampSettings = settings.stamps();
    const all = dataSource.entityMetadatas
      .filter((metadata) => !metadata.isJunction)
      .map(
        (metadata) =>
          [
            metadata,
            stampsOf(metadata, optionsOf(metadata, dataSource, settings.features), stampSettings),
          ] as const,
      );
    this.stamps = new Map(all);
    const stamped = new Map(all.filter(([, stamps]) => everyStamp(stamps).length > 0));
    if (stamped.size > 0) stampWrites(dataSource, stamped, () => settings.actorIn(currentScope()));
    loadDeletedActors(dataSource, [...stamped.values()].flatMap(everyStamp));
  }

  private describe(): void {
    const { dataSource, settings } = this;
    const nameOf = (column: Column): string =>
      `${tableOwner(column.entityMetadata).tablePath}\0${column.databaseName}`;
    const stampNames = new Set(
      [...this.stamps.values()].flatMap(everyStamp).flatMap((stamp) => stamp.columns.map(nameOf)),
    );
    this.tables = auditedTables(dataSource, settings.features, {
      ...settings,
      isStamp: (column) => stampNames.has(nameOf(column)),
      softDeleteOf: (metadata) => this.stamps.get(metadata)?.softDelete,
      prepare: (value, column) => dataSource.driver.preparePersistentValue(value, column) as unknown,
    });
    this.entities = this.tables.flatMap(({ entities }) => entities);
    checkTypesAreDistinct(this.entities);
    this.byType = new Map(this.entities.map((entity) => [entity.type, entity]));
    this.loggers = new EntityLoggers(settings.enabled ? this.entities : [], settings.loggerOf, () =>
      settings.actorIn(currentScope()),
    );
    this.loggers.watch(dataSource);
  }

  /** The same object for a run of statements in one scope, so that dialects can encode it once. */
  private writeContext(): WriteContext {
    const scope = currentScope();
    if (this.latest?.scope === scope) return this.latest.context;
    const context: WriteContext = this.isEnabled
      ? writeContextOf(scope, this.settings.actorIn(scope))
      : { actor: null, tracking: 'off' };
    this.latest = { scope, context };
    return context;
  }
}
