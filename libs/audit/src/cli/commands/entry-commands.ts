import { type Command, Option } from 'commander';
import { actorText } from '../../context/actor.js';
import { PERIODS } from '../../database/dialects/partitioning.js';
import type { IncludeOption } from '../../operations/history/family/family-reader.js';
import type { PartitionOptions } from '../../operations/retention/partition.js';
import type { PruneOptions } from '../../operations/retention/prune.js';
import type { AuditEntry, Change } from '../../trail/entry.js';
import { withoutConcealed } from '../../trail/decoding/concealed.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { AuditFilter } from '../../trail/filter.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { actorFlag, progress, type Report, wholeNumber } from '../output.js';
import { KEY_FLAG } from './seal-commands.js';

const SHOWN_CHARACTERS = 100;

export function addEntryCommands(program: Command, run: RunCommand): void {
  program
    .command('history')
    .description("print a record's entries, newest first")
    .argument('<type>', 'an entry type or a table')
    .argument('<id>', 'its key; a JSON array for a composite one')
    .option('--include <relations...>', 'with the entries of these children, such as lines lines.discounts')
    .option('--field <path>', 'only entries that changed this property')
    .option('--action <name>', 'only entries with this action')
    .option('--impersonator <actor>', "only entries that this Type:id made in another's name", actorFlag)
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

async function history(
  trail: Trail,
  type: string,
  id: string,
  filter: AuditFilter & IncludeOption,
): Promise<Report> {
  trail.source.requireStore();
  const page = await trail.audit.history(type, id, filter);
  const lines =
    page.items.length > 0
      ? page.items.map(withoutConcealed).flatMap((entry) => entryLines(entry, Boolean(filter.include)))
      : ['No entries.'];
  return {
    json: page,
    lines: page.next ? [...lines, `There are older entries: --cursor ${page.next}`] : lines,
  };
}

function entryLines(entry: AuditEntry, namesRecord: boolean): string[] {
  const { version, at, action, actor, impersonator, reason, requestId, changes, erased } = entry;
  const nobody = erased?.includes('actor') ? '(erased actor)' : '(no actor)';
  const by = (impersonator ? `${actorText(impersonator)} as ` : '') + (actor ? actorText(actor) : nobody);
  const head = [
    ...(namesRecord ? [`${entry.type} ${entry.recordId}`] : []),
    `v${version}`,
    at.toISOString(),
    action,
    by,
  ];
  return [
    [...head, ...(requestId ? [`request ${requestId}`] : []), ...(reason ? [shown(reason)] : [])].join('  '),
    ...Object.entries(changes).map(([path, change]) => `    ${path}: ${changeText(change)}`),
  ];
}

function changeText({ from, to, added, removed, redacted, unknown, erased }: Change): string {
  if (redacted ?? erased) return redacted ? '(redacted)' : '(erased)';
  if (added)
    return [...added.map((id) => `+${shown(id)}`), ...removed.map((id) => `-${shown(id)}`)].join(' ');
  return `${unknown ? '(unknown)' : shown(from)} → ${shown(to)}`;
}

function shown(value: unknown): string {
  const json = toExactJson(value);
  return json.length > SHOWN_CHARACTERS ? `${json.slice(0, SHOWN_CHARACTERS)}…` : json;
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
