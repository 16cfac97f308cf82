import { grouped } from '../../database/dialects/sql/sql-text.js';
import { MARKS } from '../../database/dialects/store-layout.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { masked } from '../../entities/redaction/masking.js';
import { keptChanges } from '../../trail/decoding/shelf.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import { type Head, headColumns, inPortions } from '../../trail/reading/portions.js';
import type { Change } from '../../trail/entry.js';
import { keyOf, stateAt } from './past-state.js';
import { ignoreUnknownPast, pointOfVersion } from './point.js';
import type { TrailReader } from './trail-reader.js';
import type { StoredRow } from './record-table.js';
import { RecordTrail, type TrailRecord } from './record-trail.js';
import { parseMap } from './stored-entry.js';

/** With this many later entries, the few searches of `stateAt` cost less than reading them all. */
const MAX_WALK = 100;

/** An entry on the way back from today's row. */
type WalkedEntry = Pick<
  EntryRow,
  'id' | 'at' | 'record_id' | 'version' | 'action' | 'changes' | 'bookkeeping'
>;

/** One record's entries by version, of which those from `first` to `last` are wanted. */
interface Walk {
  readonly first: number;
  readonly last: number;
  readonly entries: Map<number, Head<WalkedEntry>>;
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

  const current = new Map<string, Map<string, unknown>>();
  const steps: Head<WalkedEntry>[] = [];
  for (const [recordId, { last, entries }] of walks) {
    const isFarBack = entries.has(last + MAX_WALK);
    const record = { reader, entity, recordId };
    const past = isFarBack ? await pastState(record, last).catch(ignoreUnknownPast) : [];
    // Today's row must not give away the secrets that an entry would hide.
    const today = [...(live.get(recordId) ?? [])].map(
      ([path, stored]) => [path, masked(stored, entity.redaction.documents.get(path))] as const,
    );
    current.set(recordId, new Map([...today, ...(past ?? []), ...keyOf(record)]));
    const newestFirst = [...entries].sort(([a], [b]) => b - a);
    for (const [version, head] of newestFirst) if (!isFarBack || version <= last) steps.push(head);
  }

  const wanted = new Set(rows.map(({ id }) => id));
  const states = new Map<string, StoredRow>();
  for await (const portion of inPortions(steps, (where) => readWalked<WalkedEntry>(reader, where, 1)))
    for (const row of portion) {
      const { id, action, record_id: recordId } = row;
      const key = (): StoredRow => keyOf({ reader, entity, recordId });
      const changes = keptChanges(row.changes);
      const bookkeeping = parseMap(row.bookkeeping);
      // A create or a delete shows the whole row, and leaves out what was null.
      if (action === 'delete') current.set(recordId, new Map([...bookkeeping, ...key()]));
      const state = current.get(recordId)!;
      if ((action === 'create' || action === 'delete') && !bookkeeping.has(MARKS.partial))
        for (const { path, redacted } of entity.tracked) if (!redacted) state.set(path, null);
      apply(state, changes, action === 'delete' ? 'from' : 'to', entity);
      if (wanted.has(id)) states.set(id, new Map(state));
      if (action === 'create') current.set(recordId, new Map(key()));
      else apply(state, changes, 'from', entity);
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
    else if (change.unknown) state.delete(path);
  }
}

async function addLaterEntries(reader: TrailReader, type: string, walks: Map<string, Walk>): Promise<void> {
  const ranges = [...walks].map(([recordId, { first, last, entries }]) => {
    const hasAllBetween = entries.size > last - first;
    return { recordId, first: (hasAllBetween ? last : first) + 1, last: last + MAX_WALK };
  });
  const most = ranges.reduce((sum, { first, last }) => sum + last - first + 1, 0);
  const where = reader.entryStore.reading.ofVersions(type, ranges);
  const rows = await readWalked<Head<WalkedEntry>>(reader, where, most);
  for (const row of rows) {
    const { entries } = walks.get(row.record_id)!;
    if (!entries.has(Number(row.version))) entries.set(Number(row.version), row);
  }
}

/** Reads heads, or with a `limit` of 1 whole rows. */
function readWalked<Row>(reader: TrailReader, where: string, limit: number): Promise<Row[]> {
  const { reading } = reader.entryStore;
  const texts = ['id', 'version', 'bookkeeping'].map(
    (column) => `${reading.asText(`e.${column}`)} AS ${column}`,
  );
  return reader.rows(
    `SELECT ${texts.join(', ')}, ${reading.atAsText} AS at, e.record_id, e.action, ${headColumns(reading, reading.asText('e.changes'), limit)}
     FROM ${reading.tables.entry} e WHERE ${where}`,
  );
}

async function pastState(
  { reader, entity, recordId }: TrailRecord,
  version: number,
): Promise<StoredRow | null> {
  const trail = await RecordTrail.open(reader, entity, recordId);
  return stateAt(trail, await pointOfVersion(trail, version));
}
