import { dayOf } from '../data/query.js';

export interface Period {
  since?: string;
  until?: string;
}

/** The presets, as dates, so that a link means the same days tomorrow. */
export function presets(): Map<string, Period> {
  const now = new Date();
  const day = (date: number, months = 0): string =>
    dayOf(new Date(now.getFullYear(), now.getMonth() + months, date));
  const ago = (days: number): string => day(now.getDate() - days);
  return new Map([
    ['Any time', {}],
    ['Today', { since: ago(0), until: ago(0) }],
    ['Yesterday', { since: ago(1), until: ago(1) }],
    ['Last 7 days', { since: ago(6) }],
    ['Last 30 days', { since: ago(29) }],
    ['Last month', { since: day(1, -1), until: day(0) }],
  ]);
}
