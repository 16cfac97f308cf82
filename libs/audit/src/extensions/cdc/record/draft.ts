import type { Gap, Manifest } from '../../../database/schema/manifest.js';
import type { TableName } from '../log/table-selection.js';
import type { EntryContext } from './statement-context.js';

/** A transaction of the source. */
export interface SourceTransaction {
  readonly id: string;
  /** When it committed. */
  readonly at: number;
  isoTime?: string;
  /** How many entries it has so far. */
  count: number;
}

/** An entry that still lacks what only the store knows. Plain data, because a prepared transaction's are saved. */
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
  /** On the delete of a record with links: those that went with it, which the log has only afterwards. */
  readonly unlinked?: Draft[];
}

/** All records of the type are gone. */
export interface Emptying extends Pick<Draft, 'type' | 'context' | 'origin'> {
  readonly kind: 'emptying';
}

export interface NewPeriod {
  readonly kind: 'period';
  readonly type: string;
  readonly manifest: Manifest;
  readonly gaps: readonly Gap[];
}

export type Item = Draft | Emptying | NewPeriod;

/** An item on its way to the store. */
export interface Pending {
  readonly item: Item;
  readonly transaction: SourceTransaction;
}

export const recordKey = (type: string, recordId: string): string => `${type}\0${recordId}`;
