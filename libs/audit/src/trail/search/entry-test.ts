import { isObject } from '../../errors/shape.js';
import { toStorableJson } from '../../context/storable-text.js';
import { isDate } from '../../database/dialects/sql/driver-values.js';
import { SIDES } from '../decoding/shelf.js';
import type { AuditEntry, Change } from '../entry.js';
import { AS_TYPED, type AuditSearch, isKey } from '../filter.js';
import { textsIn, textTest } from './text-pattern.js';
import { type SearchedField, WantedValue } from './wanted-value.js';

/** Takes an entry that has only the changes which may be searched. `stored` are these before they were decoded. */
export type EntryTest = (
  entry: AuditEntry,
  wantedAt: (path: string) => readonly WantedValue[],
  stored?: Record<string, Change>,
) => boolean;

const LINK_SIDES = { from: 'removed', to: 'added' } as const;

export const wantedValues = (search: AuditSearch, searched?: SearchedField): WantedValue[] =>
  SIDES.filter((side) => search[side] !== undefined).map(
    (side) => new WantedValue(side, search[side], search[AS_TYPED] === true, searched),
  );

/** The filter's meta as an entry would have it. */
export const metaOf = ({ meta = {} }: AuditSearch): object => JSON.parse(toStorableJson(meta)) as object;

/** Returns the test for a filter's `from`, `to`, `text` and `meta`. */
export function entryTest(search: AuditSearch): EntryTest {
  const hasText = search.text === undefined ? undefined : textTest(search.text);
  const [meta, wantsValues] = [metaOf(search), SIDES.some((side) => search[side] !== undefined)];
  return (entry, wantedAt, stored = entry.changes) => {
    const changes = Object.entries(entry.changes);
    const hasValues = ([path, change]: [string, Change]): boolean =>
      wantedAt(path).every((wanted) =>
        wanted.side in change
          ? wanted.matches(change[wanted.side])
          : change[LINK_SIDES[wanted.side]]?.some((key) => wanted.matches(key)),
      );
    // A date has no text of its own, so that of the database stands in.
    const textsOf = ([path, change]: [string, Change]): string[] =>
      textsIn([
        change.added,
        change.removed,
        SIDES.map((side) => (isDate(change[side]) ? stored[path]![side] : change[side])),
      ]);
    return (
      hasMeta(entry.meta ?? {}, meta, search[AS_TYPED] === true) &&
      (!wantsValues || changes.some(hasValues)) &&
      (!hasText || [entry.reason ?? '', ...changes.flatMap(textsOf)].some(hasText))
    );
  };
}

/** Whether the meta has each part of the wanted one. A number and its text are the same, since a bigint is stored as text. */
function hasMeta(held: unknown, wanted: unknown, isTyped: boolean): boolean {
  if (Array.isArray(wanted)) return Array.isArray(held) && wanted.every((one) => hasMeta(held, one, isTyped));
  if (Array.isArray(held)) return held.some((one) => !Array.isArray(one) && hasMeta(one, wanted, isTyped));
  if (!isObject(wanted)) {
    if (isObject(held)) return false;
    if (isTyped && typeof wanted === 'string') return [wanted, wanted.trim()].includes(String(held));
    return held === wanted || (isKey(held) && isKey(wanted) && String(held) === String(wanted));
  }
  if (!isObject(held)) return false;
  return Object.entries(wanted).every(([key, part]) => {
    if (Object.hasOwn(held, key)) return hasMeta(held[key], part, isTyped);
    const [, first, rest] = /^([^.]*)\.(.+)$/s.exec(key) ?? [];
    return first !== undefined && hasMeta(held, { [first]: { [rest!]: part } }, isTyped);
  });
}
