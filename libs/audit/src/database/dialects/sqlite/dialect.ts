import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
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
import { runAll, type Statements, type Survey, surveyOf, type TriggerMark } from '../install.js';
import type { DriverError } from '../sql/driver-values.js';
import { eventRow, readFormat, ROW_COLUMNS, type StoreNames } from '../store-layout.js';
import { readAutomatisms, readCascades, readTables, readTriggers } from './catalog.js';
import { carryContext, findContextFault } from './context.js';
import { SqliteTailing } from './tailing.js';
import { mayRefuse } from '../triggers/missing-reason.js';
import { fireFirst, keepFiringFirst, overtakenAmong } from './triggers/firing-order.js';
import { refuseMissingReasons } from './triggers/missing-reason.js';
import { planTriggers } from './triggers/plan.js';
import { markerOf } from './triggers/row-triggers.js';
import { reuseStatements } from './reused-statements.js';
import { SqliteStore } from './store.js';
import { readSyntax, sql, writeSyntax } from './syntax.js';
import { atomically } from './transaction.js';
import { codecFor } from './values.js';

export class SqliteDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly tailing: SqliteTailing;
  readonly writing = writeSyntax;
  readonly sql = sql;
  readonly atomically = atomically;
  private readonly store: SqliteStore;
  private context?: () => WriteContext;
  private mayRefuse = false;
  /** Whether the last survey found our triggers firing first, with no install since. */
  private firesFirst = false;

  constructor(
    private readonly dataSource: DataSource,
    names: StoreNames,
  ) {
    const file = dataSource.driver.database;
    this.location = !file || file === ':memory:' ? randomUUID() : resolve(file);
    this.store = new SqliteStore(names);
    this.reading = readSyntax(this.store.tables);
    this.tailing = new SqliteTailing(dataSource);
  }

  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void {
    this.context = context;
    this.mayRefuse = tables.some(mayRefuse);
    if (tables.length > 0) keepFiringFirst(this.dataSource);
    reuseStatements(this.dataSource, new Set(tables.map(({ metadata }) => metadata.tableName)));
  }

  activate(): void {
    if (!this.context) return;
    carryContext(this.dataSource, this.store, this.context);
    if (!this.firesFirst) fireFirst(this.dataSource);
    if (this.mayRefuse) refuseMissingReasons(this.dataSource, this.store, this.context);
  }

  findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined> {
    return findContextFault(runner, this.store, requestId);
  }

  async survey(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Survey> {
    const { store } = this;
    const names = [store.names.format, ...tables.map(({ metadata }) => metadata.tableName)];
    const catalog = await readTables(runner, names);
    const format = catalog.get(store.names.format) && (await readFormat(runner, store.tables.format));
    return surveyOf(store, format, {
      findTable: ({ tablePath }) => catalog.get(tablePath),
      obstacleOf: ({ name, tableName, tablePath }) => {
        if (tablePath !== tableName)
          return `${name} is in an attached database, whose triggers cannot reach the entry table. Give that file a data source of its own.`;
        return catalog.get(tablePath)?.isPlain === false
          ? `${name} maps a view or a virtual table, which has no rows of its own. Audit the tables that it reads.`
          : undefined;
      },
      makeCodec: ({ columns, generated }, column) => {
        const name = column.databaseName.toLowerCase();
        const type = columns.get(name);
        return type === undefined
          ? undefined
          : { ...codecFor(type, column), isGenerated: generated.includes(name) };
      },
      readState: async () => {
        const triggers = await readTriggers(runner);
        this.firesFirst = overtakenAmong(triggers).length === 0;
        return triggers;
      },
      plan: (planned, input) => planTriggers(store, planned, input),
    });
  }

  async triggerMarks(): Promise<TriggerMark[]> {
    const marks = `SELECT rowid || ' ' || name || ' ' || tbl_name || ' ' || length(sql) AS state FROM sqlite_master WHERE type = 'trigger'`;
    return (await this.tailing.run<TriggerMark>(marks)).rows;
  }

  async schemaChanges(): Promise<string> {
    return JSON.stringify((await this.tailing.run('SELECT * FROM pragma_schema_version')).rows);
  }

  install(runner: QueryRunner, plan: () => Promise<Iterable<Statements>>): Promise<void> {
    return atomically(runner.manager, async () => {
      for (const change of await plan()) await runAll(runner, change);
      this.firesFirst = false;
    });
  }

  cascadesFrom(runner: QueryRunner, { tableName }: TablePlace): Promise<Cascade[]> {
    return readCascades(runner, tableName);
  }

  automatismsOf(runner: QueryRunner, { tableName }: TablePlace): Promise<Automatisms> {
    return readAutomatisms(runner, tableName, markerOf(this.store));
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    const row = `(SELECT ${ROW_COLUMNS.map((column) => `? AS ${column}`).join(', ')}) e`;
    await manager.query(this.store.insertEntries(row), eventRow(event));
  }

  remedyFor(error: unknown): Promise<string | undefined> {
    const isReadOnly = (error as DriverError).code?.startsWith('SQLITE_READONLY');
    const remedy = `Set readonly: false on the data source, and make ${this.location} and its folder writable.`;
    return Promise.resolve(isReadOnly ? remedy : undefined);
  }
}
