import type { Gap, Manifest, Period } from '../../../database/schema/manifest.js';
import type { NewEntry } from '../../../trail/writing/insert-entries.js';
import type { TableName } from '../log/table-selection.js';
import type { EntryContext } from './statement-context.js';

/** A transaction of the source. */
export interface SourceTransaction {
  readonly id: string;
  /** The time of its commit. */
  readonly at: number;
  isoTime?: string;
  /** How many entries it has so far. */
  count: number;
}

/** An entry without what only the store knows. It is plain data, so that a prepared transaction can be saved. */
export interface Draft {
  readonly kind: 'entry';
  readonly type: string;
  readonly recordId: string;
  readonly action: string;
  readonly changes: string;
  readonly bookkeeping: string | null;
  readonly owner: string | null;
  readonly tenant: string | null;
  readonly context: EntryContext;
  readonly origin: TableName | null;
  /** A predicate for the source to evaluate: the entity's `if` and `unless`. */
  readonly test?: string;
  /** For a row of a join table, whose record's newest entry tells its class, owner and tenant. */
  readonly link?: { readonly classes: readonly string[]; readonly needsNewest: boolean };
  /** The links that were removed with a deleted record, which the log shows only after the delete. */
  readonly unlinked?: Draft[];
}

/** Says that all records of the type are gone. */
export interface Emptying extends Pick<Draft, 'type' | 'context' | 'origin'> {
  readonly kind: 'emptying';
}

export interface NewPeriod {
  readonly kind: 'period';
  readonly type: string;
  readonly manifest: Manifest;
  readonly gaps: readonly Gap[];
  /** The type that this one seems to replace. It counts only if it has a history. */
  readonly former?: Pick<Period, 'type' | 'manifest'>;
}

export type Item = Draft | Emptying | NewPeriod;

/** An item on its way to the store. */
export interface Pending {
  readonly item: Item;
  readonly transaction: SourceTransaction;
}

/** The defaults of a draft that says nothing of a row's values. */
export const BLANK = { kind: 'entry', changes: '{}', bookkeeping: null, owner: null, tenant: null } as const;

export const recordKey = (type: string, recordId: string): string => `${type}\0${recordId}`;

export function entryOf(draft: Draft, version: number, transaction: SourceTransaction): NewEntry {
  const { type, recordId, action, changes, bookkeeping, owner, tenant, context, origin } = draft;
  return {
    at: (transaction.isoTime ??= new Date(transaction.at).toISOString()),
    type,
    record_id: recordId,
    version: String(version),
    action,
    changes,
    bookkeeping,
    actor_type: context.actor_type,
    actor_id: context.actor_id,
    owner,
    tenant,
    reason: context.reason,
    request_id: context.request_id,
    transaction_id: transaction.id,
    meta: context.meta,
    table_schema: origin?.schema ?? null,
    table_name: origin?.name ?? null,
    ordinal: ++transaction.count,
    erased: null,
  };
}
