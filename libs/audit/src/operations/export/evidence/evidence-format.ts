// An evidence file has one JSON object on each line. Auditors keep these files, so this is a stored format: see docs/internals/seal-format.md.
import type { ErasableColumn } from '../../../database/dialects/store-layout.js';
import type { ExactRow } from '../../../trail/reading/exact-rows.js';
import type { StoredSeal } from '../../seals/seal-payload.js';

export const EVIDENCE_NAME = 'nestjs-audit-trail';
export const EVIDENCE_FORMAT = 1;
export const MAX_FILE_BYTES = 1_000_000_000;
export const MAX_LINE_BYTES = 50_000_000;

/** The columns of an entry, in the order in which a person would read them. */
export const ENTRY_COLUMNS = [
  'id',
  'at',
  'type',
  'record_id',
  'version',
  'action',
  'actor_type',
  'actor_id',
  'changes',
  'reason',
  'owner',
  'tenant',
  'meta',
  'request_id',
  'transaction_id',
  'table_schema',
  'table_name',
  'ordinal',
  'bookkeeping',
  'erased',
] as const satisfies readonly (keyof ExactRow)[];

/** No other column may be left out, or a forger could hide an actor or a reason. */
export const WITHHOLDABLE = ['changes', 'bookkeeping'] as const satisfies readonly ErasableColumn[];

export const NOT_PROVEN = [
  'The file does not prove that its selection is complete: the trail may have other entries that match the filter.',
  'It does not prove entries that were not yet sealed, nor what happened to an entry before it was sealed.',
  'It does not prove the filter and the time that its first line states, which nobody has signed.',
];

export interface HeadLine {
  readonly evidence: typeof EVIDENCE_NAME;
  readonly format: number;
  readonly exportedAt: string;
  readonly filter: unknown;
  readonly notProven: readonly string[];
}

/** A seal of entries has all its `hashes`, and stands before the entries that it covers. */
export interface SealLine {
  readonly seal: StoredSeal;
  readonly hashes?: readonly string[];
}

export interface EntryLine {
  readonly entry: ExactRow;
  /** The id of the entry's chain of seals. */
  readonly trail: string;
  /** The seven slots; `null` where the entry is not sealed. */
  readonly salts: string | null;
  /** These columns have their erased form here, and their commitment in `salts`. */
  readonly withheld: readonly (typeof WITHHOLDABLE)[number][];
}

export interface EndLine {
  readonly end: { readonly entries: number };
}

export type EvidenceLine = HeadLine | SealLine | EntryLine | EndLine;
