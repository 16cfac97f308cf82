import type { Column } from '../../../entities/audited-entity.js';
import type { ColumnCodec, Survey } from '../dialect.js';

/** Makes each column's codec once, because every value that is read asks for it. */
export function remembered(make: Survey['findCodec']): Survey['findCodec'] {
  const codecs = new WeakMap<Column, ColumnCodec | undefined>();
  return (column) => (codecs.has(column) ? codecs : codecs.set(column, make(column))).get(column);
}
