import type { Findings } from '../../errors/warnings.js';
import { describeGap } from './gaps.js';
import { renameWarning } from './renamed-types.js';
import { secretFindings } from './redacted.js';
import type { SchemaMismatch } from './schema-mismatch.js';
import { orphansOf, type Review, type TypeReview } from './review.js';

export const typesOf = ({ tables }: Review): TypeReview[] => tables.flatMap(({ types }) => types);

export const ifAny = (items: string[], sentence: (list: string) => string): string | undefined =>
  items.length > 0 ? sentence(items.join('; ')) : undefined;

/** What there is to warn of in the database as a review found it. */
export const findingsOf = (review: Review): Findings => ({
  ...skippedTables(review.mismatches),
  RECORDING_GAP: ifAny(
    typesOf(review).flatMap(({ type, gaps }) => gaps.map((gap) => describeGap(type, gap))),
    (list) =>
      `Writes since the schema changed may be unrecorded (${list}). To leave no such gap, end a migration with installAuditTriggers(queryRunner).`,
  ),
  ...secretFindings(
    typesOf(review).map(({ entity }) => entity),
    review.periods,
  ),
  REPLICAS_AT_RISK: review.replicaRisk,
  SECRET_KEPT: ifAny(
    typesOf(review).flatMap(({ type, keptSecret }) => keptSecret.map((path) => `${type}.${path}`)),
    (list) =>
      `These stay redacted, because they were secret or appeared when a secret column vanished: ${list}. List each in the entity's "redact" or "reveal" option.`,
  ),
  TYPE_RENAMED: renameWarning(typesOf(review)),
  TRIGGERS_OUTDATED:
    review.isOutdated && review.tables.length > 0
      ? 'The triggers are those of an earlier release. They record everything, secrets inside JSON included, and can make writes wait or fail that otherwise would not. Run "audit-trail install", or the migration that "audit-trail migration" writes, and restart.'
      : undefined,
  TRIGGERS_ORPHANED: ifAny(
    orphansOf(review),
    (list) =>
      `These tables have audit triggers but are not audited here: ${list}. The triggers stay, since another application may rely on them. "audit-trail uninstall --orphans" removes them.`,
  ),
});

/** What the database lacks of the tables that nobody has named, which are skipped where a marked one is refused. */
export function skippedTables(mismatches: readonly SchemaMismatch[]): Findings {
  const problems = mismatches
    .filter(({ table }) => table.isOptional)
    .map(({ problem, isFatal }) => (isFatal ? problem : `${problem} Its other columns are recorded.`));
  if (problems.length === 0) return { TABLE_SKIPPED: undefined };
  return {
    TABLE_SKIPPED: `Not audited: ${[...new Set(problems)].join(' ')} Mend the schema and start again, or list each in "entities.except".`,
  };
}
