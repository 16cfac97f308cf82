import type { Type } from '@nestjs/common';
import type { EntityTarget, FindOptionsWhere, ObjectLiteral } from 'typeorm';
import { typeOrmClassOf } from '../adapters/typeorm/class-of.js';
import { AuditError } from '../errors/audit.error.js';
import {
  aBoolean,
  aName,
  aNameList,
  checkShape,
  isName,
  isObject,
  rule,
  type Rule,
  type Rules,
  show,
  toList,
} from '../errors/shape.js';
import { MAX_NAME_LENGTH } from '../context/actor.js';
import type { AuditLogger } from './audit-logger.js';
import { aRetention, checkRetention, type Retention } from './retention.options.js';
import { type EntityStampOptions, entityStampRules, namesOrFalse } from './entity-stamp.options.js';

export const WRITE_ACTIONS = ['create', 'update', 'softDelete', 'restore', 'delete'] as const;

/** What a write did to a record. */
export type WriteAction = (typeof WRITE_ACTIONS)[number];

/** A TypeORM find condition. An array matches when any of its members does. */
export type RowCondition<Entity> = FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[];

/** Properties are named by their path: `title`, `author`, `address.city`, or `address` for all of it. */
export interface AuditedOptions<Entity = ObjectLiteral> {
  /** The `type` of the entries. Default: the entity's name. */
  name?: string;
  /** Record these properties and no others. */
  only?: readonly string[];
  /** Leave these properties out. A write that changes nothing else has no entry. */
  ignore?: readonly string[];
  /**
   * Properties that the database keeps by itself, such as a trigger's `last_update`. Like an update date, they are in no
   * entry's changes and never make a revert conflict, and a deleted row gets them back.
   */
  bookkeeping?: readonly string[];
  /** Record that these properties changed, but not their values. */
  redact?: readonly string[];
  /** Record the values of these properties, so that a revert works, but show them as redacted outside the application. */
  conceal?: readonly string[];
  /** Record the values of these properties although they look like secrets or have `select: false`. */
  reveal?: readonly string[];
  /** The actions to record. Default: all. */
  on?: readonly WriteAction[];
  /** Refuse the application's writes that give no reason: `true` for every recorded action, or a list of them. */
  requireReason?: boolean | readonly WriteAction[];
  /** Record only rows that match, before or after the write. */
  if?: RowCondition<Entity>;
  /** Do not record rows that match both before and after the write. */
  unless?: RowCondition<Entity>;
  /** The property that holds whose record this is. */
  owner?: string;
  /** The property that holds the record's tenant. */
  tenant?: string;
  /** Many-to-many relations to record, as `{ added, removed }`. `true` stands for all, and `false` for none. */
  relations?: readonly string[] | boolean;
  /** From a property's earlier path to today's, so that its older entries still count. */
  renamed?: Readonly<Record<string, string>>;
  /** What `prune` keeps of this entity's entries. Each limit replaces the module's. */
  retention?: Retention;
  /** Record only what is written inside `saveAs` or `audit.track`, and what `log` is told. */
  explicit?: boolean;
  /** An injectable class that shapes the reason and meta of the entries. */
  logger?: Type<AuditLogger>;
  /**
   * The date or boolean property that marks a row as soft-deleted. Of a list, the first does, and `archive` sets them
   * all. `false`: none but a `@DeleteDateColumn`.
   */
  softDelete?: string | readonly string[] | false;
  /** As the argument of `@Stamped`, for an entity that cannot be decorated. */
  stamps?: EntityStampOptions | false;
}

/** For `AuditModule.forFeature`: audits an `EntitySchema`, or a class that cannot be decorated. */
export interface AuditedFeature<Entity = ObjectLiteral> extends AuditedOptions<Entity> {
  entity: EntityTarget<Entity>;
}

const aCondition = rule(
  'a find condition, such as { status: "published" } (the database evaluates it, so no function)',
  (value) =>
    toList(value).length > 0 && toList(value).every((one) => isObject(one) && Object.keys(one).length > 0),
);

const someActions = rule(
  `a non-empty array of ${WRITE_ACTIONS.join(', ')}`,
  (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((action) => WRITE_ACTIONS.includes(action as WriteAction)),
);

const orBoolean = (other: Rule): Rule =>
  rule(`${other.expected}, or true or false`, (value) => aBoolean.accepts(value) || other.accepts(value));

const auditedRules: Rules<AuditedOptions> = {
  name: rule(
    `1 to ${MAX_NAME_LENGTH} characters`,
    (value) => isName(value) && value.length <= MAX_NAME_LENGTH,
  ),
  only: aNameList,
  ignore: aNameList,
  bookkeeping: aNameList,
  redact: aNameList,
  conceal: aNameList,
  reveal: aNameList,
  on: someActions,
  requireReason: orBoolean(someActions),
  if: aCondition,
  unless: aCondition,
  owner: aName,
  tenant: aName,
  relations: orBoolean(aNameList),
  renamed: rule(
    `an object such as { oldName: 'newName' }`,
    (value) => isObject(value) && Object.values(value).every(isName),
  ),
  retention: aRetention,
  explicit: aBoolean,
  logger: rule('a class', (value) => typeof value === 'function' && value.prototype !== undefined),
  softDelete: namesOrFalse,
  stamps: rule('an object or false', (value) => value === false || isObject(value)),
};

export function checkAuditedOptions(entity: string, options: AuditedOptions): void {
  checkShape(`The audit options of ${entity}`, options, auditedRules);
  checkRetention(entity, options.retention);
  if (options.stamps) checkShape(`The option "stamps" of ${entity}`, options.stamps, entityStampRules);
}

/** Checks one member of the argument of `forFeature`, and wraps a bare entity. */
export function toFeature(given: unknown): AuditedFeature {
  const feature = isObject(given) && !typeOrmClassOf(given) ? given : { entity: given };
  if (typeof feature.entity === 'function' || isName(feature.entity) || isObject(feature.entity)) {
    return feature as unknown as AuditedFeature;
  }
  throw new AuditError(
    'INVALID_OPTION',
    `AuditModule.forFeature takes entities or { entity, ...options }, not ${show(given)}. An undefined entity often comes from a circular import.`,
  );
}
