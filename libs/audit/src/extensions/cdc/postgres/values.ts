import { literal } from '../../../database/dialects/postgres/syntax.js';
import { codecFor, type ColumnType } from '../../../database/dialects/postgres/values.js';
import type { LogColumn } from '../log/log-source.js';

export interface NamedType extends ColumnType {
  /** As a cast spells it. */
  readonly sql: string;
  readonly isRow?: boolean;
}

/** The follower's session spells values as a trigger pins them. */
export const OUTPUT_SETTINGS = `SET DateStyle = 'ISO, YMD'; SET TimeZone = 'UTC'; SET IntervalStyle = 'postgres';
  SET bytea_output = 'hex'; SET extra_float_digits = 1`;

type Spelling = (text: string) => string;

const asIs: Spelling = (text) => text;
const quoted: Spelling = (text) => JSON.stringify(text);
const truth: Spelling = (text) => String(text === 't');
const isoTime: Spelling = (text) => quoted(text.replace(/ (?=\d)/, 'T').replace('+00', '+00:00'));

const JSON_OF: Partial<Record<string, Spelling>> = {
  int2: asIs,
  int4: asIs,
  bool: truth,
  timestamp: isoTime,
  timestamptz: isoTime,
};

const TEXT_OF: Partial<Record<string, Spelling>> = {
  bool: truth,
  bytea: (text) => text.slice(2),
  bpchar: (text) => text.replace(/(?<! ) +$/, ''),
};

/** Every value in the log is the text that a query would get. */
export function logColumn(name: string, type: NamedType, collation?: string | null): LogColumn {
  const scalar = type.isArray ? '' : type.name;
  return {
    name,
    isRow: type.isRow,
    codec: codecFor(type, () => asIs),
    json: JSON_OF[scalar] ?? quoted,
    text: TEXT_OF[scalar] ?? asIs,
    sql: (value) =>
      `(CAST(${value === null ? 'NULL' : literal(String(value))} AS ${type.sql})${collation ? ` COLLATE ${collation}` : ''})`,
  };
}
