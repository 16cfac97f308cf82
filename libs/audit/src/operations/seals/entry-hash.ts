// Hashes entries. The hashed bytes are a stored format: see docs/internals/seal-format.md.
import { hash } from 'node:crypto';
import { ERASABLE, type ErasableColumn } from '../../database/dialects/store-layout.js';
import { erasedColumns, erasedForm } from '../erasure/erased-forms.js';
import type { ExactRow } from '../../trail/reading/exact-rows.js';

/** What is kept of a sealed entry. */
export interface Leaf {
  readonly hash: string;
  /** One seed; after an erasure, a salt or a commitment for each erasable column; `null` once the entry is pruned. */
  readonly salts: string | null;
}

const FIXED = [
  'id',
  'at',
  'type',
  'record_id',
  'version',
  'action',
  'actor_type',
  'request_id',
  'transaction_id',
  'table_schema',
  'table_name',
  'ordinal',
] as const;
const COMMITTED = '=';

export const sha256 = (text: string): string => hash('sha256', text, 'base64url');

const field = (value: string | null): string =>
  value === null ? '-' : `${Buffer.byteLength(value)}:${value}`;

function slotOf(salts: string, column: ErasableColumn): string {
  return salts.includes(',')
    ? (salts.split(',')[ERASABLE.indexOf(column)] ?? '')
    : sha256(field(salts) + field(column));
}

/** A commitment is a salted hash, which hides the value from whoever lacks the salt. */
function commitmentOf(
  row: ExactRow,
  column: ErasableColumn,
  salts: string,
  isErased: boolean,
): string | null {
  if (!isErased)
    return row[column] === null ? null : sha256(field(slotOf(salts, column)) + field(row[column]));
  const slot = slotOf(salts, column);
  return slot.startsWith(COMMITTED) ? slot.slice(1) : 'erased';
}

export function entryHash(row: ExactRow, salts: string): string {
  const erased = erasedColumns(row);
  let text = '';
  for (const column of FIXED) text += field(row[column]);
  text += field(erasedForm('changes', row.changes)) + field(erasedForm('bookkeeping', row.bookkeeping));
  for (const column of ERASABLE) text += field(commitmentOf(row, column, salts, erased.includes(column)));
  return sha256(text);
}

/** The columns that were erased after the entry was sealed. Each needs a signed erasure. */
export const committedColumns = (salts: string): ErasableColumn[] =>
  salts.includes(',') ? ERASABLE.filter((column) => slotOf(salts, column).startsWith(COMMITTED)) : [];

/** Whether `erased` and the slots are as an erasure leaves them, and the erased columns hold nothing more. */
export function isProperlyErased(row: ExactRow, salts: string): boolean {
  if (row.erased === null) return !salts.includes(',');
  const erased = erasedColumns(row);
  return (
    erased.length > 0 &&
    erased.join() === row.erased &&
    erased.every((column) => row[column] === erasedForm(column, row[column])) &&
    (!salts.includes(',') || salts === saltsAfterErasing(row, salts, []))
  );
}

/** Trades the salts of these columns for their commitments, so that the hash stays and no guess can be tried. */
export function saltsAfterErasing(row: ExactRow, salts: string, columns: readonly ErasableColumn[]): string {
  const erased = erasedColumns(row);
  return ERASABLE.map((column) => {
    if (columns.includes(column)) return COMMITTED + commitmentOf(row, column, salts, false)!;
    const slot = slotOf(salts, column);
    const isNeeded = erased.includes(column) ? slot.startsWith(COMMITTED) : row[column] !== null;
    return isNeeded ? slot : '';
  }).join();
}

export const digestOf = (hashes: readonly string[]): string => sha256(hashes.map(field).join(''));

export const digestOfLeaves = (ids: readonly number[], leaves: ReadonlyMap<number, Leaf>): string =>
  digestOf(ids.map((id) => leaves.get(id)?.hash ?? ''));
