import { aName, isName, rule, type Rule, type Rules } from '../errors/shape.js';

export const STAMP_ROLES = ['createdBy', 'updatedBy', 'deletedBy'] as const;
export type StampRole = (typeof STAMP_ROLES)[number];

/** The properties that are one entity's stamps. `false` keeps the convention from filling a stamp. */
export interface EntityStampOptions extends Partial<Record<StampRole, string | false>> {
  /** The date or boolean property that marks a row as soft-deleted. `false`: none but a `@DeleteDateColumn`. */
  softDelete?: string | false;
}

export const aNameOrFalse: Rule = rule(
  `${aName.expected} or false`,
  (value) => value === false || isName(value),
);

export const entityStampRules: Rules<EntityStampOptions> = {
  createdBy: aNameOrFalse,
  updatedBy: aNameOrFalse,
  deletedBy: aNameOrFalse,
  softDelete: aNameOrFalse,
};
