// Recognises and spells the values that pass between TypeORM and a driver.
import { types } from 'node:util';

// `instanceof` fails under Jest, whose tests and drivers live in different realms.
export const isDate = (value: unknown): value is Date => types.isDate(value);
export const isBytes = (value: unknown): value is Uint8Array => types.isUint8Array(value);

/** `2026-12-21 09:30:00.123`: a clock's reading at `offsetMinutes` east of UTC, by default the process's. */
export function wallTime(time: Date, offsetMinutes = -time.getTimezoneOffset()): string {
  return new Date(time.getTime() + offsetMinutes * 60_000).toISOString().replace('T', ' ').slice(0, -1);
}

export const toHex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

export const isHex = (text: string): boolean => /^([0-9a-f]{2})*$/.test(text);

/** `007` and `7` are the same key. */
export const integerText = (value: unknown): string =>
  /^[+-]?\d{1,40}$/.test(String(value)) ? BigInt(String(value)).toString() : String(value);

/** A whole number or a boolean as such, where JSON can hold it exactly. Any other text stays text. */
export const jsonScalar = (text: string): unknown =>
  /^(true|false|0|-?[1-9]\d{0,14})$/.test(text) ? JSON.parse(text) : text;

/** The fields of a driver's error, which TypeORM copies onto its own. */
export interface DriverError {
  code?: string;
  errno?: number;
  message?: string;
}
