import { describeGap } from './gaps.js';
import { orphansOf, type Review, type TypeReview } from './review.js';

const typesOf = ({ tables }: Review): TypeReview[] => tables.flatMap(({ types }) => types);

const ifAny = (items: string[], sentence: (list: string) => string): string[] =>
  items.length > 0 ? [sentence(items.join('; '))] : [];

export const secretWarnings = (review: Review): string[] =>
  ifAny(
    typesOf(review).flatMap(({ type, keptSecret }) => keptSecret.map((path) => `${type}.${path}`)),
    (list) =>
      `These stay redacted, because they were secret or appeared when a secret column vanished: ${list}. List each in the entity's "redact" or "reveal" option.`,
  );

/** The warnings that a start gives about the database as it found it. */
export const warningsOf = (review: Review): string[] => [
  ...ifAny(
    typesOf(review).flatMap(({ type, gaps }) => gaps.map((gap) => describeGap(type, gap))),
    (list) =>
      `Writes since the schema changed may be unrecorded (${list}). To leave no such gap, end a migration with installAuditTriggers(queryRunner).`,
  ),
  ...secretWarnings(review),
  ...ifAny(
    orphansOf(review),
    (list) =>
      `These tables have audit triggers but are not audited here: ${list}. The triggers stay, since another application may rely on them. "audit-trail uninstall --orphans" removes them.`,
  ),
];
