// Spells keys as the triggers do, where the driver or a session has another text for the same value.
import { isObject } from '../../../../errors/shape.js';
import type { Column } from '../../../../entities/audited-entity.js';
import type { ColumnCodec } from '../../dialect.js';
import { wallTime } from '../../sql/driver-values.js';

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?$/;

/** Keeps the microseconds, which a `Date` would lose. Any other text stays as it is. */
export function timeId(text: string, type: 'timestamp' | 'timestamptz'): string {
  const [, day, clock, digits = '', sign, hours, minutes = 0, seconds = 0] = TIME.exec(text) ?? [];
  const wall = Date.parse(`${day}T${clock}Z`);
  if (Number.isNaN(wall) || (sign === undefined) !== (type === 'timestamp')) return text;
  const fraction = digits.replace(/\.?0*$/, '');
  if (sign === undefined) return `${day} ${clock}${fraction}`;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1 : 1);
  return `${wallTime(new Date(wall - offset * 1000), 0).slice(0, -4)}${fraction}+00`;
}

/** Respells what `JSON.stringify` wrote. Other text may be an id already, whose numbers parsing would round. */
export function jsonbId(text: string): string {
  try {
    const value: unknown = JSON.parse(text);
    return JSON.stringify(value) === text ? jsonbText(value) : text;
  } catch {
    return text;
  }
}

function jsonbText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(jsonbText).join(', ')}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const members = Object.keys(value)
    .sort((a, b) => Buffer.byteLength(a) - Buffer.byteLength(b) || Buffer.from(a).compare(Buffer.from(b)))
    .map((name) => `${JSON.stringify(name)}: ${jsonbText(value[name])}`);
  return `{${members.join(', ')}}`;
}

/** An id leaves out the spaces with which a char(n) is padded, and a value has them. */
export const withPadding = (codec: ColumnCodec, { length }: Column): ColumnCodec =>
  codec.typeName === 'bpchar'
    ? { ...codec, fromId: (text) => text + ' '.repeat(Math.max(0, Number(length) - [...text].length)) }
    : codec;
