import { isObject } from '../../checks/shape.js';
import type { Column } from '../../model/audited-entity.js';
import type { ColumnCodec } from '../dialect.js';
import { integerText, isBytes, isHex, toHex } from '../driver-values.js';
import { triggerSyntax, valueLiteral } from './syntax.js';

type Affinity = 'integer' | 'text' | 'blob' | 'numeric';

function affinityOf(declaredType: string): Affinity {
  if (/INT/i.test(declaredType)) return 'integer';
  if (/CHAR|CLOB|TEXT/i.test(declaredType)) return 'text';
  return declaredType === '' || /BLOB/i.test(declaredType) ? 'blob' : 'numeric';
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const SAFE = Number.MAX_SAFE_INTEGER;

/** Any column can hold any kind of value, so the trigger looks at each value and not at the column's type. */
export function codecFor(declaredType: string, column: Column): ColumnCodec {
  const affinity = affinityOf(declaredType);
  const holdsNumbers = affinity === 'integer' || affinity === 'numeric';
  const json = (value: string): string => {
    if (column.type === 'jsonb') return triggerSyntax.jsonString(`json(${value})`);
    const cases = [`WHEN 'blob' THEN '{"hex":"' || hex(${value}) || '"}'`];
    if (affinity !== 'text') {
      // quote() gives every digit of a real, which json_quote() does not in every version.
      cases.push(`WHEN 'real' THEN replace(quote(${value}), 'Inf', '9e999')`);
      cases.push(
        `WHEN 'integer' THEN iif(${value} BETWEEN -${SAFE} AND ${SAFE}, ${value}, '"' || ${value} || '"')`,
      );
    }
    return `CASE typeof(${value}) ${cases.join(' ')} ELSE ${triggerSyntax.jsonString(value)} END`;
  };
  const isBinary = affinity === 'blob' && declaredType !== '';
  return {
    isBinary,
    idLiteral: (text) =>
      isBinary && isHex(text) ? `X'${text}'` : text.includes('\0') ? undefined : valueLiteral(text),
    json,
    text: (value) => `iif(typeof(${value}) = 'blob', lower(hex(${value})), CAST(${value} AS TEXT))`,
    differs: (before, after) => `${before} IS NOT ${after} COLLATE BINARY`,
    // In a trigger a column has no affinity, so the literal must be of the kind that the column stores.
    literal: (value) => {
      if (holdsNumbers && typeof value === 'string' && NUMBER.test(value)) return value;
      return valueLiteral(affinity === 'text' && typeof value === 'number' ? String(value) : value);
    },
    idText: (value) =>
      isBytes(value) ? toHex(value) : affinity === 'integer' ? integerText(value) : String(value),
    decode: (stored) => (isObject(stored) ? Buffer.from(String(stored.hex), 'hex') : stored),
  };
}
