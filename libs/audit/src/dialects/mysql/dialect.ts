import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import { AuditError } from '../../checks/audit.error.js';
import type { AuditedTable } from '../../model/audited-entity.js';
import { catalogCodecs } from '../catalog-codecs.js';
import { contextOfType } from '../context-values.js';
import type { Dialect, EventValues, Inspection, ReadSyntax, SchemaChange, WriteContext } from '../dialect.js';
import { EntryPlanner } from '../entry-planner.js';
import { serverLocation } from '../server-location.js';
import { eventRow, type StoreNames } from '../store-layout.js';
import { cascadeTriggers } from './cascade-triggers.js';
import { Catalog, type CatalogTable } from './catalog.js';
import { carryContext } from './context.js';
import { dropTrigger, install, putTrigger, trialOfRights } from './install.js';
import { remedyFor } from './privileges.js';
import { readServer } from './server.js';
import { MysqlStore } from './store.js';
import { qualified, readSyntax, rowOf, type TableName, triggerSyntax } from './syntax.js';
import { labelOf, ownerMark } from './trigger-definition.js';
import { rowTriggers } from './triggers.js';
import { refuseTruncate } from './truncate-guard.js';
import { codecFor, type DriverSettings } from './values.js';

export class MysqlDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly triggerSyntax = triggerSyntax;
  private readonly schema: string;
  /** Known after `inspect`, which is before anything is written. */
  private store!: MysqlStore;
  private readonly lastEvents = new WeakMap<QueryRunner, Promise<void>>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly names: StoreNames,
  ) {
    this.schema = dataSource.driver.database ?? '';
    this.location = serverLocation(dataSource);
    this.reading = readSyntax(qualified({ schema: this.schema, name: names.entry }));
  }

  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void {
    const guarded = (current: WriteContext): TableName[] =>
      tables
        .filter(({ entities }) =>
          entities.some(({ actions, type, isExplicit }) => {
            const { tracking } = contextOfType(current, type);
            return actions.includes('delete') && (isExplicit ? tracking === 'explicit' : tracking !== 'off');
          }),
        )
        .map(({ metadata }) => this.nameOf(metadata));
    carryContext(this.dataSource, context, (sql, current) =>
      refuseTruncate(sql, () => guarded(current), this.schema),
    );
  }

  async inspect(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Inspection> {
    const store = (this.store = new MysqlStore(this.schema, this.names, await readServer(runner)));
    const catalog = await Catalog.read(runner, this.schemasOf(tables), store.server.ignoresTableCase);
    const { options } = this.dataSource;
    const settings = { ...options, ...options.extra } as DriverSettings;
    const codecOf = catalogCodecs(tables, (metadata) => {
      const table = catalog.table(this.nameOf(metadata));
      return (
        table &&
        ((column) => {
          const found = table.columns.get(column.databaseName.toLowerCase());
          return found && codecFor(found, settings);
        })
      );
    });
    const hasStore = catalog.table({ schema: this.schema, name: this.names.format }) !== undefined;
    const format = hasStore ? await readFormat(runner, store) : undefined;

    const found = tables.map(({ metadata }) => catalog.table(this.nameOf(metadata))!);
    const changes: SchemaChange[] = [
      {
        subject: `the table ${store.table('entry')}`,
        statements: format === undefined ? store.createTables() : [],
      },
      ...tables.map((table, position) => ({
        subject: `the triggers of ${table.metadata.tableName}`,
        statements: triggerChanges(
          new EntryPlanner(table, triggerSyntax, codecOf),
          found[position]!,
          catalog,
          store,
        ),
      })),
    ];
    const orphans = catalog.triggers
      .filter((trigger) => labelOf(store, trigger)?.isCascade === false)
      .filter(({ schema, table }) => !found.includes(catalog.table({ schema, name: table })!))
      .map(({ table }) => table);
    return {
      codecOf,
      format,
      orphans: [...new Set(orphans)],
      changes: changes.filter((change) => change.statements.length > 0),
    };
  }

  install(runner: QueryRunner, plan: () => Promise<SchemaChange[]>): Promise<void> {
    return install(runner, plan);
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    const write = async (inner: EntityManager): Promise<void> => {
      for (const statement of this.store.insertEvent(eventRow(event))) await inner.query(statement);
    };
    // Two events for one record on one connection would both read the counter after both have raised it.
    const runner = manager.queryRunner;
    if (!runner?.isTransactionActive) return manager.transaction(write);
    const turn = (this.lastEvents.get(runner) ?? Promise.resolve()).then(() => write(manager));
    this.lastEvents.set(
      runner,
      turn.catch(() => undefined),
    );
    return turn;
  }

  async clear(manager: EntityManager): Promise<void> {
    for (const table of ['entry', 'version'] as const)
      await manager.query(`DELETE FROM ${this.store.table(table)}`);
  }

  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined> {
    return remedyFor(error, runner, this.schemasOf(installing), installing.length > 0);
  }

  private nameOf({ database, tableName }: EntityMetadata): TableName {
    return { schema: database ?? this.schema, name: tableName };
  }

  private schemasOf(tables: readonly AuditedTable[]): string[] {
    return [...new Set([this.schema, ...tables.map(({ metadata }) => this.nameOf(metadata).schema)])];
  }
}

async function readFormat(runner: QueryRunner, store: MysqlStore): Promise<number | undefined> {
  const [row] = (await runner.query(`SELECT MAX(format) AS format FROM ${store.table('format')}`)) as {
    format: unknown;
  }[];
  return row?.format == null ? undefined : Number(row.format);
}

function triggerChanges(
  planner: EntryPlanner,
  table: CatalogTable,
  catalog: Catalog,
  store: MysqlStore,
): string[] {
  if (!table.isTransactional) {
    throw new AuditError(
      'UNSUPPORTED_DATABASE',
      `${planner.table.metadata.name}: the table's engine has no transactions, so a write and its entry could part. Run ALTER TABLE ${qualified(table)} ENGINE = InnoDB;`,
    );
  }
  const wanted = [
    ...rowTriggers(planner, table, store),
    ...cascadeTriggers(planner, table, catalog.cascades, store),
  ];
  const isSame = (a: TableName, b: TableName): boolean => a.schema === b.schema && a.name === b.name;
  // This table's triggers: those that write its entries, and those that it kept through a rename.
  const mark = ownerMark(store, table);
  const obsolete = catalog.triggers.filter((trigger) => {
    const label = labelOf(store, trigger);
    const isOwn =
      label &&
      (label.owner === mark || (!label.isCascade && isSame({ ...trigger, name: trigger.table }, table)));
    return isOwn && !wanted.some((one) => isSame(one, trigger));
  });
  const statements = [
    ...wanted.flatMap((trigger) => {
      const present = catalog.triggers.find((one) => isSame(one, trigger));
      const isCurrent =
        present?.table === trigger.table.name && labelOf(store, present)?.text === trigger.label;
      return isCurrent ? [] : putTrigger(store, trigger, present);
    }),
    ...obsolete.map(dropTrigger),
  ];
  if (statements.length === 0) return [];
  const trials = planner
    .conditions(rowOf('t'))
    .map((sql) => `SELECT ${sql} FROM ${qualified(table)} t LIMIT 0`);
  return [...trialOfRights(store), ...trials, ...statements];
}
