import { messageOf } from '../../errors/audit.error.js';

/** How deep a value is kept once the whole has proved too deep. The stack bears several times as much. */
const MAX_DEPTH = 200;

const keepExact = (_key: string, one: unknown): unknown =>
  typeof one === 'bigint' || (typeof one === 'number' && !Number.isFinite(one)) ? String(one) : one;

/**
 * Writes JSON with bigint, NaN and Infinity as strings, where `JSON.stringify` would fail or write null. A part that
 * has no form in JSON becomes `{ $unreadable: cause }`, so that one value cannot spoil every page that holds its entry.
 */
export function toExactJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, keepExact, indent);
  } catch {
    return JSON.stringify(writablePart({ value }, 'value', []), keepExact, indent);
  }
}

/** A plain copy of one property. It is read here, because its getter may throw too. */
function writablePart(holder: object, key: string, ancestors: readonly unknown[]): unknown {
  try {
    const own = Reflect.get(holder, key) as { toJSON?: unknown } | null | undefined;
    const value: unknown =
      typeof own?.toJSON === 'function' ? (own as { toJSON(key: string): unknown }).toJSON(key) : own;
    if (typeof value !== 'object' || value === null) return typeof value === 'function' ? undefined : value;
    if (ancestors.includes(own)) return { $unreadable: 'The value contains itself.' };
    if (ancestors.length >= MAX_DEPTH) return { $unreadable: 'The value is nested too deeply.' };
    const path = [...ancestors, own];
    if (Array.isArray(value)) return value.map((_, index) => writablePart(value, String(index), path));
    return Object.fromEntries(Object.keys(value).map((name) => [name, writablePart(value, name, path)]));
  } catch (error) {
    return { $unreadable: messageOf(error) };
  }
}
