import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Pg } from '../../../adapters/pg/client.js';
import { watchPg } from '../../../adapters/pg/outgoing.js';
import { pgOf, searchSchemaOf } from '../../../adapters/typeorm/driver.js';
import { AuditError } from '../../../errors/audit.error.js';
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
import { type Statements, type Survey, surveyOf, type TriggerMark } from '../install.js';
import { commentStatements, contextComment } from '../sql/context-comment.js';
import { serverLocation } from '../server-location.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { eventRow, readFormat, type StoreNames } from '../store-layout.js';
import { atomically } from '../transaction.js';
import { closeNewStore, PostgresAccess } from './access.js';
import { BulkFunctions } from './bulk/functions.js';
import { readAutomatisms, readCascades, readTables } from './catalog.js';
import { findContextFault } from './context.js';
import { listenForLateEntries, PostgresDeferral } from './deferral/deferral.js';
import { DeferralFunctions } from './deferral/functions.js';
import { PostgresTailing } from './tailing.js';
import { install } from './install.js';
import { PostgresLogChannel } from './log-channel.js';
import { PostgresPartitioning } from './partitions/partitioning.js';
import { dollarQuoted } from './triggers/definitions.js';
import { readMarks } from './triggers/marks.js';
import { planTriggers, readState } from './triggers/plan.js';
import { missingGrants, remedyFor } from './privileges.js';
import { PostgresSearchIndex } from './search/search-index.js';
import { Repertoire } from './repertoire.js';
import { PostgresStore } from './store.js';
import { replicableCheck } from './subscribers.js';
import { pathOf, readSyntax, sql, writeSyntax } from './syntax.js';
import type { TableName } from '../syntax.js';
import { withPadding } from './values/ids.js';
import { withGeoJson } from './values/spatial.js';
import { codecFor, type ParserOf } from './values.js';
import { PostgresSchemas } from './schemas.js';

/** The first version with CREATE OR REPLACE TRIGGER, which swaps a trigger with no unrecorded moment. */
const OLDEST_VERSION = 14;

export class PostgresDialect implements Dialect {
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly tailing: PostgresTailing;
  readonly deferral: PostgresDeferral;
  readonly logChannel: PostgresLogChannel;
  readonly partitioning: PostgresPartitioning;
  readonly schemas: PostgresSchemas;
  readonly access: PostgresAccess;
  readonly writing = writeSyntax;
  readonly sql = sql;
  readonly searchIndex: PostgresSearchIndex;
  readonly atomically = atomically;
  readonly recordsTransactions = true;
  readonly findContextFault = findContextFault;
  private readonly store: PostgresStore;
  private readonly repertoire = new Repertoire();
  private readonly currentSchema: string;

  constructor(
    private readonly dataSource: DataSource,
    names: StoreNames,
  ) {
    this.currentSchema = searchSchemaOf(dataSource) ?? 'public';
    this.store = new PostgresStore(dataSource.driver.schema ?? this.currentSchema, names);
    this.location = `${serverLocation(dataSource)}|${this.store.schema}`;
    this.reading = readSyntax(this.store.tables, (letter) => this.repertoire.has(letter));
    this.deferral = new PostgresDeferral(dataSource, new DeferralFunctions(this.store));
    this.tailing = new PostgresTailing(dataSource, this.store.entry, () => this.deferral.beforePoll);
    this.logChannel = new PostgresLogChannel(dataSource);
    this.partitioning = new PostgresPartitioning(this.store);
    this.searchIndex = new PostgresSearchIndex(dataSource, this.store);
    this.schemas = new PostgresSchemas(this.store);
    this.access = new PostgresAccess(this.store);
  }

  carryContext(context: () => WriteContext): void {
    const watch: typeof watchPg = (client, onStatement) => {
      watchPg(client, onStatement);
      listenForLateEntries(client);
    };
    commentStatements(this.dataSource, context, watch, cannotWrite, (current) =>
      this.repertoire.fit(contextComment(current)),
    );
  }

  async survey(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Survey> {
    this.checkVersion();
    await this.repertoire.learn(runner);
    const { store } = this;
    const formatTable = store.tables.format;
    const catalog = await readTables(runner, [
      formatTable,
      ...tables.map(({ metadata }) => pathOf(metadata)),
    ]);
    const format = catalog.has(formatTable) ? await readFormat(runner, formatTable) : undefined;
    const createTables = (): Statements => [replicableCheck(store.entry), ...store.createTables()];
    return surveyOf({ createTables }, format, {
      findTable: (metadata) => catalog.get(pathOf(metadata)),
      makeCodec: ({ columns }, column) => {
        const type = columns.get(column.databaseName);
        return type && withPadding(withGeoJson(codecFor(type, this.parserOf), column), column);
      },
      readState: () => readState(runner, store, tables),
      plan: (planned, input) => {
        const plan = planTriggers(runner, store, planned, input);
        const isNew = format === undefined || input.fromScratch;
        return isNew ? { ...plan, store: [...plan.store, ...this.finishStore()] } : plan;
      },
    });
  }

  triggerMarks(tables: readonly AuditedTable[]): Promise<TriggerMark[]> {
    return readMarks(this.tailing, this.store, tables);
  }

  async install(runner: QueryRunner, plan: () => Promise<Iterable<Statements>>): Promise<void> {
    await install(runner, await plan());
  }

  unfailing(statement: string): string {
    return `DO ${dollarQuoted(`BEGIN ${statement}; EXCEPTION WHEN OTHERS THEN NULL; END`)}`;
  }

  async cascadesFrom(runner: QueryRunner, table: TablePlace): Promise<Cascade[]> {
    return (await readCascades(runner, [pathOf(table)])).get(pathOf(table)) ?? [];
  }

  automatismsOf(runner: QueryRunner, table: TablePlace): Promise<Automatisms> {
    return readAutomatisms(runner, pathOf(table));
  }

  async log(manager: EntityManager, event: EventValues): Promise<void> {
    const write = this.deferral.isActive ? this.deferral.functions.log : this.store.write;
    await manager.query(`SELECT ${write.sql}($1, $2, $3, $4, $5, $6, $7)`, eventRow(event));
  }

  missingGrants(runner: QueryRunner, installing: readonly AuditedTable[]): Promise<string[]> {
    return missingGrants(runner, this.store, this.namesOf(installing));
  }

  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined> {
    return remedyFor(error, runner, this.store, this.namesOf(installing));
  }

  private finishStore(): Statements {
    const { store } = this;
    const { all, log, catchUp } = this.deferral.functions;
    const functions = [
      ...store.functions,
      ...all,
      ...new BulkFunctions(store, this.deferral.functions).all,
    ].map(({ name }) => name);
    return [closeNewStore(store, functions, [log.name, catchUp.name]), store.markFormat];
  }

  private namesOf(tables: readonly AuditedTable[]): TableName[] {
    return tables.map(({ metadata: { schema, tableName } }) => ({
      schema: schema ?? this.currentSchema,
      name: tableName,
    }));
  }

  /** Prefers the application's own parsers, where it has set any. */
  private readonly parserOf: ParserOf = (oid) => {
    const custom = (this.dataSource.options.extra as { types?: Pg['types'] } | undefined)?.types;
    return (custom ?? pgOf(this.dataSource).types).getTypeParser(oid, 'text');
  };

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
