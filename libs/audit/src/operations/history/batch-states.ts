import { grouped } from '../../database/dialects/sql/sql-text.js';
import { MARKS } from '../../database/dialects/store-layout.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import type { Change } from '../../trail/entry.js';
import { keyOf, stateAt } from './past-state.js';
import { ignoreUnknownPast, pointOfVersion } from './point.js';
import type { TrailReader } from './trail-reader.js';
import type { StoredRow } from './record-table.js';
import { RecordTrail, type TrailRecord } from './record-trail.js';
import { parseMap } from './stored-entry.js';

/** With this many later entries, the few searches of `stateAt` cost less than reading them all. */
const MAX_WALK = 100;

/** An entry on the way back from today's row. Only those whose state is wanted have an id. */
type WalkedEntry = Pick<EntryRow, 'action' | 'changes' | 'bookkeeping'> & { id?: string };

/** One record's entries by version, of which those from `first` to `last` are wanted. */
interface Walk {
  readonly first: number;
  readonly last: number;
  readonly entries: Map<number, WalkedEntry>;
}

/**
 * Returns by entry id the record as each entry left it, or as a delete found it, in two queries for most batches.
 * Unlike `stateAt`, it gives today's value for what the trail does not record. Secrets are left out.
 */
export async function statesOf(
  reader: TrailReader,
  entity: AuditedEntity,
  rows: readonly EntryRow[],
): Promise<Map<string, StoredRow>> {
  const byRecord = grouped(rows, (row) => row.record_id);
  // The rows are read first, so whatever changes them afterwards is in an entry, and is taken back.
  const live = await reader.table(entity).readMany([...byRecord.keys()]);
  const walks = new Map(
    [...byRecord].map(([recordId, own]): [string, Walk] => {
      const entries = new Map(own.map((row) => [Number(row.version), row]));
      return [recordId, { first: Math.min(...entries.keys()), last: Math.max(...entries.keys()), entries }];
    }),
  );
  await addLaterEntries(reader, entity.type, walks);

  const states = new Map<string, StoredRow>();
  for (const [recordId, { first, last, entries }] of walks) {
    const isFarBack = entries.has(last + MAX_WALK);
    const top = isFarBack ? last : Math.max(...entries.keys());
    const record = { reader, entity, recordId };
    const key = keyOf(record);
    const past = isFarBack ? await pastState(record, top).catch(ignoreUnknownPast) : [];
    let state = new Map([...(live.get(recordId) ?? []), ...(past ?? []), ...key]);
    for (let version = top; version >= first; version--) {
      const row = entries.get(version);
      if (!row) continue;
      const { id, action } = row;
      const changes = JSON.parse(row.changes) as Record<string, Change>;
      const bookkeeping = parseMap(row.bookkeeping);
      // A create or a delete shows the whole row, and leaves out what was null.
      if (action === 'delete') state = new Map([...bookkeeping, ...key]);
      if ((action === 'create' || action === 'delete') && !bookkeeping.has(MARKS.partial))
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

async function addLaterEntries(reader: TrailReader, type: string, walks: Map<string, Walk>): Promise<void> {
  const { reading } = reader.entryStore;
  const ranges = [...walks].map(([recordId, { first, last, entries }]) => {
    const hasAllBetween = entries.size > last - first;
    return { recordId, first: (hasAllBetween ? last : first) + 1, last: last + MAX_WALK };
  });
  const rows = await reader.rows<WalkedEntry & { record_id: string; version: unknown }>(
    `SELECT e.record_id, e.version, e.action, ${reading.asText('e.changes')} AS changes, ${reading.asText('e.bookkeeping')} AS bookkeeping
     FROM ${reading.tables.entry} e WHERE ${reading.ofVersions(type, ranges)}`,
  );
  for (const row of rows) {
    const { entries } = walks.get(row.record_id)!;
    if (!entries.has(Number(row.version))) entries.set(Number(row.version), row);
  }
}

async function pastState(
  { reader, entity, recordId }: TrailRecord,
  version: number,
): Promise<StoredRow | null> {
  const trail = await RecordTrail.open(reader, entity, recordId);
  return stateAt(trail, await pointOfVersion(trail, version));
}
