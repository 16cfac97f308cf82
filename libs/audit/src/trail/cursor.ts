import { AuditError } from '../checks/audit.error.js';

/** The last entry that a page took from one entry table. */
export interface Position {
  readonly id: string;
  readonly version: number;
}

/** By the name of the data source. */
export type Positions = Map<string, Position>;

export function encodeCursor(positions: Positions): string {
  const triples = [...positions].map(([source, { id, version }]) => [source, id, version]);
  return Buffer.from(JSON.stringify(triples)).toString('base64url');
}

export function decodeCursor(cursor: string | null | undefined, sources: readonly string[]): Positions {
  if (cursor == null) return new Map();
  const isPosition = ([source, id, version]: unknown[]): boolean =>
    sources.includes(source as string) &&
    typeof id === 'string' &&
    /^\d{1,18}$/.test(id) &&
    Number.isSafeInteger(version);
  try {
    const triples = JSON.parse(Buffer.from(cursor, 'base64url').toString()) as [string, string, number][];
    const positions: Positions = new Map(triples.map(([source, id, version]) => [source, { id, version }]));
    if (triples.length > 0 && triples.every(isPosition) && encodeCursor(positions) === cursor)
      return positions;
  } catch {
    // Refused below, like a cursor that parses and is wrong.
  }
  throw new AuditError(
    'INVALID_FILTER',
    'The filter: "cursor" must be the "next" of an earlier page, unchanged.',
  );
}
