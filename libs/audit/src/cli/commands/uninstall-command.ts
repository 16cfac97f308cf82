import type { Command } from 'commander';
import { doubtfulOrphans } from '../../database/schema/application-tables.js';
import { removal } from '../../database/schema/changes.js';
import { type Review, tablesOf } from '../../database/schema/review.js';
import { AuditError } from '../../errors/audit.error.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { note, type Report } from '../output.js';

type UninstallFlags = Partial<Record<'orphans' | 'dryRun' | 'force', boolean>>;

export function addUninstallCommand(program: Command, run: RunCommand): void {
  program
    .command('uninstall')
    .description('remove the triggers, and keep the entries')
    .option('--orphans', 'only those that no entity needs')
    .option('--force', 'with --orphans, also where the application may audit more than the file shows')
    .option('--dry-run', 'name the tables, and remove nothing')
    .action((flags: UninstallFlags) => run((trail) => uninstall(trail, flags), true));
}

async function uninstall(trail: Trail, { orphans = false, dryRun, force }: UninstallFlags): Promise<Report> {
  const { installer, appDialect } = trail.source;
  const doomedIn = (review: Review): string[] => {
    if (orphans && !force) refuseDoubtful(trail, review);
    return tablesOf(review.installed.filter(({ isOrphan }) => isOrphan || !orphans));
  };
  let tables = doomedIn(await installer!.review());
  if (tables.length === 0)
    return { json: { tables, ...(dryRun && { dryRun }) }, lines: ['There were none to remove.'] };
  if (dryRun)
    return { json: { tables, dryRun }, lines: [`Would remove the triggers of ${tables.join(', ')}.`] };

  note(`Removing the triggers of ${tables.join(', ')}…`);
  await installer!.change((review) => {
    // A release that has started meanwhile can have brought triggers of its own.
    tables = doomedIn(review);
    return removal(review, appDialect!, orphans);
  });
  return { json: { tables }, lines: [`Removed the triggers of ${tables.join(', ')}. The entries stay.`] };
}

/** A table is an orphan here also where the file lacks an entity or an option that the application has. */
function refuseDoubtful({ source, file }: Trail, review: Review): void {
  // An application in log mode needs no trigger at all.
  if (source.settings.log) return;
  const { audited, unknown } = doubtfulOrphans(review);
  const isComplete = file!.auditFeatures !== undefined && review.tables.length > 0;
  const doubt =
    audited.length > 0
      ? `The application audited ${audited.join(', ')} at its last start, but ${file!.path} does not show that.`
      : unknown.length > 0 &&
        !isComplete &&
        `The application may audit ${unknown.join(', ')} in a way that ${file!.path} does not show.`;
  if (!doubt) return;
  throw new AuditError(
    'INVALID_OPTION',
    `Nothing was removed. ${doubt} List all entities in that file, and export the arguments of AuditModule.forRoot and forFeature as "auditOptions" and "auditFeatures". If the application no longer audits these tables, start it once, or add --force.`,
  );
}
