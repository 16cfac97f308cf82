import { type Command, Option } from 'commander';
import { PERIODS } from '../../database/dialects/partitioning.js';
import type { PartitionOptions } from '../../operations/retention/partition.js';
import type { PruneOptions } from '../../operations/retention/prune.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { progress, type Report, wholeNumber } from '../output.js';
import { KEY_FLAG } from './seal-commands.js';
import { addSearchCommands } from './search-commands.js';

export function addEntryCommands(program: Command, run: RunCommand): void {
  addSearchCommands(program, run);

  program
    .command('prune')
    .description('remove the entries that the retention limits no longer keep')
    .option('--max-age <age>', 'such as "90 days"; replaces the limit of auditOptions')
    .option('--max-entries <count>', 'for each record; replaces the limit of auditOptions', wholeNumber)
    .option('--type <types...>', 'only these types')
    .option('--id <id>', 'only this record, of one --type; a JSON array for a composite key')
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
}

async function prune(trail: Trail, { key, ...options }: PruneOptions & { key?: string }): Promise<Report> {
  trail.source.requireStore();
  trail.signing(key);
  const tell = progress();
  const result = await trail.audit.prune({
    ...options,
    onProgress: ({ type, entries }) => tell(`${entries} so far, at ${type}…`),
  });
  const counts = Object.entries(result.byType).map(([type, count]) => `${type}: ${count}`);
  const total = `${result.dryRun ? 'Would remove' : 'Removed'} ${result.entries} ${result.entries === 1 ? 'entry' : 'entries'}.`;
  const none =
    'No type with entries has a limit. Set the "retention" option, or give --max-age or --max-entries.';
  const held = result.heldBy.map(
    (name) => `Kept what the processor "${name}" still needs. --force removes that too.`,
  );
  const dropped = result.dropped?.map((name) => `Dropped the partition ${name}.`) ?? [];
  return { json: result, lines: counts.length > 0 ? [...dropped, ...counts, total, ...held] : [none] };
}

async function partition(trail: Trail, options: PartitionOptions): Promise<Report> {
  trail.source.requireStore();
  const result = await trail.audit.partition(options);
  const lines = result.created.map((name) => `Made the partition ${name}.`);
  return { json: result, lines: lines.length > 0 ? lines : ['The partitions are ready.'] };
}
