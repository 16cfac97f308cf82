import type { DataSource } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { createDialect } from '../../../database/dialects/create-dialect.js';
import type { Dialect, SqlSyntax } from '../../../database/dialects/dialect.js';
import { NOT_SET_UP } from '../../../database/positions/follower-status.js';
import { SchemaInstaller } from '../../../database/schema/installer.js';
import { standaloneRegistry } from '../../../nest/standalone/standalone-registry.js';
import {
  describeDataSource,
  type ModelOptions,
  type DataSourceModel,
} from '../../../trail/data-sources/data-source-model.js';
import type { LogCaptureOptions } from '../cdc.options.js';
import type { LogSource } from '../log/log-source.js';
import { TableSelection } from '../log/table-selection.js';
import { CaptureModel, tableNameOf } from '../tables/capture-model.js';
import { ExcludedTables } from '../tables/excluded-tables.js';
import { sourceClassOf } from '../sources.js';
import { type FollowerRow, FollowerTable } from '../store/follower-table.js';
import type { StoredSettings } from '../stored-settings.js';
import { connectSource, connectStore } from './own-data-source.js';

/** The source as one set of settings sees it. */
export interface Capture {
  readonly settings: StoredSettings;
  readonly dataSource: DataSource;
  readonly syntax: SqlSyntax;
  readonly log: LogSource;
  readonly model: CaptureModel;
}

export interface Store {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly follower: FollowerTable;
  /** Whether all its users share one connection, as on SQLite. */
  readonly isSingle: boolean;
}

interface Source {
  readonly dataSource: DataSource;
  readonly database: string;
  readonly entities?: DataSourceModel;
}

/** The two databases, each opened when it is first needed. */
export class Connections {
  readonly table: string;
  readonly lease: number;
  private openSource?: Source;
  private openStore?: Store;

  /** `application` is how the running application reads its entities. */
  constructor(
    readonly options: LogCaptureOptions,
    readonly application?: ModelOptions,
  ) {
    this.table = options.table ?? options.auditOptions?.table ?? 'audit_entry';
    this.lease = options.lease ?? 10_000;
  }

  /** The store is available only after `connectStore`. */
  get store(): Store {
    return this.openStore!;
  }

  get installer(): SchemaInstaller {
    return new SchemaInstaller(this.store.dataSource, this.store.dialect, []);
  }

  async connectStore(creates = false): Promise<void> {
    const dataSource = await connectStore(this.options, creates);
    const dialect = await createDialect(dataSource, this.table);
    const isSingle = dataSource.options.type === 'better-sqlite3';
    this.openStore = { dataSource, dialect, follower: new FollowerTable(dialect), isSingle };
  }

  async source(): Promise<Source> {
    if (this.openSource) return this.openSource;
    const dataSource = await connectSource(this.options);
    this.openSource = { dataSource, database: dataSource.driver.database ?? '' };
    if (!this.options.dataSource) return this.openSource;
    const { auditOptions, auditFeatures } = this.options;
    const entities = describeDataSource(
      dataSource,
      this.application ?? standaloneRegistry(dataSource, auditOptions, auditFeatures).settings,
    );
    return (this.openSource = { ...this.openSource, entities });
  }

  /** Connects to the store and reads the follower's row, which is absent also where the store has no tables. */
  async connectAndReadRow(): Promise<FollowerRow | undefined> {
    await this.connectStore();
    const { format } = await this.installer.review();
    return format === undefined ? undefined : this.store.follower.read();
  }

  /** `known` is the stored JSON of `LogSource.known`. */
  async capture(settings: StoredSettings, known = '{}'): Promise<Capture> {
    const { dataSource, entities } = await this.source();
    const mapped = entities?.tables.map(({ metadata }) => tableNameOf(metadata));
    const selection = new TableSelection(settings, this.table, mapped);
    // A set-up that is older than the guard goes on recording what it did.
    const { eventTrigger = true, upgradeGuard = false } = settings;
    const log = new (sourceClassOf(dataSource.options.type))(
      dataSource,
      {
        ...settings,
        eventTrigger,
        upgradeGuard,
        table: this.table,
        lease: this.lease,
        selection,
      },
      JSON.parse(known) as never,
    );
    const syntax = (await createDialect(dataSource, this.table)).sql;
    // An entity's table is audited under whatever name the entity gives it.
    const excluded = new ExcludedTables(log, entities ? [] : (settings.excludeTables ?? []));
    const model = new CaptureModel(dataSource, selection, settings, excluded, entities);
    return { settings, dataSource, syntax, log, model };
  }

  async close(): Promise<void> {
    const own = [this.openSource?.dataSource, this.openStore?.dataSource].filter(
      (one) => one !== this.options.store,
    );
    await Promise.allSettled(own.flatMap((one) => (one?.isInitialized ? one.destroy() : [])));
  }
}

export function requireSetUp(
  row: FollowerRow | undefined,
): asserts row is FollowerRow & { position: string } {
  if (row?.position == null) throw new AuditError('LOG_NOT_READY', NOT_SET_UP.problems[0]!);
}
