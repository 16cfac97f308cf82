// Replaces the characters that a database would refuse, so that a reason or a header cannot fail a write.
import { AuditError, messageOf } from '../errors/audit.error.js';

// PostgreSQL stores no NUL, and UTF-8 has no form for half of a surrogate pair.
const UNSTORABLE = /[\0\p{Surrogate}]/gu;
// The same characters as JSON.stringify spells them. `\\.` steps over every other escape.
const JSON_ESCAPE = /\\(u0000|ud[89a-f][0-9a-f]{2})|\\./g;
// This matches whole pairs too, but is much quicker, and most texts have none.
const SUSPECT = /[\0\ud800-\udfff]/;

export const isStorableText = (text: string): boolean => !SUSPECT.test(text) || text.search(UNSTORABLE) < 0;

export const toStorableText = (text: string): string =>
  isStorableText(text) ? text : text.replace(UNSTORABLE, '\uFFFD');

/** A replacer slows every call down, so it is used only when a bigint has made the plain call fail. */
function stringify(value: object): string {
  try {
    return JSON.stringify(value);
  } catch {
    return JSON.stringify(value, (_key, part: unknown) =>
      typeof part === 'bigint' ? part.toString() : part,
    );
  }
}

export function toStorableJson(meta: object): string {
  try {
    const json = stringify(meta);
    if (!json.includes('\\u')) return json;
    return json.replace(JSON_ESCAPE, (escape, unstorable) => (unstorable ? '\uFFFD' : escape));
  } catch (cause) {
    throw new AuditError('INVALID_ARGUMENT', `"meta" must be expressible as JSON: ${messageOf(cause)}`, {
      cause,
    });
  }
}
