import { describeGap } from './gaps.js';
import { orphansOf, type Review } from './review.js';

/** What a start should tell of the database as it found it. */
export function warningsOf(review: Review): string[] {
  const types = review.tables.flatMap((table) => table.types);
  const gaps = types.flatMap(({ type, gaps }) => gaps.map((gap) => describeGap(type, gap)));
  const secrets = types.flatMap(({ type, keptSecret }) => keptSecret.map((path) => `${type}.${path}`));
  const orphans = orphansOf(review);
  return [
    gaps.length > 0 &&
      `Writes since the schema changed may be unrecorded (${gaps.join('; ')}). To leave no such gap, end a migration with installAuditTriggers(queryRunner).`,
    secrets.length > 0 &&
      `These stay redacted, because they were secret or appeared when a secret column vanished: ${secrets.join(', ')}. List each in the entity's "redact" or "reveal" option.`,
    orphans.length > 0 &&
      `These tables have audit triggers but are not audited here: ${orphans.join(', ')}. The triggers stay, since another application may rely on them. "audit-trail uninstall --orphans" removes them.`,
  ].filter((warning) => warning !== false);
}
