import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { AuditError } from '../../checks/audit.error.js';
import type { AuditedTable } from '../../model/audited-entity.js';
import { catalogCodecs } from '../catalog-codecs.js';
import type { Dialect, EventValues, Inspection, ReadSyntax, SchemaChange, WriteContext } from '../dialect.js';
import type { DriverError } from '../driver-values.js';
import { EntryPlanner } from '../entry-planner.js';
import { doubleQuoted } from '../sql-text.js';
import { eventRow, ROW_COLUMNS, type StoreNames } from '../store-layout.js';
import { type CatalogTable, type CatalogTrigger, readTable, readTriggers } from './catalog.js';
import { carryContext } from './context.js';
import { SqliteStore } from './store.js';
import { readSyntax, rowOf, triggerSyntax } from './syntax.js';
import { markerOf, SqliteTriggers } from './triggers.js';
import { codecFor } from './values.js';

export class SqliteDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly triggerSyntax = triggerSyntax;
  private readonly store: SqliteStore;
  private context?: () => WriteContext;

  constructor(
    private readonly dataSource: DataSource,
    names: StoreNames,
  ) {
    const file = dataSource.driver.database;
    this.location = !file || file === ':memory:' ? randomUUID() : resolve(file);
    this.store = new SqliteStore(names);
    this.reading = readSyntax(this.store.entry);
  }

  carryContext(context: () => WriteContext): void {
    this.context = context;
  }

  activate(): void {
    if (this.context) carryContext(this.dataSource, this.store, this.context);
  }

  async inspect(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Inspection> {
    const catalog = new Map<string, CatalogTable | undefined>();
    for (const { metadata } of tables) {
      if (metadata.tablePath !== metadata.tableName) {
        throw new AuditError(
          'UNSUPPORTED_DATABASE',
          `${metadata.name} is in an attached database, whose triggers cannot reach the entry table. Give that file a data source of its own.`,
        );
      }
      catalog.set(metadata.tableName, await readTable(runner, metadata.tableName));
    }
    const codecOf = catalogCodecs(tables, ({ tableName }) => {
      const table = catalog.get(tableName);
      return (
        table &&
        ((column) => {
          const type = table.columns.get(column.databaseName.toLowerCase());
          return type === undefined ? undefined : codecFor(type, column);
        })
      );
    });
    const format = await this.readFormat(runner);
    const installed = (await readTriggers(runner)).filter(({ sql }) => sql.includes(markerOf(this.store)));

    const changes: SchemaChange[] = [
      {
        subject: `the table ${this.store.entry}`,
        statements: format === undefined ? this.store.createTables() : [],
      },
      ...tables.map((table) => {
        const planner = new EntryPlanner(table, triggerSyntax, codecOf);
        const wanted = new SqliteTriggers(planner, catalog.get(table.metadata.tableName)!, this.store).all();
        return {
          subject: `the triggers of ${table.metadata.tableName}`,
          statements: replacement(planner, installed, wanted),
        };
      }),
    ];
    const audited = new Set(tables.map(({ metadata }) => metadata.tableName.toLowerCase()));
    const orphans = [...new Set(installed.map(({ table }) => table))].filter(
      (table) => !audited.has(table.toLowerCase()),
    );
    return { codecOf, format, orphans, changes: changes.filter((change) => change.statements.length > 0) };
  }

  async install(runner: QueryRunner, plan: () => Promise<SchemaChange[]>): Promise<void> {
    await runner.query('BEGIN IMMEDIATE');
    try {
      for (const { statements } of await plan())
        for (const statement of statements) await runner.query(statement);
      await runner.query('COMMIT');
    } catch (error) {
      await runner.query('ROLLBACK');
      throw error;
    }
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    const row = `(SELECT ${ROW_COLUMNS.map((column) => `? AS ${column}`).join(', ')}) e`;
    await manager.query(this.store.insertEntries(row), eventRow(event));
  }

  async clear(manager: EntityManager): Promise<void> {
    for (const table of [this.store.entry, this.store.version]) await manager.query(`DELETE FROM ${table}`);
  }

  remedyFor(error: unknown): Promise<string | undefined> {
    const isReadOnly = (error as DriverError).code?.startsWith('SQLITE_READONLY');
    const remedy = `Set readonly: false on the data source, and make ${this.location} and its folder writable.`;
    return Promise.resolve(isReadOnly ? remedy : undefined);
  }

  private async readFormat(runner: QueryRunner): Promise<number | undefined> {
    if (!(await readTable(runner, this.store.names.format))) return undefined;
    const [row] = (await runner.query(`SELECT max(format) AS format FROM ${this.store.format}`)) as {
      format: number | null;
    }[];
    return row?.format ?? undefined;
  }
}

/** Replaces all of a table's triggers if one differs. That includes those that a renamed table brought along. */
function replacement(planner: EntryPlanner, installed: CatalogTrigger[], wanted: CatalogTrigger[]): string[] {
  const { tableName } = planner.table.metadata;
  const present = installed.filter(
    ({ name, table }) =>
      table.toLowerCase() === tableName.toLowerCase() || wanted.some((one) => one.name === name),
  );
  if (present.length === wanted.length && wanted.every(({ sql }) => present.some((one) => one.sql === sql)))
    return [];
  return [
    ...planner.conditions(rowOf('t')).map((sql) => `SELECT ${sql} FROM ${doubleQuoted(tableName)} t LIMIT 0`),
    ...present.map(({ name }) => `DROP TRIGGER IF EXISTS ${doubleQuoted(name)}`),
    ...wanted.map(({ sql }) => sql),
  ];
}
