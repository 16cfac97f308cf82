import { isObject } from '../../errors/shape.js';
import { ERASABLE, type ErasableColumn } from '../../database/dialects/store-layout.js';
import type { ExactRow } from '../../trail/reading/exact-rows.js';
import type { Erasing } from '../../trail/data-sources/amendment-signer.js';

/** Keeps the order of the members, which an object would change for names that are numbers. */
const objectText = (members: [string, unknown][]): string =>
  `{${members.map(([name, value]) => `${JSON.stringify(name)}:${JSON.stringify(value)}`).join()}}`;

function membersOf(json: string): [string, unknown][] {
  try {
    const parsed: unknown = JSON.parse(json);
    return isObject(parsed) ? Object.entries(parsed).sort(([a], [b]) => (a < b ? -1 : 1)) : [];
  } catch {
    return [];
  }
}

/** What is left of a column's value once it is erased. Seals depend on these bytes: see docs/internals/seal-format.md. */
export function erasedForm(column: ErasableColumn, value: string | null): string | null {
  if (value === null) return null;
  if (column === 'changes') return objectText(membersOf(value).map(([path]) => [path, { erased: true }]));
  return column === 'bookkeeping'
    ? objectText(membersOf(value).filter(([name]) => name.startsWith('$')))
    : null;
}

export const erasedColumns = ({ erased }: Pick<ExactRow, 'erased'>): ErasableColumn[] =>
  erased === null ? [] : ERASABLE.filter((column) => erased.split(',').includes(column));

/** Pairs a row with those of the wanted columns that still hold something to erase. */
export const erasingOf = (row: ExactRow, wanted: readonly ErasableColumn[]): Erasing => ({
  row,
  columns: ERASABLE.filter((one) => wanted.includes(one) && row[one] !== erasedForm(one, row[one])),
});
