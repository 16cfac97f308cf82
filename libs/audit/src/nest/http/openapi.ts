import { describeForSwagger } from '../../adapters/nest/metadata.js';
import { MAX_LIMIT } from '../../trail/filter.js';
import {
  ACCESS_PARAMETERS,
  COUNT_PARAMETERS,
  CRITERIA_PARAMETERS,
  DIFF_PARAMETERS,
  ENTRY_PARAMETERS,
  EXPORT_PARAMETERS,
  FEED_PARAMETERS,
  FILTER_PARAMETERS,
  isNumber,
  LIST_PARAMETERS,
  LIVE_PARAMETERS,
  LOOKUP_PARAMETERS,
  SEARCH_PARAMETERS,
  STATE_PARAMETERS,
  TABLE_PARAMETERS,
} from './query-string.js';

const text = { type: 'string' };
const flag = { type: 'boolean' };
const integer = { type: 'integer' };
const dateTime = { type: 'string', format: 'date-time' };
const anyObject = { type: 'object' };
const optionalText = { type: 'string', nullable: true };

const objectOf = (properties: Record<string, object>, optional: Record<string, object> = {}): object => ({
  type: 'object',
  properties: { ...properties, ...optional },
  required: Object.keys(properties),
});

const listOf = (items: object): object => ({ type: 'array', items });
const mapOf = (values: object): object => ({ type: 'object', additionalProperties: values });

const changes = mapOf({
  type: 'object',
  properties: {
    from: {},
    to: {},
    added: listOf({}),
    removed: listOf({}),
    redacted: flag,
    partlyRedacted: flag,
    unknown: flag,
    erased: flag,
  },
});

const entry = objectOf(
  {
    id: text,
    type: text,
    recordId: text,
    version: integer,
    action: text,
    changes,
    actor: { ...objectOf({ type: text, id: text }), nullable: true },
    owner: optionalText,
    tenant: optionalText,
    reason: optionalText,
    requestId: optionalText,
    transactionId: optionalText,
    meta: { type: 'object', nullable: true },
    at: dateTime,
  },
  {
    impersonator: objectOf({ type: text, id: text }),
    erased: listOf(text),
    fold: objectOf({ count: integer, kinds: listOf(anyObject), since: dateTime, until: dateTime }),
    origin: objectOf({ schema: optionalText, table: optionalText, ordinal: integer }),
  },
);

const record = { type: text, recordId: text };
const page = objectOf({ items: listOf(entry), next: optionalText }, { labels: mapOf(text), hint: text });
const reverted = objectOf({
  dryRun: flag,
  requestId: text,
  records: listOf(objectOf({ ...record, action: text, changes })),
  skipped: listOf({ type: 'object', properties: { ...record, field: text, table: text } }),
});
const party = objectOf({ type: text, id: text, attributes: anyObject });
const feedItem = objectOf({
  id: text,
  subject: party,
  action: text,
  changes,
  creator: { ...party, nullable: true },
  target: { ...party, nullable: true },
  at: dateTime,
  version: { type: 'integer', nullable: true },
  expiresIn: { type: 'integer', nullable: true },
});
const verification = objectOf(
  { state: text },
  { startedAt: dateTime, endedAt: dateTime, done: integer, total: integer, result: anyObject, error: text },
);
const revertOptions = { dryRun: flag, force: flag, reason: text, values: anyObject };

interface Operation {
  summary: string;
  result: object;
  /** Default: JSON. */
  mediaType?: string;
  isOfRecord?: boolean;
  query?: Record<string, string>;
  body?: object;
  /** Beside 400 and 403. */
  errors: (keyof typeof ERRORS)[];
}

const ERRORS = {
  400: 'A parameter is unknown or malformed. The message names it.',
  403: 'The application does not allow this request.',
  404: 'The type is not audited, or the version or request is not in the trail.',
  409: 'Nothing was changed. "conflicts" lists the causes.',
  410: 'That part of the past was pruned, or never recorded.',
  503: 'Redis is down, or the server takes no more clients.',
};

const OPERATIONS = {
  search: { summary: 'Search the audit trail', query: LIST_PARAMETERS, result: page, errors: [404] },
  count: {
    summary: 'Count the entries that a search finds',
    query: COUNT_PARAMETERS,
    result: objectOf({ count: integer }, { hint: text }),
    errors: [404],
  },
  status: {
    summary: 'Check the triggers and the processors, and list the warnings',
    result: objectOf(
      {
        ok: flag,
        triggers: listOf(anyObject),
        gaps: listOf(anyObject),
        redacted: listOf(objectOf({ dataSource: text, type: text, field: text, reason: text })),
        processors: listOf(anyObject),
        warnings: listOf(objectOf({ code: text, message: text })),
      },
      { follower: anyObject, seals: listOf(anyObject), skippedTenants: listOf(text) },
    ),
    errors: [],
  },
  live: {
    summary: 'Follow the audit trail as server-sent events, one entry each',
    query: LIVE_PARAMETERS,
    result: entry,
    mediaType: 'text/event-stream',
    errors: [404, 503],
  },
  feed: {
    summary: `Read the caller's activity feed`,
    query: FEED_PARAMETERS,
    result: objectOf({ items: listOf(feedItem), next: optionalText }),
    errors: [404, 503],
  },
  export: {
    summary: 'Download entries as CSV, NDJSON or evidence, oldest first',
    query: EXPORT_PARAMETERS,
    result: text,
    mediaType: 'text/csv',
    errors: [404],
  },
  activity: {
    summary: 'Count the newest entries over time',
    query: CRITERIA_PARAMETERS,
    result: objectOf(
      { since: dateTime, step: integer, counts: listOf(integer), partial: flag },
      { hint: text },
    ),
    errors: [404],
  },
  access: {
    summary: 'Tell what the caller may do, in general or to one record',
    query: ACCESS_PARAMETERS,
    result: {
      type: 'object',
      properties: {
        types: listOf(text),
        fields: mapOf(mapOf(optionalText)),
        includes: mapOf(listOf(objectOf({ relation: text, kind: text, types: listOf(text) }))),
        admin: flag,
        export: flag,
        revert: flag,
      },
    },
    errors: [],
  },
  lookup: {
    summary: 'Find the people, records and requests that a text names',
    query: LOOKUP_PARAMETERS,
    result: objectOf({
      items: listOf(objectOf({ kind: text, id: text }, { type: text, label: text, exact: flag })),
    }),
    errors: [],
  },
  entry: { summary: 'Read one entry by its id', query: ENTRY_PARAMETERS, result: page, errors: [] },
  verification: { summary: 'Follow the last verification of the seals', result: verification, errors: [] },
  verify: {
    summary: 'Start to verify the seals, unless that is under way',
    result: verification,
    errors: [404],
  },
  history: {
    summary: 'Read the history of a record',
    isOfRecord: true,
    query: FILTER_PARAMETERS,
    result: page,
    errors: [404, 410],
  },
  state: {
    summary: 'Read a record as it was',
    isOfRecord: true,
    query: STATE_PARAMETERS,
    result: { ...objectOf({ $unknown: listOf(text) }), additionalProperties: true, nullable: true },
    errors: [404, 410],
  },
  table: {
    summary: 'Read a table as it was',
    query: TABLE_PARAMETERS,
    result: objectOf({ items: listOf(anyObject), next: optionalText }, { skipped: listOf(objectOf(record)) }),
    errors: [404, 410],
  },
  diff: {
    summary: 'Compare two versions of a record',
    isOfRecord: true,
    query: DIFF_PARAMETERS,
    result: changes,
    errors: [404, 410],
  },
  blame: {
    summary: 'Find the entry that last set each property',
    isOfRecord: true,
    result: mapOf({ ...entry, nullable: true }),
    errors: [404],
  },
  revert: {
    summary: 'Return a record to a version, or take one entry back',
    isOfRecord: true,
    body: { type: 'object', properties: { version: integer, entry: text, ...revertOptions } },
    result: reverted,
    errors: [404, 409, 410],
  },
  undo: {
    summary: 'Take back every write of a request',
    body: {
      type: 'object',
      properties: { requestId: text, only: listOf(text), except: listOf(text), ...revertOptions },
      required: ['requestId'],
    },
    result: reverted,
    errors: [404, 409],
  },
} satisfies Record<string, Operation>;

/** Describes a route with the metadata that @nestjs/swagger reads, so that it need not be installed. */
export function Described(route: keyof typeof OPERATIONS): MethodDecorator {
  const { summary, result, mediaType, isOfRecord, query = {}, body, errors }: Operation = OPERATIONS[route];
  const parameters = (where: string, described: Record<string, string>): object[] =>
    Object.entries(described).map(([name, description]) => ({
      name,
      description,
      in: where,
      required: where === 'path' || described === DIFF_PARAMETERS,
      schema:
        name === 'limit'
          ? { type: 'integer', minimum: 1, maximum: route === 'export' ? undefined : MAX_LIMIT }
          : isNumber(name, described)
            ? integer
            : text,
    }));
  return (_target, _key, { value: handler }) => {
    const define = (key: string, value: unknown): void => describeForSwagger(handler as object, key, value);
    define('apiOperation', { summary });
    define('apiParameters', [
      ...parameters('path', isOfRecord ? { type: SEARCH_PARAMETERS.type, id: SEARCH_PARAMETERS.id } : {}),
      ...parameters('query', query),
      ...(body ? [{ in: 'body', required: true, type: String, schema: body }] : []),
    ]);
    define('apiResponse', {
      200: {
        description: 'The result.',
        ...(mediaType ? { content: { [mediaType]: { schema: result } } } : { schema: result }),
      },
      ...Object.fromEntries(
        ([400, 403, ...errors] as const).map((status) => [status, { description: ERRORS[status] }]),
      ),
    });
  };
}
