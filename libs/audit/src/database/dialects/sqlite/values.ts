import { isObject } from '../../../errors/shape.js';
import type { Column } from '../../../entities/audited-entity.js';
import type { ColumnCodec } from '../dialect.js';
import { integerText, isBytes, isHex, jsonScalar, toHex } from '../sql/driver-values.js';
import { singleQuoted } from '../sql/sql-text.js';
import { sql, valueLiteral } from './syntax.js';

type Affinity = 'integer' | 'text' | 'blob' | 'numeric';

function affinityOf(declaredType: string): Affinity {
  if (/INT/i.test(declaredType)) return 'integer';
  if (/CHAR|CLOB|TEXT/i.test(declaredType)) return 'text';
  return declaredType === '' || /BLOB/i.test(declaredType) ? 'blob' : 'numeric';
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const SAFE = Number.MAX_SAFE_INTEGER;
const JSON5_OR_JSONB = 10;

/** The first release's triggers read every jsonb value in this way. */
export const validJsonb = (value: string): string => sql.jsonString(`json(${value})`);

/** Any column can hold any kind of value, so the trigger looks at each value and not at the column's type. */
export function codecFor(declaredType: string, column: Column): ColumnCodec {
  const affinity = affinityOf(declaredType);
  const holdsNumbers = affinity === 'integer' || affinity === 'numeric';
  const anyAsJson = (value: string): string => {
    const cases = [`WHEN 'blob' THEN '{"hex":"' || hex(${value}) || '"}'`];
    if (affinity !== 'text') {
      // quote() gives every digit of a real, which json_quote() does not in every version.
      cases.push(`WHEN 'real' THEN replace(quote(${value}), 'Inf', '9e999')`);
      cases.push(
        `WHEN 'integer' THEN iif(${value} BETWEEN -${SAFE} AND ${SAFE}, ${value}, '"' || ${value} || '"')`,
      );
    }
    return `CASE typeof(${value}) ${cases.join(' ')} ELSE ${sql.jsonString(value)} END`;
  };
  // Nothing keeps other text, or JSON that is too deep for SQLite, out of a jsonb column.
  const jsonbAsJson = (value: string): string =>
    `CASE WHEN json_valid(${value}, ${JSON5_OR_JSONB}) THEN ${validJsonb(value)} ELSE ${anyAsJson(value)} END`;
  const isBinary = affinity === 'blob' && declaredType !== '';
  const isBlobId = (text: string): boolean => (isBinary || column.type === 'jsonb') && isHex(text);
  return {
    typeName: declaredType.toLowerCase(),
    isBinary,
    restore: (stored) =>
      column.type === 'jsonb' ? `jsonb(${storedLiteral(stored)})` : storedLiteral(stored),
    // An integer beyond 2^53 is stored as text.
    typed: holdsNumbers
      ? (stored) => (/^-?\d+$/.test(String(stored)) ? String(stored) : storedLiteral(stored))
      : undefined,
    idLiteral: (text) =>
      isBlobId(text) ? `X'${text}'` : text.includes('\0') ? undefined : valueLiteral(text),
    json: column.type === 'jsonb' ? jsonbAsJson : anyAsJson,
    text: (value) => `iif(typeof(${value}) = 'blob', lower(hex(${value})), CAST(${value} AS TEXT))`,
    differs: (before, after) => `${before} IS NOT ${after} COLLATE BINARY`,
    // In a trigger a column has no affinity, so the literal must be of the kind that the column stores.
    literal: (value) => {
      if (holdsNumbers && typeof value === 'string' && NUMBER.test(value)) return value;
      return valueLiteral(affinity === 'text' && typeof value === 'number' ? String(value) : value);
    },
    idText: (value) =>
      isBytes(value) ? toHex(value) : affinity === 'integer' ? integerText(value) : String(value),
    fromId: (text) => {
      if (isBlobId(text)) return { hex: text.toUpperCase() };
      return holdsNumbers && NUMBER.test(text) ? jsonScalar(text) : text;
    },
    decode: (stored, evaluator) => {
      // A jsonb key comes from the record's id, which has its bytes.
      if (isObject(stored) && column.type === 'jsonb') {
        const bytes = storedLiteral(stored);
        return evaluator.evaluate(
          `CASE WHEN json_valid(${bytes}, ${JSON5_OR_JSONB}) THEN json(${bytes}) ELSE ${bytes} END`,
        );
      }
      if (isObject(stored)) return Buffer.from(String(stored.hex), 'hex');
      // An entry from before the column was retyped can hold the other kind of JSON value.
      if (affinity === 'text') return String(stored);
      const isNumeral = holdsNumbers && NUMBER.test(String(stored)) && Math.abs(Number(stored)) <= SAFE;
      return isNumeral ? Number(stored) : stored;
    },
  };
}

function storedLiteral(stored: unknown): string {
  if (isObject(stored)) return `X'${toHex(Buffer.from(String(stored.hex), 'hex'))}'`;
  if (typeof stored === 'number') return String(stored).replace('Infinity', '9e999');
  const text = String(stored);
  // A NUL would end the statement.
  return text.includes('\0') ? `CAST(X'${toHex(Buffer.from(text))}' AS TEXT)` : singleQuoted(text);
}
