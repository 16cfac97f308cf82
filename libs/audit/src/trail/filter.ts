import { type EntityManager, type EntityTarget, InstanceChecker, type ObjectLiteral } from 'typeorm';
import { AuditError, type AuditErrorCode } from '../errors/audit.error.js';
import {
  checkShape,
  isName,
  isObject,
  oneOrMoreNames,
  rule,
  type Rules,
  toList,
  wholeNumber,
} from '../errors/shape.js';
import type { ActorInput } from '../context/actor.js';
import { isDate } from '../database/dialects/sql/driver-values.js';
import { parseTime } from './reading/iso-time.js';
import { asIsoTime } from './search/written-time.js';

/** An entity's class or schema, the `type` of its entries, or its table's name. */
export type AuditType = EntityTarget<ObjectLiteral>;

/** A key, or an object that holds it. A composite key can also be an array in key order, or that array as JSON. */
export type RecordId = string | number | bigint | object;

/** Which entries. All parts must match, and an array matches any of its members. */
export interface AuditCriteria {
  type?: AuditType | readonly AuditType[];
  /** Needs a single `type`. */
  id?: RecordId;
  action?: string | readonly string[];
  /** `null` finds the entries that have none. */
  actor?: ActorInput | null;
  /** Who acted in the actor's name. `null` finds the entries that have none. */
  impersonator?: ActorInput | null;
  owner?: string | number | bigint | readonly (string | number | bigint)[] | null;
  tenant?: string | number | bigint | readonly (string | number | bigint)[] | null;
  /** A property path that the entry changed. */
  field?: string;
  requestId?: string;
  /** Inclusive. A string is ISO 8601, in UTC where it names no zone. */
  since?: Date | string;
  /** Inclusive. A date without a time includes that whole day. */
  until?: Date | string;
}

/** @internal Marks a filter whose parts are text that a person typed, in a query string or as flags. */
export const AS_TYPED = Symbol('typed');

/** Criteria, and what the entries must say. Redacted and concealed values are never searched. */
export interface AuditSearch extends AuditCriteria {
  /** The value that `field` had before, as the entity holds it. For a many-to-many relation, a key that was removed. */
  from?: unknown;
  /** The value that `field` was given. For a many-to-many relation, a key that was added. */
  to?: unknown;
  /** Literal text in the reason or in a changed value, in any letter case. With `field`, in no other field's value. */
  text?: string;
  /** Keys and values that the entry's meta has. */
  meta?: Record<string, unknown>;
  /** On PostgreSQL, and in log mode. */
  transactionId?: string | number | bigint;
  /** @internal */
  [AS_TYPED]?: boolean;
}

export interface ReadOptions {
  /** Reads in this manager's transaction, and from its data source alone. */
  manager?: EntityManager;
}

export interface AuditFilter extends AuditSearch, ReadOptions {
  /** Default `desc`, which is newest first. */
  order?: 'asc' | 'desc';
  /** Default 50, at most 1,000. */
  limit?: number;
  /** The `next` of the previous page. */
  cursor?: string | null;
}

export interface StreamFilter extends AuditSearch, ReadOptions {
  /** Default `asc`, which is oldest first. */
  order?: 'asc' | 'desc';
  /** Ends the stream after this many entries. Default: none. */
  limit?: number;
}

export const DEFAULT_LIMIT = 50;
export const MAX_LIMIT = 1000;
const [MAX_TEXT_LENGTH, MAX_META_DEPTH] = [1000, 32];
const MAX_LIST_LENGTH = 100_000;
/** Spelled as SQL, this much fits the 16 MB that MariaDB takes in a statement by default. */
const MAX_LISTED_BYTES = 5_000_000;

export const isKey = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value);

const keys = rule('an id, an array of ids or null', (value) => value === null || toList(value).every(isKey));

const anActor = rule(
  'an actor or null',
  (value) => value === null || isObject(value) || (isKey(value) && value !== ''),
);

const aTime = rule(
  'an ISO 8601 date such as 2026-03-04 or 2026-03-04T09:30:00Z',
  (value) => (isDate(value) || typeof value === 'string') && parseTime(value, 'start') !== undefined,
);

export const aRecordId = rule(
  'a key',
  (value) => isKey(value) || (typeof value === 'object' && value !== null),
);

export const criteriaRules: Rules<AuditCriteria> = {
  type: rule('an entity or its name', (value) =>
    toList(value).every((type) => isName(type) || typeof type === 'function' || isObject(type)),
  ),
  id: aRecordId,
  action: oneOrMoreNames,
  actor: anActor,
  impersonator: anActor,
  owner: keys,
  tenant: keys,
  field: rule('a property path', isName),
  requestId: rule('a request id', isName),
  since: aTime,
  until: aTime,
};

export const readRules: Rules<ReadOptions> = {
  manager: rule('an EntityManager', (value) => isObject(value) && typeof value.query === 'function'),
};

/** Whether meta has no part that JSON would drop, which would then match every entry. */
const isWholeJson = (value: unknown, depth = 0): boolean =>
  typeof value === 'object' && value !== null
    ? depth < MAX_META_DEPTH && Object.values(value).every((part) => isWholeJson(part, depth + 1))
    : value === null || typeof value === 'boolean' || isKey(value);

const aValue = rule(
  'a value of the field, and no operator of TypeORM',
  (value) =>
    typeof value !== 'function' && typeof value !== 'symbol' && !InstanceChecker.isFindOperator(value),
);

export const streamRules: Rules<Omit<StreamFilter, typeof AS_TYPED>> = {
  ...criteriaRules,
  ...readRules,
  from: aValue,
  to: aValue,
  text: rule(
    `text of 1 to ${MAX_TEXT_LENGTH} characters`,
    (value) => isName(value) && value.length <= MAX_TEXT_LENGTH,
  ),
  meta: rule(
    'an object of JSON values, such as { ticket: 4711 }',
    (value) => isObject(value) && isWholeJson(value),
  ),
  transactionId: rule('a transaction id', (value) => isKey(value) && value !== ''),
  order: rule('asc or desc', (value) => value === 'asc' || value === 'desc'),
  limit: wholeNumber(1, Infinity),
};

export const filterRules: Rules<Omit<AuditFilter, typeof AS_TYPED>> = {
  ...streamRules,
  limit: wholeNumber(1, MAX_LIMIT),
  cursor: rule('the "next" of an earlier page', (value) => value === null || isName(value)),
};

/** Refuses lists that a database would. `subject` names what holds them. */
export function checkLists(subject: string, holder: unknown, code: AuditErrorCode): void {
  let bytes = 0;
  for (const [name, part] of Object.entries(holder ?? {})) {
    if (!Array.isArray(part)) continue;
    const refuse = (limit: string): AuditError =>
      new AuditError(
        code,
        `${subject}: "${name}" can list at most ${limit}. Split the list, and ask for each part.`,
      );
    if (part.length > MAX_LIST_LENGTH) throw refuse('100,000 values');
    for (const value of part) if (isKey(value)) bytes += Buffer.byteLength(String(value));
    if (bytes > MAX_LISTED_BYTES) throw refuse('5 MB of text, together with the other lists');
  }
}

export function checkFilter(filter: unknown, rules: Rules<object> = filterRules): void {
  checkLists('The filter', filter, 'INVALID_FILTER');
  checkShape('The filter', filter, rules, 'INVALID_FILTER');
  const search = filter as AuditSearch;
  for (const [side, time] of [
    ['from', 'since'],
    ['to', 'until'],
  ] as const)
    if (search[side] !== undefined && search.field === undefined)
      throw new AuditError(
        'INVALID_FILTER',
        `The filter: "${side}" is a value of a field, and needs "field". Did you mean "${time}"?`,
      );
}

/** Takes a filter whose parts a person typed. What can be respelled only with a look at the entries is left for later. */
export function typedFilter<Filter extends AuditSearch & Pick<AuditFilter, 'order'>>(filter: Filter): Filter {
  const { since, until, text, order } = filter;
  return {
    ...filter,
    ...(typeof since === 'string' && { since: asIsoTime(since, 'start') }),
    ...(typeof until === 'string' && { until: asIsoTime(until, 'end') }),
    ...(text?.trim() && { text: text.trim() }),
    ...(order && {
      order: order
        .trim()
        .toLowerCase()
        .replace(/ending$/, ''),
    }),
    [AS_TYPED]: true,
  };
}
