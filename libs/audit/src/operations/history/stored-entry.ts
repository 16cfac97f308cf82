import { isObject } from '../../errors/shape.js';
import { keyPartName } from '../../database/dialects/triggers/row-expressions.js';
import { MARKS } from '../../database/dialects/store-layout.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import { type Keep, keptChanges, unshelved } from '../../trail/decoding/shelf.js';
import type { EntryFacts, EntryRow } from '../../trail/reading/entry-query.js';
import type { Change } from '../../trail/entry.js';

/** An entry with its values as the trigger spelled them, which no driver or transformer has rounded. Large ones may be shelved. */
export interface StoredEntry {
  readonly row: EntryFacts;
  readonly id: bigint;
  readonly version: number;
  readonly action: string;
  readonly changes: ReadonlyMap<string, Change>;
  readonly bookkeeping: ReadonlyMap<string, unknown>;
}

export const parseMap = <Value>(json: string | null): Map<string, Value> =>
  new Map(Object.entries(JSON.parse(json ?? '{}') as Record<string, Value>));

export const toStoredEntry = ({ changes, ...row }: EntryRow, keep: Keep): StoredEntry => ({
  row,
  id: BigInt(row.id),
  version: Number(row.version),
  action: row.action,
  changes: new Map(Object.entries(keptChanges(changes, keep))),
  bookkeeping: parseMap(row.bookkeeping),
});

export const isWrite = ({ action }: { action: string }): boolean =>
  (WRITE_ACTIONS as readonly string[]).includes(action);

export const isErased = ({ row }: StoredEntry): boolean => row.erased?.startsWith('changes') ?? false;

export const isLink = ({ changes }: StoredEntry): boolean => [...changes.values()].some(({ added }) => added);

export const isCreateOrDelete = ({ action }: StoredEntry): boolean =>
  action === 'create' || action === 'delete';

/** Whether a property that the entry leaves out was null. */
export const showsWholeRow = (entry: StoredEntry): boolean =>
  isCreateOrDelete(entry) && !entry.bookkeeping.has(MARKS.partial);

/** Splits a field's stored value by column. */
export function partsOf({ columns }: Field, kept: unknown): [Column, unknown][] {
  const stored = unshelved(kept);
  return columns.map((column) => [
    column,
    (columns.length === 1 ? stored : isObject(stored) ? stored[keyPartName(column)] : null) ?? null,
  ]);
}

/** The opposite of `partsOf`. */
export const fromParts = ({ columns }: Field, valueOf: (column: Column) => unknown): unknown =>
  columns.length === 1
    ? valueOf(columns[0])
    : Object.fromEntries(columns.map((column) => [keyPartName(column), valueOf(column)]));
