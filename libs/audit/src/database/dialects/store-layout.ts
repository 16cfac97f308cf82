// The tables, columns and marks that the stored format has on every database.
import type { QueryRunner } from 'typeorm';

/** The version of the tables and of the values in them. See docs/internals/storage.md. */
export const STORE_FORMAT = 1;

export async function readFormat(runner: QueryRunner, table: string): Promise<number | undefined> {
  const [row] = (await runner.query(`SELECT max(format) AS format FROM ${table}`)) as { format: unknown }[];
  return row?.format == null ? undefined : Number(row.format);
}

/** The names of our tables, unquoted. */
export interface StoreNames {
  readonly entry: string;
  /** The last version of each record. A counter, unlike `max(version)`, needs no snapshot and outlives pruning. */
  readonly version: string;
  /** One row with the format version. The table is created last, so that row shows that the rest is complete. */
  readonly format: string;
  /** Entries on their way from a BEFORE trigger to an AFTER trigger (MySQL and SQLite). */
  readonly pending: string;
  /** Entries that get their versions as their transaction commits (PostgreSQL). */
  readonly deferred: string;
  /** Entries that get their versions after their transaction has committed (PostgreSQL). */
  readonly late: string;
  /** A row for each transaction that keeps its entries in `pending` until it commits (MySQL). */
  readonly writer: string;
  /** What each type's triggers record, since when. */
  readonly manifest: string;
  /** The last pruned version of each record. Only entries up to it can be deleted. */
  readonly pruned: string;
  /** The requests of which pruning has removed only some entries. */
  readonly cut: string;
  /** Each processor's position and lease. */
  readonly processor: string;
  /** Entries that a processor has given up on. */
  readonly parked: string;
  /** One row in log mode: where the follower is in the source's log. */
  readonly follower: string;
  /** The chain of seals. */
  readonly seal: string;
  /** The hash of each sealed entry, and its salts. */
  readonly leaf: string;
}

export type StoreTables = Record<keyof StoreNames, string>;

export function storeNames(entry: string): StoreNames {
  const others =
    'version format pending deferred late writer manifest pruned cut processor parked follower seal leaf'.split(
      ' ',
    );
  return { entry, ...Object.fromEntries(others.map((name) => [name, `${entry}_${name}`])) } as StoreNames;
}

export function storeTables(names: StoreNames, quote: (name: string) => string): StoreTables {
  const entries = Object.entries(names as StoreTables);
  return Object.fromEntries(entries.map(([key, name]) => [key, quote(name)])) as StoreTables;
}

/** The keys in `bookkeeping` that name no property. */
export const MARKS = {
  /** The trigger could not read every column, so a property that is absent need not have been null. */
  partial: '$partial',
  /** The create that a changed key leaves has the row's former record id here. */
  was: '$was',
  /** The entry of an erasure tells feeds and copies here what to erase. */
  erased: '$erased',
} as const;

/**
 * Past this version, a record's counter also keeps the last version that set each property, and under
 * `LIFECYCLE` its last create or delete. That spares time travel a long history, and costs a short one nothing.
 */
export const INDEXED_AFTER = 50;
export const LIFECYCLE = '$row';

export const APPEND_ONLY = 'Audit entries are append-only. Only prune() and erase() change them.';

/** Indexes that leave out entries without a value, where the database can. */
export const SPARSE_INDEXES = ['actor_id', 'request_id', 'owner', 'tenant'] as const;

/** The columns that a trigger works out from the row. */
export const ROW_COLUMNS = [
  'type',
  'record_id',
  'action',
  'changes',
  'bookkeeping',
  'owner',
  'tenant',
] as const;

/** The columns that come from the application. */
export const CONTEXT_COLUMNS = ['actor_type', 'actor_id', 'reason', 'request_id', 'meta'] as const;

/** The columns that only an entry from a replication log fills. */
export const ORIGIN_COLUMNS = ['table_schema', 'table_name', 'ordinal'] as const;

/** The columns that `erase` can empty. Seals depend on this order. */
export const ERASABLE = ['changes', 'bookkeeping', 'actor_id', 'meta', 'reason', 'owner', 'tenant'] as const;
export type ErasableColumn = (typeof ERASABLE)[number];

/** In a trigger, whether an UPDATE of an entry looks like an erasure. `same` is the operator that takes NULLs for equal. */
export const isErasure = (same: string): string =>
  [
    `length(coalesce(NEW.erased, '')) > length(coalesce(OLD.erased, ''))`,
    ...['id', 'at', 'type', 'record_id', 'version', 'action', 'actor_type', 'request_id'].map(
      (column) => `NEW.${column} ${same} OLD.${column}`,
    ),
  ].join('\n    AND ');

/** In a trigger, a query that finds a row if `prune` has released the entry that is being deleted. */
export const selectPruned = (table: string): string => `SELECT 1 FROM ${table} p
  WHERE p.type = OLD.type AND p.record_id = OLD.record_id AND p.version >= OLD.version`;

export type CommonTable = 'manifest' | 'pruned' | 'processor' | 'parked' | 'follower' | 'seal' | 'leaf';

/** A database's column types. `name` and `id` compare exactly, and `serialKey` and `nameKey` are primary keys. */
export type ColumnTypes = Record<
  'name' | 'id' | 'time' | 'int' | 'bigint' | 'text' | 'mediumText' | 'longText' | 'serialKey' | 'nameKey',
  string
>;

/** The columns of the tables that differ between databases only in their types. */
export function commonTables(types: ColumnTypes): Record<CommonTable, string[]> {
  const { name, id, time, int, bigint, text, mediumText, longText } = types;
  return {
    manifest: [
      `id ${types.serialKey}`,
      `at ${time} NOT NULL`,
      `after_entry ${bigint} NOT NULL`,
      `type ${name} NOT NULL`,
      `manifest ${mediumText} NOT NULL`,
      `gap ${mediumText}`,
    ],
    pruned: [
      `type ${name} NOT NULL`,
      `record_id ${id} NOT NULL`,
      `version ${int} NOT NULL`,
      `at ${time} NOT NULL`,
      'PRIMARY KEY (type, record_id)',
    ],
    processor: [
      `name ${types.nameKey}`,
      `seen ${longText} NOT NULL`,
      `origin ${bigint} NOT NULL`,
      `term ${bigint} NOT NULL DEFAULT 0`,
      `holder ${text}`,
      `lease_until ${bigint} NOT NULL DEFAULT 0`,
      `retries ${bigint} NOT NULL DEFAULT 0`,
      `error ${text}`,
    ],
    parked: [
      `processor ${name} NOT NULL`,
      `entry_id ${bigint} NOT NULL`,
      `at ${time} NOT NULL`,
      `attempts ${int} NOT NULL`,
      `error ${text} NOT NULL`,
      `due ${int} NOT NULL DEFAULT 0`,
      'PRIMARY KEY (processor, entry_id)',
    ],
    follower: [
      'id integer NOT NULL PRIMARY KEY',
      ...['settings', 'log_position', 'known_tables', 'prepared', 'report', 'holder', 'error'].map(
        (column) => `${column} ${longText}`,
      ),
      ...['mark', 'read_until', 'lease_until', 'retries'].map(
        (column) => `${column} bigint NOT NULL DEFAULT 0`,
      ),
    ],
    seal: [
      'number bigint NOT NULL PRIMARY KEY',
      `statement ${longText} NOT NULL`,
      'signature varchar(200) NOT NULL',
    ],
    leaf: ['entry_id bigint NOT NULL PRIMARY KEY', 'hash varchar(64) NOT NULL', 'salts varchar(400)'],
  };
}

export type RowValues = Record<(typeof ROW_COLUMNS)[number], string>;

/** The longest record id, owner or tenant. Together with the type, it fills an InnoDB index. */
export const MAX_ID_LENGTH = 600;

/** An event's values in the order of `ROW_COLUMNS`. */
export const eventRow = (
  event: Record<Exclude<keyof RowValues, 'changes' | 'bookkeeping'>, string | null>,
): (string | null)[] => ROW_COLUMNS.map((column) => ({ ...event, changes: '{}', bookkeeping: null })[column]);

/** How long start-up waits for another replica, or for a table that is in use. */
export const INSTALL_WAIT_SECONDS = 60;
