import { isObject } from '../../../errors/shape.js';
import { withoutConcealed } from '../../../trail/decoding/concealed.js';
import type { AuditEntry } from '../../../trail/entry.js';
import type { ExactRow } from '../../../trail/reading/exact-rows.js';
import { erasedForm, erasingOf } from '../../erasure/erased-forms.js';
import { saltsAfterErasing } from '../../seals/entry-hash.js';
import { ENTRY_COLUMNS, type EntryLine, MAX_LINE_BYTES, WITHHOLDABLE } from './evidence-format.js';

const hasValues = (change: unknown): boolean =>
  isObject(change) && ['from', 'to', 'added'].some((part) => part in change);

/** Whether the row stores a value that a reader of its entry is not shown, such as a concealed one. */
function storesMore(row: ExactRow, entry: AuditEntry): boolean {
  const { changes } = withoutConcealed(entry);
  const stored = Object.entries(JSON.parse(row.changes) as object);
  return stored.some(([path, change]) => hasValues(change) && !hasValues(changes[path]));
}

/**
 * A column is withheld in the way that it would be erased, which keeps the entry's hash. A seal commits to all
 * changes of an entry as one text, so one concealed value takes the others along. No reader is shown `bookkeeping`.
 */
export function entryLine(entry: AuditEntry, row: ExactRow, trail: string, salts: string | null): EntryLine {
  const isTooLarge = Buffer.byteLength(JSON.stringify(row.changes)) > MAX_LINE_BYTES * 0.9;
  const hidden = isTooLarge || storesMore(row, entry) ? WITHHOLDABLE : (['bookkeeping'] as const);
  const withheld = erasingOf(row, hidden).columns as EntryLine['withheld'];
  const shown = Object.fromEntries(ENTRY_COLUMNS.map((column) => [column, row[column]]));
  for (const column of withheld) shown[column] = erasedForm(column, row[column]);
  return {
    entry: shown as ExactRow,
    trail,
    salts: salts && saltsAfterErasing(row, salts, withheld),
    withheld,
  };
}
