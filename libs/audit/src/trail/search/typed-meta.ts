import { AuditError } from '../../errors/audit.error.js';
import { isObject, show } from '../../errors/shape.js';

/** Reads the `meta` of a filter from texts that are each a JSON object, `key:value` or `key=value`. */
export function typedMeta(texts: readonly string[]): Record<string, unknown> {
  const pairs = texts.flatMap(pairsOf);
  const twice = pairs.find(([key], n) => pairs.findIndex(([other]) => other === key) < n);
  if (twice)
    throw new AuditError('INVALID_FILTER', `The filter: "meta" has the key ${show(twice[0])} twice.`);
  return Object.fromEntries(pairs);
}

function pairsOf(text: string): [string, unknown][] {
  const [, key, value] = /^([^{:=]+)[:=](.+)$/s.exec(text.trim()) ?? [];
  if (key !== undefined) return [[key.trim(), value]];
  try {
    const parsed: unknown = JSON.parse(text);
    if (isObject(parsed)) return Object.entries(parsed);
  } catch {
    // Text that does not parse is refused below, like JSON that is no object.
  }
  throw new AuditError(
    'INVALID_FILTER',
    `The filter: "meta" must be a JSON object, or a key and a value as in ticket:4711, not ${show(text)}.`,
  );
}
