import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { parseActor } from '../../context/actor.js';
import { typedMeta } from '../../trail/search/typed-meta.js';
import { type AuditFilter, typedFilter } from '../../trail/filter.js';

/** The parameters of the routes that list entries, with their descriptions. */
export const FILTER_PARAMETERS = {
  action:
    'create, update, softDelete, restore, delete or the name of an event. Can be repeated, or a list with commas.',
  actor: 'Type and id, as in User:12. Without a colon, an id of the default type.',
  impersonator: "Who acted in the actor's name, given as an actor is.",
  owner: 'Can be repeated.',
  tenant: 'Can be repeated.',
  field: 'A property path that the entry changed.',
  from: 'The value that "field" had before, as the type of its column reads it. null is no value, and "" empty text.',
  to: 'The value that "field" was given, written as "from" is.',
  text: 'Literal text in the reason or in a changed value, in any letter case.',
  meta: 'A JSON object, or key:value. Can be repeated, and also be written as meta.key=value.',
  requestId: 'The entries of one request.',
  transactionId: 'The entries of one transaction, on PostgreSQL and in log mode.',
  since: 'ISO 8601, inclusive. UTC where no zone is given.',
  until: 'ISO 8601, inclusive. A date without a time includes that whole day.',
  include: `A relation of the record, whose records' entries are listed too: lines, or lines.discounts. Can be repeated.`,
  order: 'desc (default) for newest first, or asc.',
  limit: 'Default 50, at most 1000.',
  cursor: 'The "next" of the previous page.',
  labels: 'With "true", the answer also has the names of the actors and records.',
};

export const SEARCH_PARAMETERS = {
  type: 'An entry type or a table name, in any letter case.',
  id: 'A record of that type. A composite key is a JSON array of strings.',
  ...FILTER_PARAMETERS,
};

export const LIST_PARAMETERS = {
  ...SEARCH_PARAMETERS,
  fold: 'With "true", more than 10 entries in a row of one request or one bulk write come as one, which has a "fold".',
};

export const LOOKUP_PARAMETERS = { text: 'A type and an id, a request id, or a name.' };

export const ENTRY_PARAMETERS = { entryId: 'The id of an entry.', labels: FILTER_PARAMETERS.labels };

const {
  order: _order,
  limit: _limit,
  cursor: _cursor,
  labels: _labels,
  include,
  ...CRITERIA
} = SEARCH_PARAMETERS;

export { CRITERIA as CRITERIA_PARAMETERS };

export const EXPORT_PARAMETERS = {
  format: 'csv (default), csv-fields, ndjson or evidence.',
  ...CRITERIA,
  include,
  order: 'asc (default) for oldest first, or desc.',
  limit: 'Default: all.',
};

export const COUNT_PARAMETERS = { ...CRITERIA, include };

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
  labels: 'With "true", also "$related", the keys in its relations and links, and their names as "$labels".',
};

export const TABLE_PARAMETERS = {
  type: CRITERIA.type,
  time: STATE_PARAMETERS.time,
  where: 'JSON about the values at that time, such as {"status":"paid","total":{"$gt":100}}.',
  withDeleted: 'With "true", also the rows that were soft-deleted then.',
  skipUnknown:
    'With "true", records whose past is not known are listed in "skipped", instead of causing a 410.',
  limit: FILTER_PARAMETERS.limit,
  cursor: FILTER_PARAMETERS.cursor,
};

export const DIFF_PARAMETERS = { from: 'A version.', to: 'Another version, earlier or later.' };

/** Whether a route's parameter is a number. Beside a field, `from` and `to` are its values and not versions. */
export const isNumber = (name: string, known: object): boolean =>
  ['limit', 'version'].includes(name) || (name in DIFF_PARAMETERS && !('field' in known));

/** `meta`, `meta.ticket` and `meta[ticket]`. */
const META = /^meta(?:$|\.(.+)|\[(.+)\]$)/s;
const REPEATABLE = ['include', 'action', 'owner', 'tenant'];

export type QueryFilter = AuditFilter & { type?: string; id?: string; labels?: boolean; fold?: boolean };

export const searchParamsOf = (url: string): URLSearchParams =>
  new URLSearchParams(url.replace(/^[^?]*/, ''));

/** Reads the URL itself, so that neither the platform's parser nor a global pipe changes the result. */
export function parseQuery<Parsed = QueryFilter>(url: string, known: Record<string, string>): Parsed {
  const query = searchParamsOf(url);
  const filter: Record<string, unknown> = {};
  const metas: string[] = [];
  for (const name of new Set(query.keys())) {
    const [value = '', ...more] = query.getAll(name);
    const refuse = (problem: string): never => {
      throw new AuditError('INVALID_FILTER', `The parameter "${name.slice(0, 100)}" ${problem}`);
    };
    const [isMeta, dotted, bracketed] = ('meta' in known && META.exec(name)) || [];
    if (!isMeta && !Object.hasOwn(known, name))
      refuse(`is unknown.${suggestNearest(name, Object.keys(known))}`);
    if (more.length > 0 && !isMeta && !REPEATABLE.includes(name)) refuse('can be given only once.');
    if (value === '') refuse('is empty. Give it a value or leave it out.');
    const key = dotted ?? bracketed?.replaceAll('][', '.');
    if (isMeta)
      metas.push(
        ...[value, ...more].map((one) => (key === undefined ? one : JSON.stringify({ [key]: one }))),
      );
    else if (name === 'actor' || name === 'impersonator')
      filter[name] = parseActor(value) ?? refuse('must be a type and an id, as in User:12.');
    else if (['labels', 'fold', 'withDeleted', 'skipUnknown'].includes(name))
      filter[name] = value === 'true' || (value !== 'false' && refuse('must be true or false.'));
    else if (isNumber(name, known)) filter[name] = /^\d+$/.test(value.trim()) ? Number(value) : value;
    else filter[name] = more.length > 0 ? [value, ...more] : value;
  }
  if (metas.length > 0) filter.meta = typedMeta(metas);
  return ('field' in known ? typedFilter(filter) : filter) as Parsed;
}
