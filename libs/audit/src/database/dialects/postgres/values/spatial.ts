import type { Column } from '../../../../entities/audited-entity.js';
import type { ColumnCodec } from '../../dialect.js';
import { literal } from '../syntax.js';

const SPATIAL_TYPES: unknown[] = ['geometry', 'geography'];
/** The byte order, the type and at least a count. An entry from before the column was retyped can hold other text. */
const EWKB = /^0[01][0-9A-F]{16,}$/;
/** `ST_AsGeoJSON` fails for these shapes, and would take the whole page of entries with it. */
const NOT_IN_GEOJSON = 'CIRCULAR|CURVE|SURFACE|COLLECTION.*COLLECTION';

/** Entries hold PostGIS values as exact hex EWKB. TypeORM reads and writes them as GeoJSON, and so does this codec. */
export function withGeoJson(codec: ColumnCodec, { type, precision, srid }: Column): ColumnCodec {
  if (!SPATIAL_TYPES.includes(type) || !SPATIAL_TYPES.includes(codec.typeName)) return codec;
  return {
    ...codec,
    decode: (stored, evaluator) => {
      if (typeof stored !== 'string' || !EWKB.test(stored)) return stored;
      const shape = `${literal(stored)}::geometry`;
      const geoJson = `ST_AsGeoJSON(${literal(stored)}::${codec.typeName}${precision ? `, ${precision}` : ''})::json`;
      return evaluator
        .evaluate(`CASE WHEN ST_AsText(${shape}) !~ '${NOT_IN_GEOJSON}' THEN ${geoJson} END`)
        .then((value) => value ?? stored);
    },
    given: (value) => {
      const shape = `ST_GeomFromGeoJSON(${literal(String(value))})`;
      return `${srid == null ? shape : `ST_SetSRID(${shape}, ${srid})`}::${codec.typeName}`;
    },
  };
}
