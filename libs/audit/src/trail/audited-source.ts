import { Logger } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import type { Actor } from '../context/actor.js';
import { actorOf, currentScope, runInScope, type Scope } from '../context/scope.js';
import { createDialect, isSupported } from '../dialects/create-dialect.js';
import type { Codecs, Dialect, WriteContext } from '../dialects/dialect.js';
import type { AuditedEntity, AuditedTable, Column } from '../model/audited-entity.js';
import { auditedTables, checkTypesAreDistinct } from '../model/audited-tables.js';
import type { AuditedFeature } from '../model/audited.options.js';
import { tableOwner } from '../model/inherited-options.js';
import { stampColumns } from '../stamps/stamp-columns.js';
import { stampWrites } from '../stamps/stamp-writes.js';
import { SchemaInstaller } from './schema-installer.js';

export interface SourceSettings {
  readonly table: string;
  readonly schema: 'auto' | 'verify';
  readonly enabled: boolean;
  readonly ignore: readonly string[];
  readonly redact: readonly string[];
  readonly features: readonly AuditedFeature[];
  systemActor(): Actor | null;
}

/** One data source with what is audited in it. */
export class AuditedSource {
  entities: readonly AuditedEntity[] = [];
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

  entityOf(type: string): AuditedEntity | undefined {
    return this.byType.get(type);
  }

  /** Reads the entities, hooks the data source, and installs or verifies the triggers. Can be repeated. */
  async setUp(): Promise<void> {
    const { dataSource, settings } = this;
    const { enabled, schema, table } = settings;
    const dialect = enabled || isSupported(dataSource) ? createDialect(dataSource, table) : undefined;
    const tables = this.describe();
    if (!dialect) return;

    dialect.carryContext(() => this.writeContext(), tables);
    const installer = new SchemaInstaller(dataSource, dialect, tables);
    const { codecOf, format, orphans } = await runInScope({ actor: null }, () =>
      installer.run(enabled ? schema : 'inspect'),
    );
    this.codecOf = codecOf;
    this.store = format === undefined ? undefined : dialect;
    this.store?.activate?.();
    if (orphans.length > 0) {
      new Logger('Audit').warn(
        `These tables have audit triggers but are not audited here: ${orphans.join(', ')}. The triggers stay, since another application may rely on them. To remove them, see docs/databases.md.`,
      );
    }
  }

  private describe(): AuditedTable[] {
    const { dataSource, settings } = this;
    const stamps = stampColumns(dataSource);
    if (stamps.size > 0) stampWrites(dataSource, stamps, () => this.writeContext().actor);
    const nameOf = (column: Column): string =>
      `${tableOwner(column.entityMetadata).tablePath}\0${column.databaseName}`;
    const stampNames = new Set([...stamps.values()].flatMap((roles) => Object.values(roles).map(nameOf)));
    const tables = auditedTables(dataSource, settings.features, {
      ...settings,
      isStamp: (column) => stampNames.has(nameOf(column)),
      prepare: (value, column) => dataSource.driver.preparePersistentValue(value, column) as unknown,
    });
    this.entities = tables.flatMap(({ entities }) => entities);
    checkTypesAreDistinct(this.entities);
    this.byType = new Map(this.entities.map((entity) => [entity.type, entity]));
    return tables;
  }

  /** The same object for a run of statements in one scope, so that dialects can encode it once. */
  private writeContext(): WriteContext {
    const scope = currentScope();
    if (this.latest?.scope === scope) return this.latest.context;
    const { reason, requestId, meta } = scope;
    const unrecorded = scope.unrecorded === true || !this.settings.enabled;
    const context = {
      actor: actorOf(scope, this.settings.systemActor()),
      reason,
      requestId,
      meta,
      unrecorded,
    };
    this.latest = { scope, context };
    return context;
  }
}
