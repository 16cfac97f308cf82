import type { PartitionOptions } from '../../operations/retention/partition.js';
import type { PruneOptions } from '../../operations/retention/prune.js';
import type { AuditEntry, Change } from '../../trail/entry.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { AuditFilter } from '../../trail/filter.js';
import type { Trail } from '../open-trail.js';
import { progress, type Report } from '../output.js';

const SHOWN_CHARACTERS = 100;

export async function history(trail: Trail, type: string, id: string, filter: AuditFilter): Promise<Report> {
  trail.requireStore();
  const page = await trail.audit.history(type, id, filter);
  const lines = page.items.length > 0 ? page.items.flatMap(entryLines) : ['No entries.'];
  return {
    json: page,
    lines: page.next ? [...lines, `There are older entries: --cursor ${page.next}`] : lines,
  };
}

function entryLines({
  version,
  at,
  action,
  actor,
  reason,
  requestId,
  changes,
  erased,
}: AuditEntry): string[] {
  const nobody = erased?.includes('actor') ? '(erased actor)' : '(no actor)';
  const head = [`v${version}`, at.toISOString(), action, actor ? `${actor.type}:${actor.id}` : nobody];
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

export async function prune(
  trail: Trail,
  { key, ...options }: PruneOptions & { key?: string },
): Promise<Report> {
  trail.requireStore();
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

export async function partition(trail: Trail, options: PartitionOptions): Promise<Report> {
  trail.requireStore();
  const result = await trail.audit.partition(options);
  const lines = result.created.map((name) => `Made the partition ${name}.`);
  return { json: result, lines: lines.length > 0 ? lines : ['The partitions are ready.'] };
}
