import { checkShape, isObject, rule, type Rules } from '../errors/shape.js';

/** What `prune` keeps. An entry goes when either limit says so. `null` lifts a limit that the module sets. */
export interface Retention {
  /** Milliseconds, or text such as `'90 days'`, `'12h'` or `'7 years'`. */
  maxAge?: number | string | null;
  /** The most entries to keep for each record. */
  maxEntries?: number | null;
}

const DAY = 86_400_000;

// A month and a year are as long as they can be, so that no entry goes early. A lone "m" could be either unit.
const UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^months?$/, 31 * DAY],
  [/^(y|years?)$/, 366 * DAY],
];

/** Returns `undefined` for anything but a positive length of time. */
export function ageInMilliseconds(age: unknown): number | undefined {
  const [, count, unit = ''] = /^\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*$/i.exec(String(age)) ?? [];
  const length = UNITS.find(([names]) => names.test(unit.toLowerCase()))?.[1];
  const total = typeof age === 'number' ? age : Number(count) * Number(length);
  return Number.isFinite(total) && total > 0 ? total : undefined;
}

export const retentionRules: Rules<Retention> = {
  maxAge: rule(
    `a time such as '90 days', '12h' or '30 minutes', or milliseconds`,
    (value) => value === null || ageInMilliseconds(value) !== undefined,
  ),
  maxEntries: rule(
    'a whole number from 1',
    (value) => value === null || (Number.isSafeInteger(value) && (value as number) >= 1),
  ),
};

export const aRetention = rule('{ maxAge, maxEntries }', isObject);

export function checkRetention(owner: string, retention: Retention | undefined): void {
  if (retention) checkShape(`The option "retention" of ${owner}`, retention, retentionRules);
}
