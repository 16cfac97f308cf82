import type { CanActivate, Type } from '@nestjs/common';
import { aFunction, isObject, rule, type Rules } from '../checks/shape.js';
import type { AuditCriteria } from '../trail/filter.js';

/** What a request asks for. */
export interface AuditAccess {
  action: 'read' | 'revert' | 'admin';
  /** The entries' type, however the URL spelled it. Absent for a search across types. */
  type?: string;
  /** The record's id as entries spell it. Absent for a search across records. */
  id?: string;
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
}

export const httpRules: Rules<AuditHttpOptions> = {
  authorize: aFunction,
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
