import type { EventValues } from './dialect.js';

/** The version of the tables and of the values in them. See docs/storage.md. */
export const STORE_FORMAT = 1;

/** The names of our tables, unquoted. */
export interface StoreNames {
  /** The entries. */
  readonly entry: string;
  /** The last version of each record. A counter, unlike `max(version)`, needs no snapshot and outlives pruning. */
  readonly version: string;
  /** One row: the format version. Created last, so its row also says that the rest is complete. */
  readonly format: string;
  /** Entries on their way from a BEFORE trigger to an AFTER trigger (MySQL and SQLite). */
  readonly pending: string;
}

export function storeNames(entry: string): StoreNames {
  return { entry, version: `${entry}_version`, format: `${entry}_format`, pending: `${entry}_pending` };
}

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

export type RowValues = Record<(typeof ROW_COLUMNS)[number], string>;

/** Of a record id, owner or tenant. With the type, the most that an InnoDB index takes. */
export const MAX_ID_LENGTH = 600;

/** An event's values in the order of `ROW_COLUMNS`. */
export const eventRow = (event: EventValues): (string | null)[] =>
  ROW_COLUMNS.map((column) => ({ ...event, changes: '{}', bookkeeping: null })[column]);

/** How long start-up waits for another replica, or for a table that is in use. */
export const INSTALL_WAIT_SECONDS = 60;
