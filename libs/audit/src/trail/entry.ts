import type { Actor } from '../context/actor.js';
import type { WriteAction } from '../entities/audited.options.js';

type Only<Parts> = Parts & {
  [
    Other in Exclude<
      'from' | 'to' | 'added' | 'removed' | 'redacted' | 'partlyRedacted' | 'unknown' | 'erased',
      keyof Parts
    >
  ]?: undefined;
};

/**
 * What happened to one property. Values are as the entity would hold them. A many-to-many relation has the ids
 * that were `added` and `removed`. `unknown` comes from `diff`, and from a value that could not be recorded. It has
 * whichever side is known. With `partlyRedacted`, a side is JSON in which `'[redacted]'` stands for each secret.
 */
export type Change =
  | Only<{ from: unknown; to: unknown; partlyRedacted?: true }>
  | Only<{ added: unknown[]; removed: unknown[] }>
  | Only<{ redacted: true }>
  | Only<{ erased: true }>
  | Only<{ unknown: true; from?: unknown; to?: unknown; partlyRedacted?: true }>;

/** One change to one record. */
export interface AuditEntry {
  id: string;
  type: string;
  /** The primary key as text. A composite key is a JSON array of strings. */
  recordId: string;
  /** Counts the record's entries from 1. */
  version: number;
  action: WriteAction | (string & {});
  /** By property path. */
  changes: Record<string, Change>;
  /** `null` for a write from outside the application, or without a user. */
  actor: Actor | null;
  /** Who really made the change, in the actor's name. Absent where there is nobody. */
  impersonator?: Actor;
  owner: string | null;
  tenant: string | null;
  reason: string | null;
  requestId: string | null;
  /** On PostgreSQL, and in log mode. */
  transactionId: string | null;
  meta: Record<string, unknown> | null;
  at: Date;
  /** The parts that `erase` has removed. Absent where there are none. */
  erased?: ErasedPart[];
  /** In log mode only. */
  origin?: EntryOrigin;
}

export type ErasedPart = 'changes' | 'actor' | 'meta' | 'reason' | 'owner' | 'tenant';

/** Where in the source database a change was made. */
export interface EntryOrigin {
  /** On MariaDB and MySQL, the database. `null` for an event of `log`. */
  schema: string | null;
  table: string | null;
  /** Counts the entries of the transaction from 1. */
  ordinal: number;
}

export interface AuditPage {
  /** Newest first by default. A page of large values, or of a long search, can have fewer than `limit` although there are more. */
  items: AuditEntry[];
  /** The `cursor` of the next page; `null` on the last. */
  next: string | null;
  /** Why the list is empty, where the filter names something that there is not, such as a misspelt field. */
  hint?: string;
}
