import type { Command } from 'commander';
import { actorText } from '../../context/actor.js';
import { FamilyReader } from '../../operations/history/family/family-reader.js';
import type { AuditEntry, Change } from '../../trail/entry.js';
import { withoutConcealed } from '../../trail/decoding/concealed.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { RunCommand, Trail } from '../open-trail.js';
import { type Report, wholeNumber } from '../output.js';
import { type FilterFlags, filterOf, withFilterFlags } from './filter-flags.js';

const SHOWN_CHARACTERS = 100;

const withPageFlags = (command: Command): Command =>
  command
    .option('--order <order>', 'desc (default) or asc')
    .option('--limit <count>', 'at most 1000 (default: 50)', wholeNumber)
    .option('--cursor <cursor>', 'go on from an earlier page');

export function addSearchCommands(program: Command, run: RunCommand): void {
  withPageFlags(withFilterFlags(program.command('history'), 'record'))
    .description("print a record's entries, newest first")
    .argument('<type>', 'an entry type or a table')
    .argument('<id>', 'its key; a JSON array for a composite one')
    .option('--include <relations...>', 'with the entries of these children, such as lines lines.discounts')
    .action((type: string, id: string, flags: FilterFlags) =>
      run((trail) => find(trail, { ...flags, type, id })),
    );

  withPageFlags(withFilterFlags(program.command('find'), 'trail'))
    .description('print the entries that match, newest first')
    .option('--include <relations...>', `with the entries of the record's children`)
    .action((flags: FilterFlags) => run((trail) => find(trail, flags)));

  withFilterFlags(program.command('count'), 'trail')
    .description('count the entries that match')
    .option('--include <relations...>', `with the entries of the record's children`)
    .action((flags: FilterFlags) => run((trail) => count(trail, flags)));
}

async function find(trail: Trail, flags: FilterFlags): Promise<Report> {
  trail.source.requireStore();
  const filter = filterOf(flags);
  const reader = new FamilyReader(trail.registry);
  let page = await reader.page(filter);
  // Whoever runs a command would rather wait than be told that a step has found nothing.
  while (page.items.length === 0 && page.next) page = await reader.page({ ...filter, cursor: page.next });
  const lines = page.items.map(withoutConcealed).flatMap((entry) => {
    const [head, ...changes] = entryLines(entry);
    return [
      flags.id === undefined || flags.include ? `${entry.type} ${entry.recordId}  ${head}` : head!,
      ...changes,
    ];
  });
  if (lines.length === 0) lines.push(page.hint ? `No entries. ${page.hint}` : 'No entries.');
  if (page.next)
    lines.push(`There are ${filter.order === 'asc' ? 'newer' : 'older'} entries: --cursor ${page.next}`);
  return { json: page, lines };
}

async function count(trail: Trail, flags: FilterFlags): Promise<Report> {
  trail.source.requireStore();
  const result = await new FamilyReader(trail.registry).count(filterOf(flags));
  return { json: result, lines: [String(result.count), ...(result.hint ? [result.hint] : [])] };
}

function entryLines(entry: AuditEntry): string[] {
  const { version, at, action, actor, impersonator, reason, requestId, changes, erased } = entry;
  const nobody = erased?.includes('actor') ? '(erased actor)' : '(no actor)';
  const by = (impersonator ? `${actorText(impersonator)} as ` : '') + (actor ? actorText(actor) : nobody);
  const head = [`v${version}`, at.toISOString(), action, by];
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
