import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { AuditError } from '../../checks/audit.error.js';
import type { AuditedTable } from '../../model/audited-entity.js';
import { catalogCodecs } from '../catalog-codecs.js';
import type { Dialect, EventValues, Inspection, ReadSyntax, SchemaChange, WriteContext } from '../dialect.js';
import { EntryPlanner } from '../entry-planner.js';
import { serverLocation } from '../server-location.js';
import { eventRow, type StoreNames } from '../store-layout.js';
import { type CatalogTable, readFunctions, readTables, readTriggers } from './catalog.js';
import { carryContext } from './context.js';
import type { FunctionDefinition } from './functions.js';
import { install } from './install.js';
import { missingGrants, type Needs, remedyFor } from './privileges.js';
import { PostgresStore } from './store.js';
import { pathOf, readSyntax, rowOf, triggerSyntax } from './syntax.js';
import { PostgresTriggers, triggerNames } from './triggers.js';
import { codecFor, type ParserOf } from './values.js';

interface TypeParsers {
  getTypeParser(oid: number, format: 'text'): (text: string) => unknown;
}

/** The first with CREATE OR REPLACE TRIGGER, which swaps a trigger with no unrecorded moment. */
const OLDEST_VERSION = 14;

export class PostgresDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly triggerSyntax = triggerSyntax;
  private readonly store: PostgresStore;
  private readonly currentSchema: string;

  constructor(
    private readonly dataSource: DataSource,
    names: StoreNames,
  ) {
    const driver = dataSource.driver as { schema?: string; searchSchema?: string };
    this.currentSchema = driver.searchSchema ?? 'public';
    this.store = new PostgresStore(driver.schema ?? this.currentSchema, names);
    this.location = `${serverLocation(dataSource)}|${this.store.schema}`;
    this.reading = readSyntax(this.store.entry);
  }

  carryContext(context: () => WriteContext): void {
    carryContext(this.dataSource, context);
  }

  async inspect(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Inspection> {
    this.checkVersion();
    const catalog = await readTables(runner, [
      this.store.format,
      ...tables.map(({ metadata }) => pathOf(metadata)),
    ]);
    const codecOf = catalogCodecs(tables, (metadata) => {
      const table = catalog.get(pathOf(metadata));
      return (
        table &&
        ((column) => {
          const type = table.columns.get(column.databaseName);
          return type && codecFor(type, this.parserOf);
        })
      );
    });
    const format = catalog.has(this.store.format) ? await this.readFormat(runner) : undefined;
    const plans = tables.map((table) => {
      const planner = new EntryPlanner(table, triggerSyntax, codecOf);
      const found = catalog.get(pathOf(table.metadata))!;
      return { planner, found, wanted: new PostgresTriggers(planner, found, this.store) };
    });

    const shared = [this.store.context, this.store.write];
    const functionNames = [...shared, ...plans.flatMap((plan) => plan.wanted.functions)].map(
      ({ name }) => name,
    );
    const bodies = await readFunctions(runner, this.store.schema, functionNames);
    const installed = await readTriggers(
      runner,
      Object.values(triggerNames(this.store.names.entry)),
      this.store.schema,
    );
    const working = new Set(installed.filter((one) => one.enabled).map(triggerKey));
    const isStale = ({ name, body }: FunctionDefinition): boolean => bodies.get(name) !== body;

    const changes: SchemaChange[] = [
      {
        subject: `the table ${this.store.entry}`,
        statements: format === undefined ? this.store.createTables() : [],
      },
      { subject: 'the shared functions', statements: shared.filter(isStale).map((one) => one.create) },
      ...plans.map(({ planner, found, wanted }) => {
        const functions = wanted.functions.filter(isStale);
        const triggers = wanted.triggers.filter((trigger) => !working.has(triggerKey(trigger)));
        const statements = [
          ...(functions.length > 0 ? trialOf(planner, found) : []),
          // Nobody else may attach the function to a table of their own and so forge entries.
          ...functions.flatMap((one) => [one.create, `REVOKE ALL ON FUNCTION ${one.sql}() FROM PUBLIC`]),
          ...new Set(triggers.map((trigger) => trigger.create ?? wanted.triggers[0]!.create!)),
        ];
        return { subject: `the triggers of ${planner.table.metadata.tablePath}`, statements };
      }),
    ];

    const audited = new Set(plans.flatMap((plan) => plan.found.relations.map((relation) => relation.sql)));
    const orphans = [...new Set(installed.map((one) => one.relation))].filter(
      (relation) => !audited.has(relation),
    );
    return { codecOf, format, orphans, changes: changes.filter((change) => change.statements.length > 0) };
  }

  async install(runner: QueryRunner, plan: () => Promise<SchemaChange[]>): Promise<void> {
    await install(runner, await plan());
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    await manager.query(`SELECT ${this.store.write.sql}($1, $2, $3, $4, $5, $6, $7)`, eventRow(event));
  }

  async clear(manager: EntityManager): Promise<void> {
    await manager.query(`TRUNCATE ${this.store.entry}, ${this.store.version}`);
  }

  missingGrants(runner: QueryRunner, installing: readonly AuditedTable[]): Promise<string[]> {
    return missingGrants(runner, this.needs(installing));
  }

  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined> {
    return remedyFor(error, runner, this.needs(installing));
  }

  private needs(tables: readonly AuditedTable[]): Needs {
    const triggersOn = tables.map(({ metadata }) => ({
      schema: metadata.schema ?? this.currentSchema,
      name: metadata.tableName,
    }));
    return { store: this.store, triggersOn };
  }

  /** The application's own parsers, where it has set any. */
  private readonly parserOf: ParserOf = (oid) => {
    const custom = (this.dataSource.options.extra as { types?: TypeParsers } | undefined)?.types;
    const { postgres } = this.dataSource.driver as unknown as { postgres: { types: TypeParsers } };
    return (custom ?? postgres.types).getTypeParser(oid, 'text');
  };

  private async readFormat(runner: QueryRunner): Promise<number | undefined> {
    const [row] = (await runner.query(`SELECT max(format) AS format FROM ${this.store.format}`)) as {
      format: number | null;
    }[];
    return row?.format ?? undefined;
  }

  private checkVersion(): void {
    const { version = '' } = this.dataSource.driver;
    if (Number.parseInt(version) < OLDEST_VERSION) {
      throw new AuditError(
        'UNSUPPORTED_DATABASE',
        `PostgreSQL ${version} is too old. Upgrade to ${OLDEST_VERSION} or later.`,
      );
    }
  }
}

const triggerKey = (trigger: { relation: string; name: string; function: string }): string =>
  JSON.stringify([trigger.relation, trigger.name, trigger.function]);

/** A function's body is not checked until it runs, so a bad condition would fail writes and not the start. */
function trialOf(planner: EntryPlanner, table: CatalogTable): string[] {
  return planner
    .conditions(rowOf('t'))
    .map((sql) => `SELECT ${sql} FROM ${table.relations[0]!.sql} t LIMIT 0`);
}
