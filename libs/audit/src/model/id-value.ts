import type { Column } from './audited-entity.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const INTEGER_BITS: Partial<Record<string, number>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
  bigint: 64,
  int8: 64,
  'unsigned big int': 64,
};

/** An id as the column's property would hold it; `undefined` where a database would refuse it or coerce it. */
export function idValue(id: string, column: Column): string | number | undefined {
  if (column.transformer) return id;
  if (column.type === 'uuid') return UUID.test(id) ? id : undefined;
  const bits = column.type === Number ? 32 : INTEGER_BITS[String(column.type)];
  if (bits === undefined) return column.length && [...id].length > Number(column.length) ? undefined : id;
  if (!/^(0|-?[1-9]\d*)$/.test(id)) return undefined;
  const number = BigInt(id);
  if ((column.unsigned ? BigInt.asUintN(bits, number) : BigInt.asIntN(bits, number)) !== number)
    return undefined;
  return bits === 64 ? id : Number(id);
}
