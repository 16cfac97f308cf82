import type { EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import type { Tracking } from '../../context/scope.js';
import type { AuditedTable, Column } from '../../entities/audited-entity.js';
import type { Tailing } from './tailing.js';
import type { Partitioning } from './partitioning.js';
import type { StoreTables } from './store-layout.js';

/** Everything that differs between databases. One instance serves one data source. */
export interface Dialect {
  /** Equal for two data sources that share an entry table. */
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly writing: WriteSyntax;
  readonly sql: SqlSyntax;
  readonly tailing: Tailing;
  /** Absent where the database has no replication log. */
  readonly logChannel?: LogChannel;
  /** Absent where the entry table cannot be partitioned. */
  readonly partitioning?: Partitioning;

  /** Makes `context()` reach the triggers with each of the application's statements. */
  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void;

  /** Reads what the database holds of `tables`, and of ours. Changes nothing. */
  survey(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Survey>;

  /** Runs the statements that `plan` returns, safely beside other replicas that do the same. */
  install(runner: QueryRunner, plan: () => Promise<Iterable<Statements>>): Promise<void>;

  /** What a migration runs before and after such statements. */
  readonly aroundInstall?: { readonly before: Statements; readonly after: Statements };

  /** Runs `work` as a transaction, or as a savepoint in that of `manager`. An error takes it back. */
  atomically<Result>(manager: EntityManager, work: (runner: QueryRunner) => Promise<Result>): Promise<Result>;

  /** The foreign keys that delete or change rows when a row of this table is deleted. */
  cascadesFrom(runner: QueryRunner, metadata: EntityMetadata): Promise<Cascade[]>;

  /** Writes an entry without changes, with the context of the running scope. */
  log(manager: EntityManager, event: EventValues): Promise<void>;

  /** Readies the connections, once the entry table exists. */
  activate?(): void;

  /** The GRANTs that reading the entries still needs, and running the triggers of the tables in `installing`. */
  missingGrants?(runner: QueryRunner, installing: readonly AuditedTable[]): Promise<string[]>;

  /** Turns a database's refusal into the GRANT or setting that lifts it. */
  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined>;
}

/** How an application speaks to the follower through its database's replication log. */
export interface LogChannel {
  /** Makes `context()` travel with each of the application's writes. */
  carryContext(context: () => WriteContext): void;
  /** Learns what `carryContext` needs to know of the database. */
  prepare?(runner: QueryRunner): Promise<void>;
  /** Sends an entry without changes, in the transaction of `manager` and with the context of the running scope. */
  sendEvent(manager: EntityManager, event: EventValues): Promise<void>;
  /** Commits a mark. Once the follower has one that is as high, it has all that was committed before this call. */
  mark(): Promise<bigint>;
}

/** The part of the context that can differ between the entities of one statement. */
export interface TypeContext {
  readonly reason?: string;
  /** JSON. */
  readonly meta?: string;
  readonly tracking?: Tracking;
}

/** What a statement tells the triggers. */
export interface WriteContext extends TypeContext {
  readonly actor: Actor | null;
  readonly requestId?: string;
  /** Stands in for this context's own parts, by entry type. */
  readonly byType?: ReadonlyMap<string, TypeContext>;
}

export type EventValues = Record<'type' | 'record_id' | 'action', string> &
  Record<'owner' | 'tenant', string | null>;

export type Statements = readonly string[];

export interface Survey {
  /** The format version of the entry table; `undefined` where there is none yet. */
  readonly format: number | undefined;
  /** The names of a table's columns; `undefined` where the table is missing. */
  columnsOf(metadata: EntityMetadata): string[] | undefined;
  /** Follows the column's type in the database, which may differ from the entity's. `undefined` where it is missing. */
  readonly findCodec: (column: Column) => ColumnCodec | undefined;
  /** Compares the triggers with what `tables` need. `fromScratch` takes nothing of ours to be there. */
  plan(tables: readonly AuditedTable[], fromScratch: boolean): Promise<TriggerPlan>;
}

/** What a dialect has at hand when it plans triggers. */
export interface PlanInput<Store, Table> {
  readonly store: Store;
  readonly hasStore: boolean;
  readonly fromScratch: boolean;
  readonly codecOf: Codecs;
  readonly tableOf: (metadata: EntityMetadata) => Table;
}

export interface TriggerPlan {
  /** What brings our own tables, functions and guards up to date. */
  readonly store: Statements;
  /** In the order of the tables. */
  readonly tables: readonly TableChange[];
  /** All our triggers on the application's tables. */
  readonly installed: readonly InstalledTriggers[];
}

export interface TableChange {
  /** Empty where all is current. */
  readonly statements: Statements;
  /** Whether a trigger is absent or switched off, and not merely stale. */
  readonly isMissing: boolean;
  /** What takes `statements` back. */
  rollback(): Promise<Statements>;
}

export interface InstalledTriggers {
  readonly table: string;
  /** Whether none of the tables needs them. */
  readonly isOrphan: boolean;
  readonly removal: Statements;
}

export interface Cascade {
  /** The table that has the foreign key. */
  readonly name: string;
  readonly sql: string;
  readonly columns: readonly { readonly child: string; readonly parent: string }[];
}

/** The SQL for a column of one row: `NEW."title"`, say. */
export type Row = (column: Column) => string;

export type Codecs = (column: Column) => ColumnCodec;

/** How one column's values get into an entry and back. Arguments of type string are SQL. */
export interface ColumnCodec {
  /** The column's type, in the database's words. */
  readonly typeName: string;
  /** The value as JSON text, `null` included. */
  json(value: string): string;
  /** The value as an id, the same in every session. NULL stays NULL. */
  text(value: string): string;
  /** Whether two values differ, byte for byte. Never NULL. */
  differs(before: string, after: string): string;
  /** A value as the driver would send it, as a literal. */
  literal(value: unknown): string;
  /** What `text` gives for a value as the driver would send it. */
  idText(value: unknown): string;
  /** The literal whose `text` this is; `undefined` where the column cannot hold it. */
  idLiteral(text: string): string | undefined;
  /** What `json` gives for the value whose `text` this is. */
  fromId(text: string): unknown;
  /** What the driver would return for a value that `json` stored. */
  decode(stored: unknown, session: ExpressionEvaluator): unknown;
  /** The literal that puts a value back that `json` stored. Not for null. */
  restore(stored: unknown): string;
  /** One spelling for equal values, where `json` has several. */
  canonical?(stored: unknown): unknown;
  /** Whether the column holds bytes, which `text` spells in hex. */
  readonly isBinary: boolean;
}

/** Lets codecs ask the database, once for a whole page of entries. */
export interface ExpressionEvaluator {
  evaluate(expression: string): Promise<unknown>;
}

/** The expressions that triggers are built from. Arguments are SQL, except that of `literal`. */
export interface SqlSyntax {
  literal(text: string): string;
  concat(parts: readonly string[]): string;
  /** As `concat`, for parts that are many or long. */
  concatLines(parts: readonly string[]): string;
  jsonString(text: string): string;
  /** Respells the escapes of `jsonString` as JavaScript does, where they differ. Ids are compared as text. */
  canonicalJson?(json: string): string;
  /** A literal for a parameter of `Raw`, whose column is not known. */
  parameter(value: unknown): string;
}

/** Versions of one record, both ends included. */
export interface VersionRange {
  readonly recordId: string;
  readonly first: number;
  readonly last: number;
}

export interface ReadSyntax {
  readonly tables: StoreTables;
  /** Quotes a column's name. */
  name(name: string): string;
  tableOf(metadata: EntityMetadata): string;
  rowOf(alias: string): Row;
  /** Ends a SELECT that locks its rows as an UPDATE would. */
  readonly lockRows: string;
  /** As `lockRows`, as a DELETE would. */
  readonly lockWhole: string;
  /** Follows the entry table's alias in a query for versions of one record. */
  readonly byRecord: string;
  /** A predicate on `e` for these versions of many records. */
  ofVersions(type: string, ranges: readonly VersionRange[]): string;
  /** A value for a query; `bind` adds a parameter and returns its position, from 1. */
  text(value: string, bind: (value: unknown) => number): string;
  time(value: Date, bind: (value: unknown) => number): string;
  /** A column as text, so that no driver setting can round or parse it. */
  asText(column: string): string;
  /** `at` in ISO 8601. */
  readonly atAsText: string;
  /** For hashing: a column and `at` as text that keeps apart all that the database does, on any connection. */
  readonly exact: { text(column: string): string; readonly at: string; readonly givesBytes?: boolean };
  hasField(path: string, bind: (value: unknown) => number): string;
  /** Whether the text of `changes` has `part` in it, which needs no parsing. `part` is SQL. */
  mentions(part: string): string;
}

export interface WriteSyntax {
  /** Whether the store has the table `pending`. */
  readonly hasPending?: boolean;
  /** The database's clock, for a column like `at`. */
  readonly now: string;
  /** A literal for such a column. */
  time(value: Date): string;
  /** Between the columns and the values of an INSERT that gives a generated key. */
  readonly overridingKeys: string;
  /** Ends an INSERT into the table `pruned`, so that a record's row keeps the higher version. */
  keepLatest(table: string): string;
  /** Ends an INSERT, so that it skips a row that is there. `column` is any of the table's. */
  keepExisting(table: string, column: string): string;
  /** Raises the counters to the entries with these ids, where no trigger does. */
  countCopies?(tables: StoreTables, ids: string): string;
  /** A query for these columns of the entries that its one parameter has as JSON, where that is faster than VALUES. */
  entriesFromJson?(columns: readonly string[]): string;
  /** Stands in for `ReadSyntax.text` in an INSERT without parameters. */
  text?(value: string): string;
  /** A query for the `record_id`, `version` and `last_set`, as text, of these records. */
  readCounters(table: string, type: string, recordIds: readonly string[]): string;
  /** Makes the transaction's commit outlast a crash, and its locks not outlast its client, where a session can. */
  readonly durably?: string;
  /** Sets counters, where no trigger does. Each row is SQL for a type, a record id, a version and `last_set`. */
  setCounters?(table: string, rows: readonly string[]): string;
  /** A query's one value, for use in an INSERT, without waiting for the writers of what it reads. */
  withoutLocks(query: string): { readonly before: Statements; readonly value: string };
  /** Raises the errors that deferred constraints would raise at the commit. */
  readonly checkDeferred?: string;
  /** Whether the database refused a row, by a constraint, a type or a trigger. */
  isRefusal(error: unknown): boolean;
}
