import { getHeapStatistics } from 'node:v8';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { AuditError } from '../../errors/audit.error.js';
import { allMaybePromises, andThen, type MaybePromise } from '../../context/timing/maybe-promise.js';
import { MASKED_CHANGE } from '../../entities/redaction/masking.js';
import type { Change } from '../entry.js';

export const HEAP_BYTES = getHeapStatistics().heap_size_limit;
/** Compressing a shorter value would save little. */
const LEAST_LENGTH = 1000;
const MAX_SHELVED_BYTES = 1e9;
const QUICKLY = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };

export const SIDES = ['from', 'to'] as const;
type Side = (typeof SIDES)[number];

/** A stored value that is kept compressed, outside the heap. */
export class Shelved {
  readonly bytes: Buffer;

  constructor(stored: unknown) {
    // The copy lets go of zlib's larger buffer.
    this.bytes = Buffer.from(brotliCompressSync(JSON.stringify(stored), QUICKLY));
  }

  toJSON(): unknown {
    return JSON.parse(brotliDecompressSync(this.bytes).toString());
  }
}

export const unshelved = (stored: unknown): unknown => (stored instanceof Shelved ? stored.toJSON() : stored);

/** The number of characters in a stored value, which is text, a scalar, or an object of those. */
export function lengthOf(stored: unknown): number {
  if (typeof stored === 'string') return stored.length;
  if (typeof stored !== 'object' || stored === null) return 0;
  return Object.values(stored).reduce(
    (sum: number, part) => sum + (typeof part === 'string' ? part.length : 0),
    0,
  );
}

/** What a reader keeps in place of a stored value. */
export type Keep = (stored: unknown) => unknown;

/** Parses an entry's changes, and passes each side through `keep`. */
export function keptChanges(json: string, keep?: Keep): Record<string, Change> {
  const changes = JSON.parse(json) as Record<string, Change & { masked?: Record<string, Change> }>;
  if (json.includes(MASKED_CHANGE[0]))
    for (const [path, { masked }] of Object.entries(changes))
      if (masked) changes[path] = { ...masked[path], partlyRedacted: true } as Change;
  if (!keep) return changes;
  for (const change of Object.values(changes))
    for (const side of SIDES) if (change[side] != null) Object.assign(change, { [side]: keep(change[side]) });
  return changes;
}

/** For a call that needs many entries at once. When their values have a share of the heap, it shelves further large ones. */
export class Shelf {
  /** The characters that were left in the heap. */
  inHeap = 0;
  private shelved = 0;

  /** `remedy` ends the message with which it refuses. */
  constructor(private readonly remedy = 'Ask for fewer at once.') {}

  readonly keep: Keep = (stored) => {
    const length = lengthOf(stored);
    if (length < LEAST_LENGTH || this.inHeap + length <= HEAP_BYTES / 16) {
      this.inHeap += length;
      return stored;
    }
    const value = new Shelved(stored);
    if ((this.shelved += value.bytes.length) <= MAX_SHELVED_BYTES) return value;
    throw new AuditError(
      'INVALID_ARGUMENT',
      `The values of these entries take more than 1 GB even when compressed. ${this.remedy}`,
    );
  };
}

/**
 * Decodes the sides that a change has. A shelved one becomes a getter that decodes it anew at each access, so that it
 * never stays in the heap.
 */
export function decodedSides(
  stored: Change,
  decode: (stored: unknown, side: Side) => unknown,
): MaybePromise<Change> {
  const sides = SIDES.filter((side) => side in stored);
  const values = sides.map((side) => (stored[side] instanceof Shelved ? null : decode(stored[side], side)));
  return andThen(allMaybePromises(values), (decoded) => {
    const change: Partial<Record<Side, unknown>> = { ...stored };
    sides.forEach((side, n) => {
      const value = stored[side];
      if (value instanceof Shelved) defineGetter(change, side, () => decode(value.toJSON(), side));
      else change[side] = decoded[n];
    });
    return change as Change;
  });
}

function defineGetter(holder: object, key: string, get: () => unknown): void {
  const open = { enumerable: true, configurable: true };
  const set = (value: unknown): unknown =>
    Object.defineProperty(holder, key, { ...open, writable: true, value });
  Object.defineProperty(holder, key, { ...open, get, set });
}
