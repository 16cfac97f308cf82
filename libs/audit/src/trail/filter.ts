import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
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

export interface ReadOptions {
  /** Reads in this manager's transaction, and from its data source alone. */
  manager?: EntityManager;
}

export interface AuditFilter extends AuditCriteria, ReadOptions {
  /** Default 50, at most 1,000. */
  limit?: number;
  /** The `next` of the previous page. */
  cursor?: string | null;
}

export interface StreamFilter extends AuditCriteria, ReadOptions {
  /** Ends the stream after this many entries. Default: none. */
  limit?: number;
}

export const DEFAULT_LIMIT = 50;
export const MAX_LIMIT = 1000;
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

export const streamRules: Rules<StreamFilter> = {
  ...criteriaRules,
  ...readRules,
  limit: wholeNumber(1, Infinity),
};

const filterRules: Rules<AuditFilter> = {
  ...criteriaRules,
  ...readRules,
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
}
