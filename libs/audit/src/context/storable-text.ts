import { AuditError, messageOf } from '../checks/audit.error.js';

// PostgreSQL stores no NUL, and UTF-8 has no form for half of a surrogate pair.
const UNSTORABLE = /[\0\p{Surrogate}]/gu;
// The same characters as JSON.stringify spells them. `\\.` steps over every other escape.
const JSON_ESCAPE = /\\(u0000|ud[89a-f][0-9a-f]{2})|\\./g;

export const toStorableText = (text: string): string => text.replace(UNSTORABLE, '\uFFFD');

export const isStorableText = (text: string): boolean => text.search(UNSTORABLE) < 0;

export const bigintAsText = (_key: string, value: unknown): unknown =>
  typeof value === 'bigint' ? value.toString() : value;

export function toStorableJson(meta: object): string {
  try {
    const json = JSON.stringify(meta, bigintAsText);
    return json.replace(JSON_ESCAPE, (escape, unstorable) => (unstorable ? '\uFFFD' : escape));
  } catch (cause) {
    throw new AuditError('INVALID_ARGUMENT', `"meta" must be expressible as JSON: ${messageOf(cause)}`, {
      cause,
    });
  }
}
