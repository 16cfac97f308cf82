import type { CanActivate, Type } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import {
  aFunction,
  aName,
  anObject,
  isName,
  isObject,
  rule,
  type Rules,
  wholeNumber,
} from '../../errors/shape.js';
import type { AuditCriteria } from '../../trail/filter.js';

/** What a request asks for. */
export interface AuditAccess {
  action: 'read' | 'revert' | 'admin';
  /** The entries' type, however the URL spelled it. Absent for a search across types. */
  type?: string;
  /** The record's id as entries spell it. Absent for a search across records. */
  id?: string;
  /** The attached tenant that `dataSource` has picked. Absent for the application's own trail. */
  tenant?: string;
  /** Set where callers ask for their own feed. */
  feed?: true;
  /** Set for a download of entries. */
  export?: true;
}

/** `false` gives 403. Criteria allow the request, for those entries alone. */
export type AuditVerdict = boolean | AuditCriteria;

/** What is known of every platform's request. Annotate the parameter of `authorize` to see your own type. */
export interface AuditRequest {
  user?: unknown;
  headers?: unknown;
}

type PickedDataSource = DataSource | string | number | bigint | null | undefined;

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
  /**
   * Picks whose trail a request is about, after the guards: an attached data source, or its tenant. Nothing means the
   * application's own.
   *
   * @example
   * dataSource: (request: { user?: User }) => request.user?.tenant
   */
  dataSource?(request: AuditRequest): PickedDataSource | Promise<PickedDataSource>;
  /** Default: `audit`. */
  path?: string;
  /** These run after the application's global guards, to authenticate the request. */
  guards?: readonly (CanActivate | Type<CanActivate>)[];
  live?: LiveOptions;
  /** `false` takes the web page away. */
  viewer?: boolean | ViewerOptions;
  /**
   * The name to show for an actor or a record, in place of its id.
   *
   * @example
   * label: ({ entity }) => (entity instanceof User ? entity.name : undefined)
   */
  label?(
    subject: LabelSubject,
    request: AuditRequest,
  ): string | null | undefined | Promise<string | null | undefined>;
  /**
   * Finds people and records by name, for the viewer's search box. It returns entities or `{ type, id }`, of which the
   * first 20 count. Those without an entry that the caller may read are left out.
   *
   * @example
   * lookup: (text) => users.find({ where: { name: ILike(`%${text}%`) }, take: 10 })
   */
  lookup?(text: string, request: AuditRequest): readonly object[] | Promise<readonly object[]>;
  /** Other origins whose pages may revert and undo, such as `https://admin.example.com`. */
  origins?: readonly string[];
}

export interface LabelSubject {
  type: string;
  id: string;
  /** The entity as it is today, even if soft-deleted. Absent where it is gone, or the type is no entity. */
  entity?: object;
}

/** URLs are relative to the routes' folder, as in `../auth/login`. Anyone can read these options in the page. */
export interface ViewerOptions {
  /** Default: `Audit trail`. */
  title?: string;
  /** The key in `localStorage` or `sessionStorage` under which your front end keeps its bearer token. */
  tokenKey?: string;
  /** Your login page, to which a stranger is pointed. */
  loginUrl?: string;
  /** Shows a form, and posts it to `url` as JSON. The answer has a token or sets a cookie. */
  signIn?: { url: string; usernameField?: string; passwordField?: string; tokenField?: string };
}

export const viewerRules: Rules<ViewerOptions> = {
  title: aName,
  tokenKey: aName,
  loginUrl: aName,
  signIn: rule('an object with a "url"', (value) => isObject(value) && isName(value.url)),
};

export const signInRules = { url: aName, usernameField: aName, passwordField: aName, tokenField: aName };

/** The limits of `GET /audit/live`. Times are in milliseconds. */
export interface LiveOptions {
  /** The most clients on each replica. Further clients get 503. Default 1,000. */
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
  dataSource: aFunction,
  live: anObject,
  viewer: rule('true, false or an object', (value) => typeof value === 'boolean' || isObject(value)),
  label: aFunction,
  lookup: aFunction,
  origins: rule(
    'an array of origins, such as "https://admin.example.com"',
    (value) => Array.isArray(value) && value.every((one) => /^\w+:\/\/[^/*]+$/.test(String(one))),
  ),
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
