const TYPES = [
  '',
  'POINT',
  'LINESTRING',
  'POLYGON',
  'MULTIPOINT',
  'MULTILINESTRING',
  'MULTIPOLYGON',
  'GEOMETRYCOLLECTION',
];

/** What ST_AsText gives for a stored geometry, which is an SRID and then little-endian WKB. */
export function geometryText(stored: Buffer, isMariaDb: boolean): string {
  let offset = 4;
  const integer = (): number => stored.readUInt32LE((offset += 4) - 4);
  const number = (): string => String(stored.readDoubleLE((offset += 8) - 8)).replace('e+', 'e');
  // MySQL stores the longitude first, and spells WGS 84 with the latitude first.
  const isSwapped = !isMariaDb && stored.readUInt32LE(0) === 4326;
  const point = (): string => (isSwapped ? [number(), number()].reverse() : [number(), number()]).join(' ');
  const list = (item: () => string): string => `(${Array.from({ length: integer() }, item).join(',')})`;
  const geometry = (): [name: string, body: string] => {
    offset += 1;
    const name = TYPES[integer()]!;
    if (name === 'POINT') return [name, `(${point()})`];
    if (name === 'LINESTRING') return [name, list(point)];
    if (name === 'POLYGON') return [name, list(() => list(point))];
    if (name === 'MULTIPOINT' && isMariaDb) return [name, list(() => geometry()[1].slice(1, -1))];
    if (name !== 'GEOMETRYCOLLECTION') return [name, list(() => geometry()[1])];
    return [name, list(() => geometry().join('')).replace(/^\(\)$/, ' EMPTY')];
  };
  return geometry().join('');
}
