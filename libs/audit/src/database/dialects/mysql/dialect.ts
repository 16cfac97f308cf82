import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { AuditedTable } from '../../../entities/audited-entity.js';
import type {
  Automatisms,
  Cascade,
  Dialect,
  TablePlace,
  EventValues,
  ReadSyntax,
  WriteContext,
} from '../dialect.js';
import { type Survey, surveyOf, type TriggerMark } from '../install.js';
import { serverLocation } from '../server-location.js';
import { eventRow, readFormat, type StoreNames, storeTables } from '../store-layout.js';
import { atomically } from '../transaction.js';
import { CatalogViews } from './catalog/catalog-views.js';
import { Catalog, marksOf, readDeleteCascades, readTriggers, SCHEMA_CHANGES } from './catalog.js';
import { carryContext, findContextFault } from './context.js';
import { MysqlDeferral } from './deferral/deferral.js';
import { MysqlTailing } from './tailing.js';
import { aroundInstall, install } from './install.js';
import { MysqlLogChannel } from './log-channel.js';
import { readAutomatisms } from './triggers/automatisms.js';
import { engineObstacle, planTriggers } from './triggers/plan.js';
import { missingGrants, remedyFor } from './privileges.js';
import { Reach } from './reach/reach.js';
import { readServer, STATEMENT_RISK } from './server.js';
import { MysqlStore } from './store.js';
import { backticked, readSyntax, type TableName, sql, writeSyntax } from './syntax.js';
import { recordsDeletes, refuseTruncate } from './truncate-guard.js';
import { codecFor, type DriverSettings } from './values.js';

export class MysqlDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly tailing: MysqlTailing;
  readonly deferral: MysqlDeferral;
  readonly logChannel: MysqlLogChannel;
  readonly writing = writeSyntax;
  readonly sql = sql;
  readonly atomically = atomically;
  readonly findContextFault = findContextFault;
  readonly install = install;
  readonly aroundInstall = aroundInstall;
  private readonly schema: string;
  private readonly entryTable: TableName;
  private readonly reach: Reach;
  /** `survey` sets this, before anything is written. */
  private store!: MysqlStore;
  /** The GRANTs that the last `survey` lacked to see the triggers. */
  private grants: string[] = [];
  private readonly lastEvents = new WeakMap<QueryRunner, Promise<void>>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly names: StoreNames,
  ) {
    this.schema = dataSource.driver.database ?? '';
    this.entryTable = { schema: this.schema, name: names.entry };
    this.location = serverLocation(dataSource);
    this.reading = readSyntax(storeTables(names, backticked));
    this.tailing = new MysqlTailing(dataSource, this.reading.tables.entry);
    this.reach = new Reach(this.schema);
    this.deferral = new MysqlDeferral(dataSource, () => this.store, this.reach);
    this.logChannel = new MysqlLogChannel(dataSource, names.entry);
  }

  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void {
    const guarded = (current: WriteContext): TableName[] =>
      tables.filter((table) => recordsDeletes(table, current)).map(({ metadata }) => this.nameOf(metadata));
    const vet = (statement: string, current: WriteContext): void =>
      refuseTruncate(statement, () => guarded(current), this.entryTable);
    carryContext(this.dataSource, context, vet, this.reach);
  }

  async survey(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Survey> {
    const store = (this.store = new MysqlStore(this.schema, this.names, await readServer(runner)));
    const views = await CatalogViews.open(runner, this.entryTable);
    const schemas = this.schemasOf(tables);
    // Hundreds of tenants must not each open more connections.
    const mayShareWork = store.server.isMariaDb && !this.reading.tenant;
    const catalog = await Catalog.read(runner, schemas, store.server.ignoresTableCase, views, mayShareWork);
    this.reach.learn(
      store.server,
      catalog,
      tables.map(({ metadata }) => this.nameOf(metadata)),
    );
    const { options } = this.dataSource;
    const settings = { ...options, ...options.extra } as DriverSettings;
    const format =
      catalog.table({ schema: this.schema, name: this.names.format }) &&
      (await readFormat(runner, store.table('format')));
    const grants =
      format !== undefined && catalog.triggers.length === 0 ? await missingGrants(runner, store) : [];
    // Whoever only reads a store must do without TRIGGER, which would also let them drop its guards.
    const isReader = tables.length === 0 && grants.length > 0;
    this.grants = isReader ? [] : grants;
    return surveyOf(store, format, {
      replicaRisk: store.server.logsStatements ? STATEMENT_RISK : undefined,
      marks: marksOf(catalog.triggers.filter(({ schema }) => schemas.includes(schema))),
      findTable: (metadata) => catalog.table(this.nameOf(metadata)),
      obstacleOf: (metadata) => engineObstacle(metadata.name, catalog.table(this.nameOf(metadata))),
      makeCodec: ({ columns }, { databaseName, srid }) => {
        const found = columns.get(databaseName.toLowerCase());
        return found && codecFor(found, { ...settings, parsesVectors: !store.server.isMariaDb }, srid);
      },
      readState: () => Promise.resolve({ server: store.server, catalog, isReader }),
      plan: (planned, input) => {
        const variant = new MysqlStore(store.schema, store.names, store.server, input.isLatest);
        return planTriggers(runner, variant, planned, input);
      },
    });
  }

  async triggerMarks(tables: readonly AuditedTable[]): Promise<TriggerMark[]> {
    const query = async (sql: string): Promise<unknown> => (await this.tailing.run(sql)).rows;
    const views = await CatalogViews.open({ query }, this.entryTable);
    const triggers = [];
    for (const schema of this.schemasOf(tables)) triggers.push(...(await readTriggers(views, schema)));
    this.reach.learnTriggers(triggers);
    return marksOf(triggers);
  }

  async schemaChanges(): Promise<string> {
    return JSON.stringify((await this.tailing.run(SCHEMA_CHANGES)).rows);
  }

  async cascadesFrom(runner: QueryRunner, table: TablePlace): Promise<Cascade[]> {
    const views = await CatalogViews.open(runner, this.entryTable);
    return readDeleteCascades(runner, views, this.nameOf(table));
  }

  async automatismsOf(runner: QueryRunner, table: TablePlace): Promise<Automatisms> {
    return readAutomatisms(runner, await CatalogViews.open(runner, this.entryTable), this.nameOf(table));
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    const write = async (inner: EntityManager): Promise<void> => {
      if (inner === manager && (await this.deferral.deferEvent(manager, event))) return;
      for (const statement of this.store.insertEvent(eventRow(event))) await inner.query(statement);
    };
    // Two events for one record on one connection would both read the counter after both have raised it.
    const runner = manager.queryRunner;
    if (!runner?.isTransactionActive) return manager.transaction(write);
    const turn = (this.lastEvents.get(runner) ?? Promise.resolve()).then(() => write(manager));
    const settled = turn.catch(() => undefined);
    this.lastEvents.set(runner, settled);
    return turn;
  }

  missingGrants(): Promise<string[]> {
    return Promise.resolve(this.grants);
  }

  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined> {
    return remedyFor(error, runner, this.schemasOf(installing), installing.length > 0);
  }

  private nameOf({ database, tableName }: TablePlace): TableName {
    return { schema: database ?? this.schema, name: tableName };
  }

  private schemasOf(tables: readonly AuditedTable[]): string[] {
    return [...new Set([this.schema, ...tables.map(({ metadata }) => this.nameOf(metadata).schema)])];
  }
}
