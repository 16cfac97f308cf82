// Converts the text of an id to the values of its key's columns.
import type { ObjectLiteral } from 'typeorm';
import type { Column } from './audited-entity.js';

export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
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
function idValue(id: string, column: Column): string | number | undefined {
  if (column.transformer) return id;
  if (column.type === 'uuid') return UUID.test(id) ? id : undefined;
  const bits =
    typeof column.type === 'string' ? INTEGER_BITS[column.type] : column.type === Number ? 32 : undefined;
  if (bits === undefined) return fitsLength(id, Number(column.length || Infinity)) ? id : undefined;
  if (!/^(0|-?[1-9]\d*)$/.test(id)) return undefined;
  const number = BigInt(id);
  if ((column.unsigned ? BigInt.asUintN(bits, number) : BigInt.asIntN(bits, number)) !== number)
    return undefined;
  return bits === 64 ? id : Number(id);
}

const fitsLength = (text: string, characters: number): boolean =>
  text.length <= characters || [...text].length <= characters;

/** The values of a key's columns; `undefined` where one does not fit. */
export function keyValues(id: string, columns: readonly Column[]): (string | number)[] | undefined {
  const values = idParts(id, columns.length)?.map((part, position) => idValue(part, columns[position]!));
  return values?.every((value) => value !== undefined) ? values : undefined;
}

/** A key as TypeORM takes it, from the values of its columns. */
export function keyObject(columns: readonly Column[], values: readonly unknown[]): ObjectLiteral {
  const key = {};
  columns.forEach((column, position) => column.setEntityValue(key, values[position]));
  return key;
}

/** An id as the texts of its `count` columns. */
export function idParts(id: string, count: number): string[] | undefined {
  const parts = count === 1 ? [id] : parseArray(id);
  return parts?.length === count ? parts.map(String) : undefined;
}

export function parseArray(text: string): unknown[] | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
