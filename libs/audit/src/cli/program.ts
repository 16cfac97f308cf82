import { Command, InvalidArgumentError, Option } from 'commander';
import { PERIODS } from '../database/dialects/partitioning.js';
import type { StartingPoint } from '../operations/relay/processor.js';
import type { PartitionOptions } from '../operations/retention/partition.js';
import type { PruneOptions } from '../operations/retention/prune.js';
import type { AuditFilter } from '../trail/filter.js';
import { parseTime } from '../trail/reading/iso-time.js';
import { addCdcCommands } from './commands/cdc-commands.js';
import { cdcSettings, sharedOptions } from './commands/cdc-flags.js';
import { history, partition, prune } from './commands/entry-commands.js';
import { addExportCommand } from './commands/export-command.js';
import { type Trail, withTrail } from './open-trail.js';
import { printReport, type Report, wholeNumber, withoutPasswords } from './output.js';
import { changeParked, forget, rewind } from './commands/processor-commands.js';
import { addSealCommands, KEY_FLAG } from './commands/seal-commands.js';
import { install, migration, type MigrationFlags, status, uninstall } from './commands/schema-commands.js';

const FOOTNOTE = `
The file can also export "auditOptions" and "auditFeatures": the arguments of
AuditModule.forRoot and forFeature.

Exit codes: 0 done; 1 status or verify found a problem; 2 failed.`;

function startingPoint(text: string): StartingPoint {
  const point = text === 'now' || text === 'beginning' ? text : parseTime(text, 'start');
  if (point) return point;
  throw new InvalidArgumentError('It must be beginning, now or an ISO 8601 time.');
}

export function createProgram(): Command {
  const program = new Command('audit-trail')
    .description('Manages the triggers and the entries of nestjs-audit-trail.')
    .option('-d, --data-source <file>', 'the file that exports your TypeORM DataSource')
    // As TypeORM's own command spells it.
    .addOption(new Option('--dataSource <file>').hideHelp())
    .option('--json', 'print the result as JSON')
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('afterAll', FOOTNOTE)
    .exitOverride();
  for (const option of sharedOptions()) program.addOption(option);

  /** `needsEntities` is for the commands that the store alone cannot serve. */
  const run = async (
    work: (trail: Trail) => Promise<Report | undefined>,
    needsEntities = false,
  ): Promise<void> => {
    const flags = program.opts<Record<string, string | undefined>>();
    if (flags.dataSource === undefined && (needsEntities || cdcSettings(flags).store === undefined))
      program.error(
        `error: name the file that exports your DataSource with -d <file>${needsEntities ? '' : ', or the database with --store <url>'}`,
      );
    const report = await withTrail(flags.dataSource, flags, work);
    if (report) printReport(report, Boolean(flags.json));
  };

  program
    .command('migration')
    .description('write a TypeORM migration that brings the triggers up to date')
    .argument('[path]', 'folder and name, without the timestamp', 'migrations/AuditTrail')
    .option('--all', 'write everything, whatever this database already has')
    .option('-o, --output-js', 'write CommonJS, not TypeScript')
    .option('--esm', 'write an ES module, not TypeScript')
    .option('-t, --timestamp <ms>', 'the time in its name (default: now)', wholeNumber)
    .option('--dry-run', 'print it, and write no file')
    .action((path: string, flags: MigrationFlags) => run((trail) => migration(trail, path, flags), true));

  program
    .command('status')
    .description('list missing, stale and orphaned triggers, gaps in the recording, and processors')
    .action(() => run(status, true));

  program
    .command('install')
    .description('create or update the entry table and the triggers')
    .action(() => run(install, true));

  program
    .command('uninstall')
    .description('remove the triggers, and keep the entries')
    .option('--orphans', 'only those that no entity needs')
    .action(({ orphans = false }: { orphans?: boolean }) => run((trail) => uninstall(trail, orphans), true));

  program
    .command('history')
    .description("print a record's entries, newest first")
    .argument('<type>', 'an entry type or a table')
    .argument('<id>', 'its key; a JSON array for a composite one')
    .option('--field <path>', 'only entries that changed this property')
    .option('--action <name>', 'only entries with this action')
    .option('--since <time>', 'ISO 8601, inclusive')
    .option('--until <time>', 'ISO 8601, inclusive')
    .option('--limit <count>', 'at most 1000 (default: 50)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page')
    .action((type: string, id: string, filter: AuditFilter) =>
      run((trail) => history(trail, type, id, filter)),
    );

  program
    .command('prune')
    .description('remove the entries that the retention limits no longer keep')
    .option('--max-age <age>', 'such as "90 days"; replaces the limit of auditOptions')
    .option('--max-entries <count>', 'for each record; replaces the limit of auditOptions', wholeNumber)
    .option('--type <types...>', 'only these types')
    .option('--force', 'also entries that a processor has yet to get, or has parked')
    .option('--dry-run', 'count, and remove nothing')
    .option(...KEY_FLAG)
    .action((options: PruneOptions) => run((trail) => prune(trail, options)));

  program
    .command('partition')
    .description('partition the entries by time, on PostgreSQL, and add the coming partitions')
    .addOption(new Option('--every <period>', 'the span of each (default: month)').choices(PERIODS))
    .option('--ahead <count>', 'how many are to be ready after the present one (default: 3)', wholeNumber)
    .action((options: PartitionOptions) => run((trail) => partition(trail, options)));

  const processor = program.command('processor').description('steer a processor, whichever replica runs it');

  processor
    .command('rewind')
    .description('give it the entries again')
    .argument('<name>')
    .option(
      '--to <point>',
      'beginning, an ISO 8601 time, or now to skip its backlog',
      startingPoint,
      'beginning',
    )
    .action((name: string, { to }: { to: StartingPoint }) => run((trail) => rewind(trail, name, to)));

  for (const [action, description] of [
    ['retry', 'have its parked entries tried once more'],
    ['discard', 'give up on its parked entries'],
  ] as const) {
    processor
      .command(action)
      .description(description)
      .argument('<name>')
      .argument('[entry]', 'the id of one (default: all)')
      .action((name: string, entryId?: string) => run((trail) => changeParked(trail, action, name, entryId)));
  }

  processor
    .command('forget')
    .description('remove the position of a processor that is gone')
    .argument('<name>')
    .action((name: string) => run((trail) => forget(trail, name)));

  addExportCommand(program, run);
  addSealCommands(program, run);
  addCdcCommands(program);
  return program;
}
