import { createHash } from 'node:crypto';

/** Texts from this length on are not joined with others, which would copy megabytes of triggers. */
const LONG_TEXT = 500;

/**
 * Hashes all the data that can be reached from `root`, cycles included, so that nobody has to list what matters.
 * Of a function, and of an object that `isOpaque` names, it tells only that one is there.
 */
export function digestOf(root: object, isOpaque: (value: object, key: string) => boolean): string {
  const hash = createHash('sha256');
  const numbers = new Map<object, number>([[root, 0]]);
  const spell = (value: unknown, key: string): string => {
    if (typeof value === 'string') {
      if (value.length < LONG_TEXT) return `${value.length}"${value}`;
      hash.update(value);
      return `${value.length}"`;
    }
    if (typeof value === 'function') return `${value.name}()`;
    if (typeof value !== 'object' || value === null) return String(value);
    if (Array.isArray(value) && value.length === 0) return '[]';
    if (isOpaque(value, key)) return '?';
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return `#${numbers.get(value)}`;
  };

  let text = '';
  // The loop also reaches the objects that `spell` adds while it runs.
  for (const object of numbers.keys()) {
    if (object instanceof Date) text += object.getTime();
    // A catalog gives its rows in no particular order.
    else if (object instanceof Map)
      for (const key of [...object.keys()].sort()) text += `${spell(key, '')}:${spell(object.get(key), '')},`;
    else if (Symbol.iterator in object)
      for (const item of object as Iterable<unknown>) text += `${spell(item, '')},`;
    else
      for (const key in object) {
        const value = (object as Record<string, unknown>)[key];
        if (value !== undefined && value !== false) text += `${key}:${spell(value, key)},`;
      }
    text += ';';
    if (text.length < 16_384) continue;
    hash.update(text);
    text = '';
  }
  return hash.update(text).digest('base64url');
}
