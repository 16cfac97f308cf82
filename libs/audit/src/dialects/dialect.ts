import type { EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import type { Actor } from '../context/actor.js';
import type { Tracking } from '../context/scope.js';
import type { AuditedTable, Column } from '../model/audited-entity.js';

/** Everything that differs between databases. One instance serves one data source. */
export interface Dialect {
  /** Equal for two data sources that share an entry table. */
  readonly location: string;
  readonly reading: ReadSyntax;
  readonly triggerSyntax: TriggerSyntax;

  /** Makes `context()` reach the triggers with each of the application's statements. */
  carryContext(context: () => WriteContext, tables: readonly AuditedTable[]): void;

  /** Compares the database with what `tables` need. Changes nothing. */
  inspect(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Inspection>;

  /** Makes the changes that `plan` returns, safely beside other replicas that do the same. */
  install(runner: QueryRunner, plan: () => Promise<SchemaChange[]>): Promise<void>;

  /** Writes an entry without changes, with the context of the running scope. */
  log(manager: EntityManager, event: EventValues): Promise<void>;

  /** Removes all entries and counters. */
  clear(manager: EntityManager): Promise<void>;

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

export interface Inspection {
  readonly codecOf: Codecs;
  /** The format version of the entry table; `undefined` where there is none yet. */
  readonly format: number | undefined;
  readonly changes: SchemaChange[];
  /** Tables that have our triggers although this application does not audit them. */
  readonly orphans: string[];
}

export interface SchemaChange {
  /** What is missing or stale, in words. */
  readonly subject: string;
  readonly statements: readonly string[];
}

/** The SQL for a column of one row: `NEW."title"`, say. */
export type Row = (column: Column) => string;

export type Codecs = (column: Column) => ColumnCodec;

/** How one column's values get into an entry and back. Arguments of type string are SQL. */
export interface ColumnCodec {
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
  /** What the driver would return for a value that `json` stored. */
  decode(stored: unknown, session: DecodeSession): unknown;
  /** Whether the column holds bytes, which `text` spells in hex. */
  readonly isBinary: boolean;
}

/** Lets codecs ask the database, once for a whole page of entries. */
export interface DecodeSession {
  evaluate(expression: string): Promise<unknown>;
}

/** The expressions that triggers are built from. Arguments are SQL, except that of `literal`. */
export interface TriggerSyntax {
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

export interface ReadSyntax {
  readonly entryTable: string;
  tableOf(metadata: EntityMetadata): string;
  rowOf(alias: string): Row;
  /** Ends a SELECT that locks its rows as an UPDATE would. */
  readonly lockRows: string;
  /** A value for a query; `bind` adds a parameter and returns its position, from 1. */
  text(value: string, bind: (value: unknown) => number): string;
  time(value: Date, bind: (value: unknown) => number): string;
  /** A column as text, so that no driver setting can round or parse it. */
  asText(column: string): string;
  /** `at` in ISO 8601. */
  readonly atAsText: string;
  hasField(path: string, bind: (value: unknown) => number): string;
}
