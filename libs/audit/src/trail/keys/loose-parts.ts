// Describes the parts of a key whose value does not tell how the record's id spells them.
import { isObject } from '../../errors/shape.js';
import type { ColumnCodec, ExpressionEvaluator } from '../../database/dialects/dialect.js';
import { isBytes, isDate, toHex, wallTime } from '../../database/dialects/sql/driver-values.js';
import type { Column } from '../../entities/audited-entity.js';
import { FRACTIONAL_TYPE, holdsJson, type KeyPart, TIME_TYPE } from './key-readings.js';

/** The text of a part, or with `isOpen` only its beginning. */
export interface Stem {
  readonly text: string;
  readonly isOpen: boolean;
}

export interface LoosePart {
  /** Why several records can have this value, where they can. */
  readonly loss?: string;
  stems(evaluator: ExpressionEvaluator): Stem[] | Promise<Stem[]>;
  /** SQL that holds for the rows with this value, and for few others. */
  near(column: string): string;
  /** A text that equal values share. It takes a value as the driver would send it. */
  likeness(prepared: unknown): string;
}

const NUMBER = /^-?\d+(\.\d+)?$/;
const open = (text: string): Stem => ({ text, isOpen: true });

/** Returns `undefined` for a part that has only one spelling. */
export function loosePart(
  { text, prepared }: KeyPart,
  column: Column,
  codec: ColumnCodec,
): LoosePart | undefined {
  if (prepared === undefined) return undefined;
  if (TIME_TYPE.test(codec.typeName)) return looseTime(prepared, codec);
  if (FRACTIONAL_TYPE.test(codec.typeName) && NUMBER.test(text)) return looseNumber(withoutZeros(text));
  if (typeof prepared === 'number' && Number.isInteger(prepared) && !Number.isSafeInteger(prepared))
    return roundedInteger(prepared);
  const isBits = codec.typeName === 'bit' && isBytes(prepared);
  if (!holdsJson(column) && !column.isArray && !isBits) return undefined;
  return {
    stems: () => [open('')],
    near: (sql) => `${sql} = ${holdsJson(column) ? codec.restore(prepared) : codec.literal(prepared)}`,
    likeness: (value) =>
      isBytes(value)
        ? toHex(value)
        : JSON.stringify(holdsJson(column) ? JSON.parse(String(value)) : value, sorted),
  };
}

function looseTime(prepared: unknown, codec: ColumnCodec): LoosePart | undefined {
  // For SQLite, TypeORM has made text in UTC of the date.
  const time = isDate(prepared) ? +prepared : Date.parse(`${String(prepared).replace(' ', 'T')}Z`);
  if (Number.isNaN(time)) return undefined;
  const moved = (ms: number): string =>
    codec.literal(isDate(prepared) ? new Date(time + ms) : wallTime(new Date(time + ms), 0));
  return {
    loss: 'a Date has no microseconds',
    async stems(evaluator) {
      // MySQL shows a TIMESTAMP in the session's zone, whose rules only the server knows.
      const spelled = String(await evaluator.evaluate(codec.text(moved(0))));
      const stem = withoutZeros(/^.{19}(\.\d{1,3})?/.exec(spelled)?.[0] ?? spelled);
      return [open(stem), open(stem.replace(' ', 'T'))];
    },
    near: (sql) => `${sql} > ${moved(-1)} AND ${sql} < ${moved(1)}`,
    likeness: (value) => String(isDate(value) ? +value : value),
  };
}

/** A column pads a number with zeros to its scale. */
const looseNumber = (text: string): LoosePart => ({
  stems: () => [{ text, isOpen: false }, open(text.includes('.') ? `${text}0` : `${text}.0`)],
  near: (sql) => `${sql} = ${text}`,
  likeness: (value) => withoutZeros(String(value)),
});

function roundedInteger(value: number): LoosePart {
  const error = BigInt(Math.ceil(Math.abs(value) * Number.EPSILON));
  const ends = [BigInt(value) - error, BigInt(value) + error];
  return {
    loss: 'a number beyond 2^53 has lost its last digits',
    stems: () => ends.map((end) => open(String(end).slice(0, -String(error * 2n).length))),
    near: (sql) => `${sql} BETWEEN ${ends.join(' AND ')}`,
    likeness: (one) => String(Number(one)),
  };
}

const withoutZeros = (text: string): string => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);

const sorted = (_name: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
