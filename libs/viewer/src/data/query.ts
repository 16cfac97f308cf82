// Turns a link's parameters into those of the routes. Unknown ones are passed on, so that the server refuses them
// instead of showing more than the link asked for.
import type { Query } from './api.js';

export const valuesOf = (value: Query[string]): string[] => [value ?? []].flat().map(String);

export const without = (query: Query, ...names: string[]): Query =>
  Object.fromEntries(Object.entries(query).filter(([name]) => !names.includes(name)));

/** A day as a date input spells it, in the user's time zone. */
export const dayOf = (time: Date): string => time.toLocaleDateString('sv');

export const isDay = (value: unknown): value is string => /^\d{4}-\d\d-\d\d$/.test(String(value));

/** Reads a time without a zone as the user's, because the server would take it for UTC. */
export function zoned(value: Query[string], edge: 'start' | 'end'): Query[string] {
  const [, day, clock] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d))?$/.exec(String(value)) ?? [];
  const rest = edge === 'start' ? `${clock ?? '00:00'}:00.000` : `${clock ?? '23:59'}:59.999`;
  const time = new Date(`${day}T${rest}`);
  return dayOf(time) === day ? time.toISOString() : value;
}

/** The filter of a list or an export. */
export const filterOf = (query: Query): Query => ({
  ...without(query, 'labels', 'fold'),
  since: zoned(query.since, 'start'),
  until: zoned(query.until, 'end'),
});

/** The parts of a filter that say which entries, and not how they are paged. */
export const criteriaOf = (filter: Query): Query => without(filter, 'order', 'limit', 'cursor');
