import { SocketAddress } from 'node:net';
import type { CatalogColumn } from '../../../database/dialects/mysql/catalog.js';
import { backticked } from '../../../database/dialects/mysql/syntax.js';
import { codecFor, kindOf } from '../../../database/dialects/mysql/values.js';
import type { LogColumn } from '../log/log-source.js';

export interface SourceColumn extends CatalogColumn {
  /** The D of FLOAT(M, D). */
  readonly scale: number | null;
}

/** For each MariaDB type that the binlog shows as plain bytes, how to spell a value from its hex. */
export const LOGGED_AS_BYTES: Partial<Record<string, (hex: string) => string>> = {
  uuid: (hex) => hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  inet4: (hex) => Buffer.from(hex, 'hex').join('.'),
  inet6: (hex) => new SocketAddress({ family: 'ipv6', address: hex.replace(/.{4}(?=.)/g, '$&:') }).address,
};

/** Describes how to spell one column's values from the binlog. */
export function logColumn(column: SourceColumn): LogColumn {
  const { name, type, charset, collation, scale } = column;
  const [kind, codec] = [kindOf(column), codecFor(column, {})];
  const text = (value: string | number): string => {
    // The server prints a float with its declared decimals, and a plain FLOAT with six digits.
    if (kind === 'float' && scale !== null) return Number(value).toFixed(scale);
    if (type === 'float') return String(Number(Number(value).toPrecision(6)));
    // Where zongji has asked the catalog, it has spelt the value already.
    const spell = LOGGED_AS_BYTES[type];
    return spell && !/[-.:]/.test(String(value)) ? spell(String(value)) : String(value);
  };
  const typed = (sql: string): string => {
    if (kind === 'date') return `CAST(${sql} AS DATETIME(6))`;
    if (kind === 'bit') return `CAST(CONV(HEX(${sql}), 16, 10) AS UNSIGNED)`;
    if (type === 'time') return `CAST(${sql} AS TIME(6))`;
    if (!charset) return sql;
    return `(CONVERT(${sql} USING ${backticked(charset)})${collation ? ` COLLATE ${backticked(collation)}` : ''})`;
  };
  return {
    name,
    codec,
    text,
    json: kind === 'integer' || kind === 'float' ? text : (value) => JSON.stringify(text(value)),
    sql: (value) => (value === null ? 'NULL' : typed(codec.restore(text(value)))),
  };
}
