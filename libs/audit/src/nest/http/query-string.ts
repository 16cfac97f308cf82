import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { parseActor } from '../../context/actor.js';
import type { AuditFilter } from '../../trail/filter.js';

/** The parameters of the routes that list entries, with their descriptions. */
export const FILTER_PARAMETERS = {
  action: 'create, update, softDelete, restore, delete or the name of an event. Can be repeated.',
  actor: 'Type and id, as in User:12. Without a colon, an id of the default type.',
  impersonator: "Who acted in the actor's name, given as an actor is.",
  owner: 'Can be repeated.',
  tenant: 'Can be repeated.',
  field: 'A property path that the entry changed.',
  requestId: 'The entries of one request.',
  since: 'ISO 8601, inclusive. UTC where no zone is given.',
  until: 'ISO 8601, inclusive. A date without a time includes that whole day.',
  include: `A relation of the record, whose records' entries are listed too: lines, or lines.discounts. Can be repeated.`,
  limit: 'Default 50, at most 1000.',
  cursor: 'The "next" of the previous page.',
  labels: 'With "true", the answer also has the names of the actors and records.',
};

export const SEARCH_PARAMETERS = {
  type: 'An entry type or a table name, in any letter case.',
  id: 'A record of that type. A composite key is a JSON array of strings.',
  ...FILTER_PARAMETERS,
};

const { limit: _limit, cursor: _cursor, labels: _labels, include, ...CRITERIA } = SEARCH_PARAMETERS;

export { CRITERIA as CRITERIA_PARAMETERS };

export const EXPORT_PARAMETERS = {
  format: 'csv (default) or ndjson.',
  ...CRITERIA,
  include,
  limit: 'Default: all.',
};

export const ACCESS_PARAMETERS = { type: CRITERIA.type, id: CRITERIA.id };

export const LIVE_PARAMETERS = {
  ...CRITERIA,
  lastEventId: 'Resumes after this event, where the header Last-Event-ID is absent.',
};

export const FEED_PARAMETERS = {
  view: 'involving (default), by or for.',
  limit: 'Default 100, at most 1000.',
  cursor: FILTER_PARAMETERS.cursor,
};

export const STATE_PARAMETERS = {
  version: 'From 0, which is the row before its first entry. Give this or "time".',
  time: 'ISO 8601. UTC where no zone is given. A date without a time is the end of that day.',
};

export const DIFF_PARAMETERS = { from: 'A version.', to: 'Another version, earlier or later.' };

export const NUMBERS = ['limit', 'version', 'from', 'to'];
const REPEATABLE = ['include', 'action', 'owner', 'tenant'];

export type QueryFilter = AuditFilter & { type?: string; id?: string; labels?: boolean };

export const searchParamsOf = (url: string): URLSearchParams =>
  new URLSearchParams(url.replace(/^[^?]*/, ''));

/** Reads the URL itself, so that neither the platform's parser nor a global pipe changes the result. */
export function parseQuery<Parsed = QueryFilter>(url: string, known: Record<string, string>): Parsed {
  const query = searchParamsOf(url);
  const filter: Record<string, unknown> = {};
  for (const name of new Set(query.keys())) {
    const [value = '', ...more] = query.getAll(name);
    const refuse = (problem: string): never => {
      throw new AuditError('INVALID_FILTER', `The parameter "${name.slice(0, 100)}" ${problem}`);
    };
    if (!Object.hasOwn(known, name)) refuse(`is unknown.${suggestNearest(name, Object.keys(known))}`);
    if (more.length > 0 && !REPEATABLE.includes(name)) refuse('can be given only once.');
    if (value === '') refuse('is empty. Give it a value or leave it out.');
    if (name === 'actor' || name === 'impersonator')
      filter[name] = parseActor(value) ?? refuse('must be a type and an id, as in User:12.');
    else if (name === 'labels')
      filter.labels = value === 'true' || (value !== 'false' && refuse('must be true or false.'));
    else if (NUMBERS.includes(name)) filter[name] = /^\d+$/.test(value) ? Number(value) : value;
    else filter[name] = more.length > 0 ? [value, ...more] : value;
  }
  return filter as Parsed;
}
