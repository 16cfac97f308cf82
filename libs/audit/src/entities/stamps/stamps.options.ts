import type { EntityTarget, ObjectLiteral } from 'typeorm';
import {
  aBoolean,
  anObject,
  checkShape,
  isName,
  isObject,
  oneOrMoreNames,
  rule,
  type Rules,
} from '../../errors/shape.js';
import { MAX_ACTOR_ID_LENGTH } from '../../context/actor.js';
import { STAMP_ROLES, type StampRole } from '../entity-stamp.options.js';

const COLUMN_TYPES = {
  text: { type: String, length: MAX_ACTOR_ID_LENGTH },
  integer: { type: 'integer' },
  bigint: { type: 'bigint' },
  uuid: { type: 'uuid' },
} as const;

/** `text` is a `varchar(255)`, which every database can index. */
export type StampType = keyof typeof COLUMN_TYPES;

export const columnOptionsOf = (
  type: StampType,
): { type: StringConstructor | 'integer' | 'bigint' | 'uuid'; length?: number } => COLUMN_TYPES[type];

/** The module's `stamps` option. */
export interface StampsOptions {
  /** The type of the columns that stamp decorators declare. Default: `text`. */
  type?: StampType;
  /** Only actors of this entity fill stamps that name no kind of their own. Default: every actor. */
  entity?: EntityTarget<ObjectLiteral>;
  /** Stamps every entity that has columns such as `created_by`, with no decorator. */
  convention?: boolean;
  /** The column or property names that the convention looks for, in place of its own. */
  names?: Partial<Record<StampRole, string | readonly string[]>>;
  /** Entities that the convention leaves alone. */
  exclude?: readonly EntityTarget<ObjectLiteral>[];
  /** Boolean or nullable columns that mark a row as soft-deleted, in whichever entity has one. */
  softDelete?: string | readonly string[];
  /** Lets an update without an actor keep the row's `updatedBy`. By default it gets the system actor, else `null`. */
  keepUpdatedBy?: boolean;
}

const isTarget = (value: unknown): boolean => typeof value === 'function' || isName(value) || isObject(value);

export const aStampType = rule(
  `'text', 'integer', 'bigint' or 'uuid'`,
  (value) => isName(value) && Object.hasOwn(COLUMN_TYPES, value),
);

const rules: Rules<StampsOptions> = {
  type: aStampType,
  entity: rule('an entity', isTarget),
  convention: aBoolean,
  names: anObject,
  exclude: rule('an array of entities', (value) => Array.isArray(value) && value.every(isTarget)),
  softDelete: oneOrMoreNames,
  keepUpdatedBy: aBoolean,
};

export function checkStampsOptions(options: StampsOptions): void {
  checkShape('The option "stamps" of AuditModule', options, rules);
  const nameRules = Object.fromEntries(STAMP_ROLES.map((role) => [role, oneOrMoreNames]));
  checkShape('The option "stamps.names" of AuditModule', options.names ?? {}, nameRules);
}
