// Checks options and arguments against rules, so that a slip gets an error that names it.
import { inspect } from 'node:util';
import { AuditError, type AuditErrorCode } from './audit.error.js';
import { suggestNearest } from './nearest-name.js';

/** What one option accepts, and how to say so. */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

export type Rules<Options> = Record<keyof Options, Rule>;

export const rule = (expected: string, accepts: (value: unknown) => boolean): Rule => ({ expected, accepts });

export const isName = (value: unknown): value is string => typeof value === 'string' && value !== '';

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Compares tags and not prototypes, because Jest runs tests in a realm of their own. */
export const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null;

export const toList = <Item>(value: Item | readonly Item[]): readonly Item[] =>
  Array.isArray(value) ? (value as readonly Item[]) : [value as Item];

export const aName = rule('a non-empty string', isName);
export const aFunction = rule('a function', (value) => typeof value === 'function');
export const aBoolean = rule('true or false', (value) => typeof value === 'boolean');
export const anObject = rule('an object', isObject);
export const aNameList = rule('an array of names', (value) => Array.isArray(value) && value.every(isName));
export const oneOrMoreNames = rule(
  'a name or an array of names',
  (value) => toList(value).length > 0 && toList(value).every(isName),
);

export const wholeNumber = (least: number, most: number): Rule =>
  rule(
    `a whole number from ${least}${most === Infinity ? '' : ` to ${most}`}`,
    (value) => Number.isSafeInteger(value) && (value as number) >= least && (value as number) <= most,
  );

/** A short form of a value, for an error message. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 60, maxArrayLength: 5, breakLength: Infinity });
}

/** Refuses unknown keys and values of the wrong kind. `undefined` stands for "not given". */
export function checkShape(
  subject: string,
  options: unknown,
  rules: Record<string, Rule>,
  code: AuditErrorCode = 'INVALID_OPTION',
): void {
  if (!isObject(options)) throw new AuditError(code, `${subject} must be an object, not ${show(options)}.`);
  for (const key of Object.keys(options)) {
    const value = options[key];
    const check = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!check) {
      throw new AuditError(
        code,
        `${subject}: "${key}" is unknown.${suggestNearest(key, Object.keys(rules))}`,
      );
    }
    if (value !== undefined && !check.accepts(value)) {
      throw new AuditError(code, `${subject}: "${key}" must be ${check.expected}, not ${show(value)}.`);
    }
  }
}
