import { types } from 'node:util';
import { isDate } from '../../database/dialects/sql/driver-values.js';
import { isPlainObject } from '../../errors/shape.js';
import { unreadable } from './unreadable.js';

/** `JSON.stringify`, and the interceptors and clients that get the result, recurse. Their stacks bear this much. */
const MAX_DEPTH = 1024;
/** As an array of numbers, bytes take eight times their size. More than these stay bytes until they are written. */
const MAX_LISTED_BYTES = 64_000;

/** Whether a value is left as it is, because the caller has a form of its own for it. */
type IsKept = (value: unknown) => boolean;

const isManyBytes: IsKept = (value) => Buffer.isBuffer(value) && value.length > MAX_LISTED_BYTES;

/**
 * Returns plain values that `JSON.stringify` can write, with bigint, NaN and Infinity as strings. A part that has no
 * form in JSON becomes a placeholder, so that one value cannot spoil every page that holds its entry. Parts that are
 * plain already are not copied.
 */
export function toPlainJson(value: unknown, isKept = isManyBytes): unknown {
  const ancestors: unknown[] = [];

  function plain(own: unknown, key: string): unknown {
    if (own == null || typeof own === 'string' || Number.isFinite(own) || isKept(own)) return own;
    const { toJSON } = own as { toJSON?: unknown };
    let shown: unknown = typeof toJSON === 'function' ? toJSON.call(own, key) : own;
    if (shown === null && isDate(own)) return unreadable('The date is invalid.');
    if (typeof shown === 'object' && types.isBoxedPrimitive(shown)) shown = (shown as object).valueOf();
    if (shown !== own && isKept(shown)) return shown;
    if (typeof shown === 'bigint' || (typeof shown === 'number' && !Number.isFinite(shown)))
      return String(shown);
    if (typeof shown !== 'object' || shown === null) return typeof shown === 'function' ? undefined : shown;
    if (ancestors.includes(own)) return unreadable('The value contains itself.');
    if (ancestors.length >= MAX_DEPTH) return unreadable('The value is nested too deeply.');
    ancestors.push(own);
    try {
      return withPlainParts(shown);
    } finally {
      ancestors.pop();
    }
  }

  function withPlainParts(holder: object): object {
    const names = Array.isArray(holder) ? undefined : Object.keys(holder);
    const count = names?.length ?? (holder as unknown[]).length;
    const parts: unknown[] = [];
    let isSame = (!names || isPlainObject(holder)) && !('toJSON' in holder);
    for (let n = 0; n < count; n++) {
      try {
        const own: unknown = Reflect.get(holder, names?.[n] ?? n);
        parts.push(plain(own, names?.[n] ?? String(n)));
        isSame &&= Object.is(parts[n], own);
      } catch (error) {
        [parts[n], isSame] = [unreadable(error), false];
      }
    }
    if (isSame) return holder;
    return names ? Object.fromEntries(names.map((name, n) => [name, parts[n]])) : parts;
  }

  return (withPlainParts([value]) as unknown[])[0];
}

/** Writes `toPlainJson` of any value. */
export const toExactJson = (value: unknown, indent?: number): string =>
  JSON.stringify(toPlainJson(value), null, indent) ?? 'null';
