import type { EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import type { AuditedTable } from '../../entities/audited-entity.js';
import type { Access } from './access.js';
import type { ContextProof, EventValues, WriteContext } from './context.js';
import type { Deferral } from './deferral.js';
import type { Installing, Statements } from './install.js';
import type { LogChannel } from './log-channel.js';
import type { Partitioning } from './partitioning.js';
import type { ReadSyntax, SqlSyntax, WriteSyntax } from './syntax.js';
import type { Tailing } from './tailing.js';

export type * from './context.js';
export type * from './install.js';
export type * from './log-channel.js';
export type * from './syntax.js';
export type * from './values.js';

/**
 * Everything that differs between databases, as a few roles. One instance serves one data source. A role has a
 * file here, and each database's folder implements it in a file of the same name.
 */
export interface Dialect extends Installing, Recording {
  /** Names the database. It is equal for two data sources that share an entry table. */
  readonly location: string;

  readonly reading: ReadSyntax;
  readonly writing: WriteSyntax;
  readonly sql: SqlSyntax;
  readonly tailing: Tailing;
  /** Whether its triggers fill `transaction_id`. */
  readonly recordsTransactions?: boolean;
  /** Absent where only one transaction writes at a time. */
  readonly deferral?: Deferral;
  /** Absent where the database has no replication log. */
  readonly logChannel?: LogChannel;
  /** Absent where the entry table cannot be partitioned. */
  readonly partitioning?: Partitioning;
  /** Absent where the database has no index for text in any position. */
  readonly searchIndex?: SearchIndex;
  /** Absent where a connection cannot choose between schemas. */
  readonly schemas?: Schemas;
  /** Absent where there is no row-level security, and a new table is open to nobody. */
  readonly access?: Access;
}

/** An optional index that leads to the entries with a `Clue`. */
export interface SearchIndex {
  /** What a migration runs. It can be repeated, and writers wait for it. */
  readonly creation: Statements;
  readonly removal: Statements;
  /** The size of the tables that lack the index, or `undefined` where none does. */
  bytesLacking(manager: EntityManager): Promise<number | undefined>;
  /** Creates the index where it is missing, beside the writers. */
  build(): Promise<void>;
  /** Runs a query by way of the index. Resolves to `undefined` where there is none, or where it takes too long. */
  query<Row>(manager: EntityManager, sql: string, parameters: unknown[]): Promise<Row[] | undefined>;
}

/** What attaching needs to know of the schemas in one database. */
export interface Schemas {
  /** The schema in which the manager's connection looks for tables first. */
  current(manager: EntityManager): Promise<string>;
  tablesIn(manager: EntityManager, schema: string): Promise<string[]>;
  /** Finds unrecorded copies of the tables. A schema with a trail of its own counts only if it is among `attached`. */
  lookalikes(
    manager: EntityManager,
    audited: readonly EntityMetadata[],
    coverage: { attached: readonly string[]; isFromLog: boolean },
  ): Promise<string[]>;
}

/** What a dialect does while the application writes. */
interface Recording extends ContextProof {
  /** Makes `context()` reach the triggers with each of the application's statements. */
  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void;
  /** Readies the connections, once the entry table exists. */
  activate?(): void;
  /** Writes an entry without changes, with the context of the running scope. */
  log(manager: EntityManager, event: EventValues): Promise<void>;
  /** Runs `work` as a transaction, or as a savepoint in that of `manager`. An error takes it back. */
  atomically<Result>(manager: EntityManager, work: (runner: QueryRunner) => Promise<Result>): Promise<Result>;
  /** Finds the foreign keys that delete or change rows when a row of this table is deleted. */
  cascadesFrom(runner: QueryRunner, table: TablePlace): Promise<Cascade[]>;
  /** Finds what the database writes by itself when a row of this table is written. */
  automatismsOf(runner: QueryRunner, table: TablePlace): Promise<Automatisms>;
}

/** Names a table as TypeORM's metadata does, whether an entity maps it or not. */
export type TablePlace = Pick<EntityMetadata, 'tableName' | 'schema' | 'database'>;

export interface Automatisms {
  /** Whether the table has triggers other than the trail's. */
  readonly hasTriggers: boolean;
  /** The columns that the database computes, and that no statement may write. */
  readonly generated: readonly string[];
  /** The columns that an update sets unless it gives them a value. */
  readonly setOnUpdate: readonly string[];
}

export interface Cascade {
  /** The table that has the foreign key. */
  readonly name: string;
  readonly sql: string;
  readonly place: TablePlace;
  /** Whether that table is this one. */
  readonly isIn: (table: TablePlace) => boolean;
  /** Whether the rows are deleted. Otherwise their foreign key is set to null or to its default. */
  readonly deletes: boolean;
  readonly columns: readonly { readonly child: string; readonly parent: string }[];
}
