import { isObject } from '../../errors/shape.js';
import { ERASABLE, type ErasableColumn } from '../../database/dialects/store-layout.js';
import type { ExactRow } from '../../trail/reading/exact-rows.js';
import type { Erasing } from '../../trail/data-sources/amendment-signer.js';

const ERASED = '{"erased":true}';

function membersOf(json: string): [string, unknown][] {
  try {
    const parsed: unknown = JSON.parse(json);
    return isObject(parsed) ? Object.entries(parsed).sort(([a], [b]) => (a < b ? -1 : 1)) : [];
  } catch {
    return [];
  }
}

/** What is left of a column's value once it is erased. Seals depend on these bytes: see docs/seal-format.md. */
export function erasedForm(column: ErasableColumn, value: string | null): string | null {
  if (value === null) return null;
  if (column === 'changes')
    return `{${membersOf(value)
      .map(([path]) => `${JSON.stringify(path)}:${ERASED}`)
      .join()}}`;
  if (column !== 'bookkeeping') return null;
  const marks = membersOf(value).filter(([name]) => name.startsWith('$'));
  return `{${marks.map(([name, mark]) => `${JSON.stringify(name)}:${JSON.stringify(mark)}`).join()}}`;
}

export const erasedColumns = ({ erased }: Pick<ExactRow, 'erased'>): ErasableColumn[] =>
  erased === null ? [] : ERASABLE.filter((column) => erased.split(',').includes(column));

export function erasingOf(row: ExactRow, wanted: readonly ErasableColumn[]): Erasing {
  return {
    row,
    columns: ERASABLE.filter(
      (column) => wanted.includes(column) && row[column] !== erasedForm(column, row[column]),
    ),
  };
}
