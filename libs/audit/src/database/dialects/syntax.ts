import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { Column } from '../../entities/audited-entity.js';
import type { DocumentRules } from '../../entities/redaction/documents.js';
import type { StoreTables } from './store-layout.js';

/** The SQL for a column of one row: `NEW."title"`, say. */
export type RowSql = (column: Column) => string;

/** The expressions that triggers are built from. Arguments are SQL, except that of `literal`. */
export interface SqlSyntax {
  literal(text: string): string;
  concat(parts: readonly string[]): string;
  /** As `concat`, for parts that are many or long. */
  concatLines(parts: readonly string[]): string;
  jsonString(text: string): string;
  /** Respells the escapes of `jsonString` as JavaScript does, because ids are compared as text. */
  canonicalJson?(json: string): string;
  /** A literal for a parameter of `Raw`, whose column is not known. */
  parameter(value: unknown): string;
  /**
   * The JSON of a change to a JSON column, without its secrets. `key` is the property's path as JSON, and no SQL.
   * MariaDB and MySQL lack this, and mask the finished entry.
   */
  maskedChange?(key: string, before: string, after: string, rules: DocumentRules): string;
}

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

/** Versions of one record, both ends included. */
export interface VersionRange {
  readonly recordId: string;
  readonly first: number;
  readonly last: number;
}

/** Text that a column of an entry may have in it. Each letter is given as all the characters that can stand there. */
export interface Clue {
  readonly column: 'changes' | 'reason' | 'meta';
  readonly letters: readonly string[];
}

/** The SQL that reads entries and rows. In it, `e` is the entry table. */
export interface ReadSyntax {
  readonly tables: StoreTables;
  /** The tenant of all entries of an attached data source. It is not stored, so that all tenants have the same triggers. */
  tenant?: { readonly name: string; readonly sql: string };
  /** Quotes a column's name. */
  name(name: string): string;
  tableOf(metadata: EntityMetadata): string;
  rowOf(alias: string): RowSql;
  /** Ends a SELECT that locks its rows as an UPDATE would. */
  readonly lockRows: string;
  /** Ends a SELECT that locks its rows as a DELETE would. */
  readonly lockWhole: string;
  /** Follows the entry table's alias in a query for versions of one record. */
  readonly byRecord: string;
  /** A predicate on `e` for these versions of many records. */
  ofVersions(type: string, ranges: readonly VersionRange[]): string;
  /** A value for a query; `bind` adds a parameter and returns its position, from 1. */
  text(value: string, bind: (value: unknown) => number): string;
  /** As `text`, for a query that would have more parameters than the database takes. */
  literal(value: string): string;
  time(value: Date, bind: (value: unknown) => number): string;
  /** A column as text, so that no driver setting can round or parse it. */
  asText(column: string): string;
  /** The bytes in the text of `changes`, however it is compressed. */
  readonly sizeOfChanges: string;
  /** `at` in ISO 8601. */
  readonly atAsText: string;
  /** Spells a column or `at` for hashing: different values give different text, on any connection. */
  readonly exact: { text(column: string): string; readonly at: string; readonly givesBytes?: boolean };
  hasField(path: string, bind: (value: unknown) => number): string;
  /** Holds for every entry that has the clue, and perhaps for others. */
  mayHave(clue: Clue, bind: (value: unknown) => number): string;
  /** Whether the text of `changes`, or of `column`, has `part` in it, which needs no parsing. `part` is SQL. */
  mentions(part: string, column?: 'meta'): string;
}

/** The SQL with which the application, not a trigger, writes to our tables. */
export interface WriteSyntax {
  /** Whether the store has the table `pending`. */
  readonly hasPending?: boolean;
  /** The database's clock, for a column like `at`. */
  readonly now: string;
  /** A literal for a column like `at`. */
  time(value: Date): string;
  /** Stands between the columns and the values of an INSERT that gives a generated key. */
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
  /** Makes the commit survive a crash, and the locks end when the client is lost, where a session can ask that. */
  readonly durably?: string;
  /** Sets counters, where no trigger does. Each row is SQL for a type, a record id, a version and `last_set`. */
  setCounters?(table: string, rows: readonly string[]): string;
  /** A query's one value, for use in an INSERT, without waiting for the writers of what it reads. */
  withoutLocks(query: string): { readonly before: readonly string[]; readonly value: string };
  /** Runs `work`, and then throws what deferred constraints would raise at the commit. */
  checkingDeferred?<Result>(runner: QueryRunner, work: () => Promise<Result>): Promise<Result>;
  /** Whether the database refused a row, by a constraint, a type or a trigger. */
  isRefusal(error: unknown): boolean;
  /** Whether the database cannot hold one of a statement's values, so that trying again would not help. */
  isBadValue(error: unknown): boolean;
  /** A query for the most `bytes` that a statement may have, where a setting limits that. */
  readonly statementLimit?: string;
}
