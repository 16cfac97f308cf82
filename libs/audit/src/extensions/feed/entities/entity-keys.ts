// Converts between an entity's primary key and the id that a feed item has for it.
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { isBytes, isDate, isHex, toHex } from '../../../database/dialects/sql/driver-values.js';
import type { Column } from '../../../entities/audited-entity.js';
import { idParts, keyObject, keyValues } from '../../../entities/id-value.js';

function partText(value: unknown): string | undefined {
  if (isDate(value)) return value.toISOString();
  if (isBytes(value)) return toHex(value);
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : undefined;
}

/** Spells a key's values as an id, in the way of an actor's id. Dates and bytes have a spelling too. */
export function keyText(values: readonly unknown[]): string | undefined {
  const parts = values.map(partText);
  if (parts.includes(undefined)) return undefined;
  return parts.length === 1 ? parts[0] : JSON.stringify(parts);
}

export const idOf = ({ primaryColumns }: EntityMetadata, entity: object): string | undefined =>
  keyText(primaryColumns.map((column) => column.getEntityValue(entity) as unknown));

function partValue(text: string, column: Column): unknown {
  const type = typeof column.type === 'string' ? column.type : column.type.name;
  if (!column.transformer && /^(Date|datetime|timestamp)/.test(type))
    return Number.isNaN(Date.parse(text)) ? undefined : new Date(text);
  if (!column.transformer && /Buffer|Uint8Array|bytea|binary|blob/.test(type))
    return isHex(text) ? Buffer.from(text, 'hex') : undefined;
  return keyValues(text, [column])?.[0];
}

/** Reverses `idOf`. Returns `undefined` where the key's columns cannot hold the id. */
export function keyOfId({ primaryColumns }: EntityMetadata, id: string): ObjectLiteral | undefined {
  const values = idParts(id, primaryColumns.length)?.map((part, position) =>
    partValue(part, primaryColumns[position]!),
  );
  return values && !values.includes(undefined) ? keyObject(primaryColumns, values) : undefined;
}
