// MariaDB lists a character set for each spatial column, and MySQL does not. zongji reads both as MySQL's, so
// each text column after a spatial one gets its neighbour's character set.
import { checkInternals } from '../internals.js';

const [BLOB, GEOMETRY] = [252, 255];
const MENDED = Symbol.for('nestjs-audit-trail.spatial-charsets');

interface TableMap {
  [MENDED]?: true;
  columnTypes: number[];
  geometryTypes?: unknown;
  _readOptionalMetadata: (
    this: TableMap,
    parser: { _offset: number },
    client: { isMariaDb: boolean },
  ) => void;
}

/** zongji exports no event class, so this takes it from an event. Returns whether that one was misread. */
export function mendSpatialCharsets(event: object): boolean {
  const prototype = Object.getPrototypeOf(event) as TableMap;
  if (prototype[MENDED]) return false;
  const read = prototype._readOptionalMetadata;
  checkInternals('@vlasky/zongji', { 'TableMap._readOptionalMetadata': read });
  prototype[MENDED] = true;
  prototype._readOptionalMetadata = function (parser, client) {
    const start = parser._offset;
    read.call(this, parser, client);
    const { columnTypes, geometryTypes } = this;
    if (!client.isMariaDb || !columnTypes.includes(GEOMETRY)) return;
    parser._offset = start;
    this.columnTypes = columnTypes.map((type) => (type === GEOMETRY ? BLOB : type));
    try {
      read.call(this, parser, client);
    } finally {
      Object.assign(this, { columnTypes, geometryTypes });
    }
  };
  return (event as TableMap).columnTypes.includes(GEOMETRY);
}
