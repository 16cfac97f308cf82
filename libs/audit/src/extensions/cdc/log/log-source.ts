import type { ColumnCodec } from '../../../database/dialects/dialect.js';
import type { EventQueue } from './event-queue.js';
import type { TableName, TableSelection } from './table-selection.js';
import type { UnreadableValue } from './unreadable-value.js';

/** A column's value as the log has it. `undefined` where the log leaves it out. */
export type LogValue = string | number | UnreadableValue | null | undefined;
export type LogRow = readonly LogValue[];

/** Spells a value from the log exactly as a trigger does with the column's codec. */
export interface LogColumn {
  readonly name: string;
  readonly codec: ColumnCodec;
  /** Whether its type is a composite one, such as the rows of a table. */
  readonly isRow?: boolean;
  json(value: string | number): string;
  text(value: string | number): string;
  /** The value as SQL of the column's type and collation. */
  sql(value: string | number | null): string;
}

/** A table at one time. For a partition, `names` are those of the table at the top. */
export interface TableShape {
  /** The name that it had then, and any others that it is known by. */
  readonly names: readonly [TableName, ...TableName[]];
  readonly columns: readonly LogColumn[];
  /** The columns of the primary key, if there is one. */
  readonly key: readonly string[];
  readonly isPartition: boolean;
}

/** Stands for a table in the log, until the log describes that table anew. */
export interface TableHandle {
  readonly origin: TableName;
  describe(): Promise<TableShape>;
}

/** By lower-case column name, the literal that a statement assigns in a table, or `true` for the inserted value. */
export type Assignments = (table: TableName) => ReadonlyMap<string, string | true>;

export interface Truncation {
  readonly origin: TableName;
  readonly shape: TableShape;
  /** Whether the whole table was emptied, and not only a partition. */
  readonly isWhole: boolean;
}

export type LogEvent =
  | { kind: 'begin'; id: string; at: number }
  /** The context of the changes that follow in this transaction. `json` is that of a context comment. */
  | { kind: 'context'; json?: string; assignments?: Assignments }
  | { kind: 'row'; handle: TableHandle; before?: LogRow; after?: LogRow }
  | { kind: 'truncate'; describe(): Promise<Truncation[]> }
  /** Rows that the log does not show have changed, in the tables for which `affects` holds. */
  | { kind: 'loss'; cause: string; affects: (table: TableName) => boolean }
  | { kind: 'event'; json: string }
  | { kind: 'mark'; mark: bigint }
  | { kind: 'savepoint'; name: string }
  /** A rollback to a savepoint, or without a name of the whole transaction. */
  | { kind: 'rollback'; name?: string }
  /** The transaction is an XA one. Its changes count only after `resolve`, which is in a later transaction. */
  | { kind: 'hold' }
  | { kind: 'prepare'; xid: string }
  | { kind: 'resolve'; xid: string; isCommit: boolean }
  /** The source is waiting for an acknowledgement. */
  | { kind: 'nudge' }
  /** Ends the transaction, if there is one. The log can be read on from `position`. */
  | { kind: 'end'; position: string };

export interface LogStream {
  readonly events: EventQueue<LogEvent>;
  /** Lets the source drop its log up to here. */
  acknowledge(position: string): void;
  close(): Promise<void>;
}

/** A follower's default server id is high, because real servers are numbered from 1. */
export const LOWEST_RANDOM_ID = 2 ** 30;

export interface LogSourceSettings {
  readonly slot: string;
  readonly publication: string;
  readonly serverId: number;
  readonly eventTrigger: boolean;
  readonly upgradeGuard: boolean;
  readonly lease: number;
  /** The entry table's name. */
  readonly table: string;
  readonly selection: TableSelection;
}

export interface TableInventory {
  /** The selected tables that exist. */
  readonly tables: readonly TableShape[];
  /** Those of them whose changes do not reach the log. */
  readonly unlogged: readonly TableShape[];
  /** Changes that are not recorded, and could be. */
  readonly problems: readonly string[];
  /** Changes that the log cannot show. */
  readonly warnings: readonly string[];
}

/** The cause of the gap of a table whose changes did not reach the log. */
export const UNPUBLISHED = 'the table was not in the publication';

export interface Preparation {
  readonly changed: readonly string[];
  readonly warnings: readonly string[];
  /** Tables whose earlier changes are not in the log. */
  readonly adopted: readonly TableName[];
}

/** Everything that differs between the databases whose log can be followed. */
export interface LogSource {
  /** What must be remembered of the tables, because the catalog may no longer say it when their changes are read. */
  readonly known: object;
  /** Throws with everything that the administrator has to change. Otherwise it resolves to warnings. */
  checkServer(): Promise<string[]>;
  /** Makes the selected tables' changes reach the log. Only `setup` also gives tables up, or waits long for one. */
  prepare(isSetup: boolean): Promise<Preparation>;
  /** Throws where something in the source that `begin` would create belongs to another store. */
  checkIsFree?(): Promise<void>;
  /** Has the source keep its log from now on, and resolves to this position. */
  begin(): Promise<string>;
  /** Throws `LOG_LOST` where the log cannot be read on from there. */
  checkPosition(position: string): Promise<void>;
  survey(): Promise<TableInventory>;
  /** Lists the tables that could be selected, whether they are or not. */
  allTables(): Promise<TableName[]>;
  /** Works for a table that is not selected too. */
  columnNamesOf(table: TableName): Promise<string[]>;
  /** Resolves to the end of the log, in a form that serves only for `hasReached`. */
  head(): Promise<string>;
  hasReached(position: string, other: string): boolean;
  measure(position: string): Promise<{ lagBytes: number; retainedBytes: number }>;
  open(position: string): Promise<LogStream>;
  /** Resolves to what it has removed, or in a dry run to what it would remove. */
  teardown(isDryRun: boolean): Promise<string[]>;
}
