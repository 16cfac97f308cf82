import { AuditError } from '../../errors/audit.error.js';

/** The last entry that a page took from one entry table. */
export interface PageCursor {
  readonly id: string;
  readonly version: number;
  /** In milliseconds. */
  readonly at: number;
}

/** By the name of the data source. */
export type PageCursors = Map<string, PageCursor>;

type EncodedCursor = [source: string, id: string, version: number, at: number];

const LAST_TIME = Date.UTC(10_000, 0, 1) - 1;

/** The nearest time that every database takes. */
export const storableTime = (time: number): number => Math.min(Math.max(time || 0, 0), LAST_TIME);

/** Begins the cursor of a page that is read oldest first, because in the other order it would skip entries. */
const ASCENDING = 'asc.';

export function encodeCursor(cursors: PageCursors, order?: 'asc' | 'desc'): string {
  const rows = [...cursors].map(([source, { id, version, at }]) => [source, id, version, storableTime(at)]);
  return (order === 'asc' ? ASCENDING : '') + Buffer.from(JSON.stringify(rows)).toString('base64url');
}

export function decodeCursor(
  cursor: string | null | undefined,
  sources: readonly string[],
  order?: 'asc' | 'desc',
): PageCursors {
  if (cursor == null) return new Map();
  const isValid = ([source, id, version, at]: unknown[]): boolean =>
    sources.includes(source as string) &&
    typeof id === 'string' &&
    /^\d{1,18}$/.test(id) &&
    Number.isSafeInteger(version) &&
    Number.isSafeInteger(at) &&
    at === storableTime(at as number);
  try {
    const rows = JSON.parse(
      Buffer.from(cursor.replace(ASCENDING, ''), 'base64url').toString(),
    ) as EncodedCursor[];
    const cursors = new Map(rows.map(([source, id, version, at]) => [source, { id, version, at }]));
    if (rows.length > 0 && rows.every(isValid) && encodeCursor(cursors, order) === cursor) return cursors;
  } catch {
    // A cursor that does not parse is refused below, like one that is wrong.
  }
  throw new AuditError(
    'INVALID_FILTER',
    'The filter: "cursor" must be the "next" of an earlier page, unchanged, and with the same "order".',
  );
}
