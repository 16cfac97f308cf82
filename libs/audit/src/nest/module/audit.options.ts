import type { PeopleOptions } from '../../entities/people/people.js';
import { AuditError } from '../../errors/audit.error.js';
import {
  aBoolean,
  aFunction,
  aName,
  aNameList,
  anObject,
  checkShape,
  oneOrMoreNames,
  rule,
  type Rules,
  toList,
  wholeNumber,
} from '../../errors/shape.js';
import { type ActorInput, isActorType } from '../../context/actor.js';
import type { ContextOptions } from '../../context/requests/request.options.js';
import { type AuditWarningCode, WARNING_CODES } from '../../errors/warnings.js';
import {
  type AuditHttpOptions,
  httpRules,
  liveRules,
  signInRules,
  viewerRules,
} from '../http/http.options.js';
import { aRetention, checkRetention, type Retention } from '../../entities/retention.options.js';
import {
  type AuditEntitiesOptions,
  checkEntitiesOptions,
} from '../../entities/selection/entities.options.js';
import { type RelayOptions, relayRules } from '../../operations/relay/relay.options.js';
import { type RevertSettings, revertSettingRules } from '../../operations/revert/revert.options.js';
import { aSchemaMode, aTableName } from '../../database/schema/schema.options.js';
import { checkStampsOptions, type StampsOptions } from '../../entities/stamps/stamps.options.js';
import { type AuditType, criteriaRules } from '../../trail/filter.js';
import { type WatchOptions, watchRules } from './trigger-watching.js';

export interface AuditModuleOptions extends ContextOptions, PeopleOptions {
  /** The actor of the application's writes when there is no other. Default: none. */
  systemActor?: ActorInput | null;
  /** The names of the data sources to audit. Default: the default one. */
  dataSource?: string | readonly string[];
  /** Set it where some entities are only in attached data sources, so that the start accepts options that name them. */
  tenants?: boolean;
  /** `trigger` (default), or `log`, where `audit-trail cdc` writes the entries from the replication log. */
  capture?: 'trigger' | 'log';
  /** In log mode, the name of the data source that holds the entries. */
  store?: string;
  /** In log mode, how many milliseconds time travel and reverts wait for the follower. Default: 10,000. */
  followerTimeout?: number;
  /** `auto` (default) installs and updates the table and triggers at start. `verify` only checks them. */
  schema?: 'auto' | 'verify';
  /** On PostgreSQL, keeps an index that makes searches by value, meta and text fast, and writes slower. */
  searchIndex?: boolean;
  /** How the running application checks that its triggers are still there. `false` turns that off. */
  watch?: WatchOptions | false;
  /** The name of the entry table. Default: `audit_entry`. */
  table?: string;
  /** `false` installs nothing and records none of this application's writes. */
  enabled?: boolean;
  /** Audits every entity, as in `{ all: true, except: [Job] }`. Default: only the marked ones. */
  entities?: AuditEntitiesOptions;
  /** Properties or columns to leave out of the entries of every entity. */
  ignore?: readonly string[];
  /** Properties or columns whose values are hidden in the entries of every entity. */
  redact?: readonly string[];
  /** Properties or columns of every entity whose values are stored, and shown as redacted outside the application. */
  conceal?: readonly string[];
  /** Properties or columns that the database keeps by itself, in every entity that has them. */
  bookkeeping?: readonly string[];
  /** How reverts reach the application: its listeners, and a hook after the commit. */
  revert?: RevertSettings;
  /** Stamp types, and stamping by convention. */
  stamps?: StampsOptions;
  /** Entities or names that are not audited, and that `log` writes entries for. */
  events?: readonly AuditType[];
  /** What `prune` keeps of every type's entries. Default: all. */
  retention?: Retention;
  /** How processors and the live route follow the entries. */
  relay?: RelayOptions;
  /** The codes of warnings that are neither logged nor in the status. */
  silence?: readonly AuditWarningCode[];
  /** Opens the routes. Without it there are none. */
  http?: AuditHttpOptions;
}

const rules: Rules<AuditModuleOptions> = {
  actor: aFunction,
  impersonator: aFunction,
  meta: aFunction,
  dropLateActor: aBoolean,
  silence: rule(
    `an array of ${WARNING_CODES.join(', ')}`,
    (value) => Array.isArray(value) && value.every((code) => WARNING_CODES.includes(code as never)),
  ),
  actorType: rule('a name without a colon', isActorType),
  actorEntity: rule(
    'an entity or null',
    (value) => value === null || (!Array.isArray(value) && criteriaRules.type.accepts(value)),
  ),
  systemActor: rule('an actor', (value) => ['string', 'number', 'bigint', 'object'].includes(typeof value)),
  dataSource: oneOrMoreNames,
  tenants: aBoolean,
  capture: rule(`'trigger' or 'log'`, (value) => value === 'trigger' || value === 'log'),
  store: aName,
  followerTimeout: wholeNumber(1, 3_600_000),
  schema: aSchemaMode,
  searchIndex: aBoolean,
  watch: rule('an object or false', (value) => value === false || anObject.accepts(value)),
  table: aTableName,
  enabled: aBoolean,
  entities: anObject,
  ignore: aNameList,
  redact: aNameList,
  conceal: aNameList,
  bookkeeping: aNameList,
  revert: anObject,
  stamps: anObject,
  events: rule(
    'an array of entities or names',
    (value) => Array.isArray(value) && criteriaRules.type.accepts(value),
  ),
  controllers: rule('an array of classes, or a function', (value) =>
    toList(value).every((one) => typeof one === 'function'),
  ),
  retention: aRetention,
  relay: anObject,
  http: anObject,
};

export function checkOptions(options: AuditModuleOptions): void {
  checkShape('The options of AuditModule', options, rules);
  checkCapture(options);
  checkWatch(options);
  if (options.entities) checkEntitiesOptions(options.entities);
  if (options.stamps) checkStampsOptions(options.stamps);
  checkRetention('AuditModule', options.retention);
  if (options.relay) checkShape('The option "relay" of AuditModule', options.relay, relayRules);
  if (options.revert) checkShape('The option "revert" of AuditModule', options.revert, revertSettingRules);
  if (!options.http) return;
  checkShape('The option "http" of AuditModule', options.http, httpRules);
  if (options.http.live) checkShape('The option "http.live" of AuditModule', options.http.live, liveRules);
  const { viewer } = options.http;
  if (typeof viewer === 'object') {
    checkShape('The option "http.viewer" of AuditModule', viewer, viewerRules);
    if (viewer.signIn)
      checkShape('The option "http.viewer.signIn" of AuditModule', viewer.signIn, signInRules);
  }
  if (typeof options.http.authorize !== 'function') {
    throw new AuditError(
      'INVALID_OPTION',
      'The option "http" of AuditModule needs "authorize", because the trail shows every recorded value. Give (request, access) => boolean, or remove "http".',
    );
  }
}

function checkWatch({ watch, schema }: AuditModuleOptions): void {
  if (!watch) return;
  checkShape('The option "watch" of AuditModule', watch, watchRules);
  if (!watch.repair || schema !== 'verify') return;
  throw new AuditError(
    'INVALID_OPTION',
    `The options of AuditModule: "watch.repair" installs triggers, which schema: 'verify' forbids. Remove one of the two.`,
  );
}

function checkCapture({ capture, store, dataSource = [] }: AuditModuleOptions): void {
  const problem =
    capture !== 'log'
      ? store !== undefined &&
        `"store" needs capture: 'log'. Triggers write to the database that they are in.`
      : store === undefined
        ? `capture: 'log' needs "store", the name of the data source that holds the entries.`
        : new Set(toList(dataSource)).size > 1 &&
          `capture: 'log' takes one "dataSource", because a store has one follower.`;
  if (problem) throw new AuditError('INVALID_OPTION', `The options of AuditModule: ${problem}`);
}
