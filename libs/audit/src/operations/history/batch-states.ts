import { AuditError } from '../../errors/audit.error.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { MARKS } from '../../database/dialects/store-layout.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import type { Change } from '../../trail/entry.js';
import { keyOf, stateAt } from './past-state.js';
import { pointOfVersion } from './point.js';
import type { TrailReader } from './trail-reader.js';
import { RecordTable, type StoredRow } from './record-table.js';
import { RecordTrail } from './record-trail.js';

/** From this many later entries, time travel's few searches cost less than reading them all. */
const MAX_WALK = 100;

/** An entry on the way back. Those whose state is wanted have an id. */
type Step = Pick<EntryRow, 'action' | 'changes' | 'bookkeeping'> & { id?: string };

/** One record's entries by version, of which those from `first` to `last` are wanted. */
interface Walk {
  readonly first: number;
  readonly last: number;
  readonly steps: Map<number, Step>;
}

/**
 * By entry id, the record as each of these entries left it, or as a delete found it, in two queries for most
 * batches. Unlike time travel, it gives today's value for what the trail does not record. Secrets are left out.
 */
export async function statesOf(
  reader: TrailReader,
  entity: AuditedEntity,
  rows: readonly EntryRow[],
): Promise<Map<string, StoredRow>> {
  const byRecord = grouped(rows, (row) => row.record_id);
  // The rows first. Whatever changes them afterwards is then in an entry, and is taken back.
  const live = await new RecordTable(reader, entity).readMany([...byRecord.keys()]);
  const walks = new Map(
    [...byRecord].map(([recordId, own]): [string, Walk] => {
      const steps = new Map(own.map((row) => [Number(row.version), row]));
      return [recordId, { first: Math.min(...steps.keys()), last: Math.max(...steps.keys()), steps }];
    }),
  );
  await addLaterSteps(reader, entity.type, walks);

  const states = new Map<string, StoredRow>();
  for (const [recordId, { first, last, steps }] of walks) {
    const isFarBack = steps.has(last + MAX_WALK);
    const top = isFarBack ? last : Math.max(...steps.keys());
    const key = keyOf({ entity, recordId, reader });
    const past = isFarBack ? await pastState(reader, entity, recordId, top) : [];
    let state = new Map([...(live.get(recordId) ?? []), ...past, ...key]);
    for (let version = top; version >= first; version--) {
      const row = steps.get(version);
      if (!row) continue;
      const { id, action } = row;
      const changes = JSON.parse(row.changes) as Record<string, Change>;
      const bookkeeping = JSON.parse(row.bookkeeping ?? '{}') as object;
      if (action === 'delete') state = new Map([...Object.entries(bookkeeping), ...key]);
      if ((action === 'create' || action === 'delete') && !(MARKS.partial in bookkeeping))
        for (const { path, redacted } of entity.tracked) if (!redacted) state.set(path, null);
      apply(state, changes, action === 'delete' ? 'from' : 'to', entity);
      if (id !== undefined) states.set(id, new Map(state));
      if (action === 'create') state = new Map(key);
      else apply(state, changes, 'from', entity);
    }
  }
  return states;
}

function apply(
  state: Map<string, unknown>,
  changes: Record<string, Change>,
  side: 'from' | 'to',
  { tracked, renamed, secrets }: AuditedEntity,
): void {
  for (const [stored, change] of Object.entries(changes)) {
    const path = tracked.some((field) => field.path === stored) ? stored : (renamed.get(stored) ?? stored);
    if (change[side] !== undefined && !secrets.includes(path)) state.set(path, change[side]);
  }
}

async function addLaterSteps(
  reader: TrailReader,
  type: string,
  walks: ReadonlyMap<string, Walk>,
): Promise<void> {
  const { reading: read } = reader.entryStore;
  const ranges = [...walks].map(([recordId, { first, last, steps }]) => {
    const hasAllBetween = steps.size > last - first;
    return { recordId, first: (hasAllBetween ? last : first) + 1, last: last + MAX_WALK };
  });
  const rows = await reader.rows<Step & { record_id: string; version: unknown }>(
    `SELECT e.record_id, e.version, e.action, ${read.asText('e.changes')} AS changes, ${read.asText('e.bookkeeping')} AS bookkeeping
     FROM ${read.tables.entry} e WHERE ${read.ofVersions(type, ranges)}`,
  );
  for (const row of rows) {
    const { steps } = walks.get(row.record_id)!;
    if (!steps.has(Number(row.version))) steps.set(Number(row.version), row);
  }
}

async function pastState(
  reader: TrailReader,
  entity: AuditedEntity,
  id: string,
  version: number,
): Promise<StoredRow> {
  try {
    const trail = await RecordTrail.open(reader, entity, id);
    return (await stateAt(trail, await pointOfVersion(trail, version))) ?? new Map();
  } catch (error) {
    if (error instanceof AuditError && error.code === 'PAST_UNKNOWN') return new Map();
    throw error;
  }
}
