// zongji does not know MySQL's VECTOR, and misreads all that follows one. The binlog lays it out as a BLOB.
import { checkInternals } from '../internals.js';

const [VECTOR, BLOB] = [242, 252];
const MENDED = Symbol.for('nestjs-audit-trail.vectors');
const PLACES = Symbol.for('nestjs-audit-trail.vector-places');

interface TableMap {
  [MENDED]?: true;
  [PLACES]?: number[];
  columnTypes: number[];
  _readColumnMetadata: (this: TableMap, parser: unknown) => void;
}

/** zongji exports no event class, so this takes it from an event. Returns whether that one was misread. */
export function mendVectors(event: object): boolean {
  if (!(event as TableMap).columnTypes.includes(VECTOR)) return false;
  const prototype = Object.getPrototypeOf(event) as TableMap;
  if (prototype[MENDED]) return true;
  const read = prototype._readColumnMetadata;
  checkInternals('@vlasky/zongji', { 'TableMap._readColumnMetadata': read });
  prototype[MENDED] = true;
  prototype._readColumnMetadata = function (parser) {
    this[PLACES] = this.columnTypes.flatMap((type, place) => (type === VECTOR ? place : []));
    for (const place of this[PLACES]) this.columnTypes[place] = BLOB;
    read.call(this, parser);
  };
  return true;
}

export const isVector = (event: object, place: number): boolean =>
  (event as TableMap)[PLACES]?.includes(place) ?? false;
