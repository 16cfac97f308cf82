// Recognizes the columns that are redacted by default.
import type { Column } from './audited-entity.js';
import { hasHint, isSecretKey } from './redaction/secret-words.js';

/** The words that the first release looked for. They count anywhere in a name, and not only at its end. */
const FIRST_WORDS =
  /pass(word|wd|phrase)|(^|_)pwd(_|$)|(secret|token|credential)s?(hash|digest|key)?(_|$)|(api|private)_?key/;

const FACT_ENDINGS = [
  'at|on|date|time|timestamp|expires|expiry|expiration|ttl|lifetime|age|days|hours|minutes|seconds',
  'count|length|limit|usage|used|attempts|strength|version',
  'type|status|policy|algorithm|required|enabled|changed|expired|verified',
];
/** The name of something that is said about a secret, such as `passwordChangedAt` or `hasToken`. */
const FACT = new RegExp(`_(${FACT_ENDINGS.join('|')})_?$|^(is|has|must|should|needs|requires?|max|min)_`);

/** The types that cannot hold a secret: flags, times and choices. */
const FACT_TYPE = /^(bool|date|time|year|interval|(simple-)?enum)/;
const NUMBER_TYPE =
  /^(number|(tiny|small|medium|big)?int(eger|\d)?|float\d?|double.*|real|numeric|dec(imal)?)$/;

const toWords = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[^A-Za-z]+/g, '_')
    .toLowerCase();

/** A rule that tells by a name, and the type if it is known, whether the value is a secret. */
export type NameRule = (name: string, type?: string) => boolean;

export const isSecretName: NameRule = (name, type = '') => {
  const own = name.slice(name.lastIndexOf('.') + 1);
  if (FACT_TYPE.test(type) || FACT.test(toWords(own))) return false;
  const isNumber = NUMBER_TYPE.test(type);
  if (isSecretKey(name, isNumber ? '1' : '"')) return true;
  // Tokens are also counted and priced, so a number must be named as the token itself.
  return FIRST_WORDS.test(isNumber ? toWords(name).replaceAll('token', '') : toWords(name));
};

/** The rule of the first release. Its triggers are recognized by it, and only what it matched can stop a start. */
export const wasSecretName: NameRule = (name) => FIRST_WORDS.test(toWords(name));

const typeNameOf = ({ type }: Partial<Column>): string =>
  (typeof type === 'function' ? type.name : (type ?? '')).toLowerCase();

/** `followed` are the foreign keys that have led to this column. Two tables' keys can point at each other. */
export function looksSecret(column: Column, rule: NameRule, followed: readonly Column[] = []): boolean {
  if (!column.isSelect) return true;
  // `tokenId` points at a secret and is not one. A foreign key is as secret as what it points at.
  if (column.referencedColumn)
    return !followed.includes(column) && looksSecret(column.referencedColumn, rule, [...followed, column]);
  const names = [column.propertyPath, column.databaseName];
  // Every rule looks for words that have a hint, and few names have one.
  if (!names.some(hasHint)) return false;
  if (column.isPrimary && names.some((name) => /(^|_)(uu)?id$/.test(toWords(name)))) return false;
  return names.some((name) => rule(name, typeNameOf(column)));
}
