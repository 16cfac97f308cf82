import type { CanActivate, Type } from '@nestjs/common';
import { aFunction, anObject, isObject, rule, type Rules, wholeNumber } from '../checks/shape.js';
import type { AuditCriteria } from '../trail/filter.js';

/** What a request asks for. */
export interface AuditAccess {
  action: 'read' | 'revert' | 'admin';
  /** The entries' type, however the URL spelled it. Absent for a search across types. */
  type?: string;
  /** The record's id as entries spell it. Absent for a search across records. */
  id?: string;
  /** Set where callers ask for their own feed. */
  feed?: true;
}

/** `false` gives 403. Criteria allow the request, for those entries alone. */
export type AuditVerdict = boolean | AuditCriteria;

/** What is known of every platform's request. Annotate the parameter of `authorize` to see your own type. */
export interface AuditRequest {
  user?: unknown;
  headers?: unknown;
}

export interface AuditHttpOptions {
  /**
   * Decides each request, after the guards.
   *
   * @example
   * authorize: (request: { user?: User }) => request.user?.role === 'admin'
   */
  authorize(
    request: AuditRequest,
    access: AuditAccess,
  ): AuditVerdict | undefined | Promise<AuditVerdict | undefined>;
  /** Default: `audit`. */
  path?: string;
  /** Run after the application's global guards, to authenticate the request. */
  guards?: readonly (CanActivate | Type<CanActivate>)[];
  live?: LiveOptions;
}

/** The limits of `GET /audit/live`. Times are in milliseconds. */
export interface LiveOptions {
  /** For each replica. Further clients get 503. Default 1,000. */
  maxClients?: number;
  /** How long a client may leave the connection full before it is dropped. Default 10,000. */
  stallTimeout?: number;
  /** How long a stream lasts before the client has to connect, and be authorized, again. Default 300,000. */
  lifetime?: number;
}

export const liveRules: Rules<LiveOptions> = {
  maxClients: wholeNumber(0, Infinity),
  stallTimeout: wholeNumber(1, 2 ** 31 - 1),
  lifetime: wholeNumber(1, 2 ** 31 - 1),
};

export const httpRules: Rules<AuditHttpOptions> = {
  authorize: aFunction,
  live: anObject,
  path: rule('a path such as "admin/audit"', (value) => typeof value === 'string' && /[^/]/.test(value)),
  guards: rule(
    'an array of guards',
    (value) =>
      Array.isArray(value) &&
      value.every(
        (guard) =>
          typeof guard === 'function' || (isObject(guard) && typeof guard.canActivate === 'function'),
      ),
  ),
};
