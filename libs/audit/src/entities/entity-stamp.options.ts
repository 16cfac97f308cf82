import { aBoolean, aName, isName, oneOrMoreNames, rule, type Rule, type Rules } from '../errors/shape.js';

export const STAMP_ROLES = ['createdBy', 'updatedBy', 'deletedBy'] as const;
export type StampRole = (typeof STAMP_ROLES)[number];

/** The properties that are one entity's stamps. `false` keeps the convention from filling a stamp. */
export interface EntityStampOptions extends Partial<Record<StampRole, string | false>> {
  /**
   * The date or boolean property that marks a row as soft-deleted. Of a list, the first does, and `archive` sets them
   * all. `false`: none but a `@DeleteDateColumn`.
   */
  softDelete?: string | readonly string[] | false;
  /** As the module's `stamps.keepUpdatedBy`, for this entity. */
  keepUpdatedBy?: boolean;
}

const aNameOrFalse: Rule = rule(`${aName.expected} or false`, (value) => value === false || isName(value));

export const namesOrFalse: Rule = rule(
  `${oneOrMoreNames.expected}, or false`,
  (value) => value === false || oneOrMoreNames.accepts(value),
);

export const entityStampRules: Rules<EntityStampOptions> = {
  createdBy: aNameOrFalse,
  updatedBy: aNameOrFalse,
  deletedBy: aNameOrFalse,
  softDelete: namesOrFalse,
  keepUpdatedBy: aBoolean,
};
