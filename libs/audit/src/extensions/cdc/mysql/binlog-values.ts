import type { LogValue } from '../log/log-source.js';
import { MAX_VALUE_BYTES, unreadableValue } from '../log/unreadable-value.js';
import { geometryText } from './geometry.js';

/** How zongji is to read a column. It takes this from its map of tables for each row. */
export interface BinlogColumn {
  readonly name: string;
  charset: string | null;
  type: number;
  metadata?: { decimals?: number; size?: number; bits?: number };
}

export interface BinlogSchema {
  readonly COLUMN_TYPE: string;
  readonly SET_VALUES?: readonly string[];
}

const [YEAR, BIT, TIMESTAMP, TIME] = [13, 16, 17, 19];
const [JSON_TYPE, ENUM, SET, BLOB, GEOMETRY] = [245, 247, 248, 252, 255];

/** Whether zongji can read the type. Of any other it cannot even tell where a value ends. */
export const isKnownType = (type: number): boolean =>
  (type >= 1 && type <= 19 && type !== 6 && type !== 14) || type === 140 || type === 141 || type >= JSON_TYPE;

export type JsonDecoder = (bytes: Buffer) => string | null;
export type Converter = (raw: never, decodeJson: JsonDecoder) => LogValue;

/** The server's latin1 from 0x80 on. zongji has no character for five of these bytes, which mislabelled UTF-8 is full of. */
const LATIN1 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Where zongji would lose something of a value, this has it hand over the bytes. Call it for each map of a table. */
export function keepBytes(column: BinlogColumn): void {
  const { type, metadata = {} } = column;
  const fraction = Math.ceil((metadata.decimals ?? 0) / 2);
  const size =
    type === TIME ? 3 + fraction : type === TIMESTAMP ? 4 + fraction : type === SET ? metadata.size : 0;
  if (size) Object.assign(column, { type: BIT, metadata: { bits: 8 * size } });
  if (column.charset === 'latin1' && type !== ENUM && type !== SET) column.charset = 'binary';
  if (type === GEOMETRY || type === JSON_TYPE) Object.assign(column, { type: BLOB, charset: null });
}

/** Returns the function that turns zongji's value into a `LogValue`. Pass the column as it was before `keepBytes`. */
export function converterOf(column: BinlogColumn, schema: BinlogSchema, isMariaDb: boolean): Converter {
  const convert = plainConverterOf(column, schema, isMariaDb);
  return (raw: Buffer | string, decodeJson) => {
    if (raw?.length > MAX_VALUE_BYTES) return unreadableValue(raw);
    try {
      return convert(raw as never, decodeJson);
    } catch {
      return unreadableValue(raw);
    }
  };
}

function plainConverterOf(
  { type, charset, metadata = {} }: BinlogColumn,
  { SET_VALUES: members = [] }: BinlogSchema,
  isMariaDb: boolean,
): Converter {
  const digits = metadata.decimals ?? 0;
  switch (type) {
    case TIME:
      return (bytes: Buffer) => timeText(bytes, digits);
    case TIMESTAMP:
      return (bytes: Buffer) =>
        utcText(bytes.readUInt32BE(0)) +
        fractionText(digits && bytes.readUIntBE(4, bytes.length - 4), digits);
    case SET:
      return (bytes: Buffer) => members.filter((_, bit) => bytes[bit >> 3]! & (1 << (bit & 7))).join(',');
    case GEOMETRY:
      return (bytes: Buffer) => (bytes.length === 0 ? null : geometryText(bytes, isMariaDb));
    case JSON_TYPE:
      return (bytes: Buffer, decodeJson) => decodeJson(bytes);
    case BIT:
      return (bytes: Buffer) => bytes.toString('hex').replace(/^0+(?=.)/, '');
    case YEAR:
      return (year: number) => (year === 1900 ? 0 : year);
    case ENUM:
      return (member: string | undefined) => member ?? '';
    default:
      if (charset === 'latin1')
        return (text: string) => text.replace(/[\x80-\x9f]/g, (one) => LATIN1[one.charCodeAt(0) - 0x80]!);
      // zongji hands over the bytes of a text whose character set it does not know.
      if (charset && charset !== 'binary')
        return (raw: string | Buffer) => (typeof raw === 'object' ? unreadableValue(raw) : raw);
      return (raw: string | number | Buffer) => (typeof raw === 'object' ? raw.toString('hex') : raw);
  }
}

let lastTime = { seconds: -1, text: '' };

/** The last result is cached, because the rows of a statement mostly have the same time. */
function utcText(seconds: number): string {
  if (seconds !== lastTime.seconds)
    lastTime = { seconds, text: new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ') };
  return lastTime.text;
}

/** A fraction is stored with an even number of digits. */
const fractionText = (stored: number, digits: number): string =>
  digits === 0
    ? ''
    : `.${String(stored)
        .padStart(digits + (digits % 2), '0')
        .slice(0, digits)}`;

/** A TIME is a signed number with its top bit flipped: three bytes of hours to seconds, then the fraction. */
function timeText(bytes: Buffer, digits: number): string {
  const signed = bytes.readUIntBE(0, bytes.length) - 2 ** (8 * bytes.length - 1);
  const unit = 256 ** (bytes.length - 3);
  const whole = Math.floor(Math.abs(signed) / unit);
  const parts = [whole >> 12, (whole >> 6) & 63, whole & 63].map((part) => String(part).padStart(2, '0'));
  return `${signed < 0 ? '-' : ''}${parts.join(':')}${fractionText(Math.abs(signed) % unit, digits)}`;
}
