import { AuditError } from '../checks/audit.error.js';
import { anyOf, grouped } from '../dialects/sql-text.js';
import type { AuditedEntity } from '../model/audited-entity.js';
import { entryQuerySql, type EntryRow } from '../trail/entry-query.js';
import { keyOf, stateAt } from './past-state.js';
import { pointOfVersion } from './point.js';
import { type Reading, RecordTable, type StoredRow } from './record-table.js';
import { RecordTrail } from './record-trail.js';
import { isWrite, showsWholeRow, type StoredEntry, toStoredEntry } from './stored-entry.js';

/** With more later entries than this, time travel's few searches cost less than reading them all. */
const MAX_WALK = 100;

interface Walk {
  readonly recordId: string;
  readonly first: number;
  /** The version at which the walk back starts. */
  readonly top: number;
  readonly isFromLiveRow: boolean;
  readonly rows: Map<number, EntryRow>;
}

/**
 * By entry id, the record as each of these entries left it, or as a delete found it, in three queries for most
 * batches. Unlike time travel, it gives today's value for what the trail does not record. Secrets are left out.
 */
export async function statesOf(
  reading: Reading,
  entity: AuditedEntity,
  rows: readonly EntryRow[],
): Promise<Map<string, StoredRow>> {
  const byRecord = grouped(rows, (row) => row.record_id);
  // The rows first. Whatever changes them afterwards is then in an entry, and is taken back.
  const live = await new RecordTable(reading, entity).readMany([...byRecord.keys()]);
  const heads = await headsOf(reading, entity.type, [...byRecord.keys()]);
  const walks = [...byRecord].map(([recordId, own]): Walk => {
    const [first, last] = [own[0]!, own.at(-1)!].map(({ version }) => Number(version)) as [number, number];
    const head = Math.max(heads.get(recordId) ?? 0, last);
    const isFromLiveRow = head - last <= MAX_WALK;
    const known = new Map(own.map((row) => [Number(row.version), row]));
    return { recordId, first, top: isFromLiveRow ? head : last, isFromLiveRow, rows: known };
  });
  await addLaterRows(reading, entity.type, walks);

  const states = new Map<string, StoredRow>();
  for (const { recordId, first, top, isFromLiveRow, rows: known } of walks) {
    const key = keyOf({ entity, recordId, reading });
    const past = isFromLiveRow ? [] : await pastState(reading, entity, recordId, top);
    let state = new Map([...(live.get(recordId) ?? []), ...past, ...key]);
    for (let version = top; version >= first; version--) {
      const row = known.get(version);
      if (!row) continue;
      const entry = toStoredEntry(row);
      const start = entry.action === 'delete' ? new Map([...entry.bookkeeping, ...key]) : state;
      const own = withSide(start, entry, entry.action === 'delete' ? 'from' : 'to', entity);
      states.set(row.id, own);
      if (version > first) state = entry.action === 'create' ? key : withSide(own, entry, 'from', entity);
    }
  }
  return states;
}

function withSide(
  state: StoredRow,
  entry: StoredEntry,
  side: 'from' | 'to',
  { tracked, renamed, secrets }: AuditedEntity,
): Map<string, unknown> {
  const next = new Map(state);
  if (!isWrite(entry)) return next;
  if (showsWholeRow(entry)) for (const { path, redacted } of tracked) if (!redacted) next.set(path, null);
  for (const [stored, change] of entry.changes) {
    const path = tracked.some((field) => field.path === stored) ? stored : (renamed.get(stored) ?? stored);
    if (change[side] !== undefined && !secrets.includes(path)) next.set(path, change[side]);
  }
  return next;
}

async function headsOf(reading: Reading, type: string, ids: readonly string[]): Promise<Map<string, number>> {
  const {
    triggerSyntax: syntax,
    reading: { tables },
  } = reading.store;
  const rows = await reading.rows<{ record_id: string; version: unknown }>(
    `SELECT record_id, version FROM ${tables.version}
     WHERE type = ${syntax.literal(type)} AND record_id IN (${ids.map((id) => syntax.literal(id)).join(', ')})`,
  );
  return new Map(rows.map((row) => [row.record_id, Number(row.version)]));
}

async function addLaterRows(reading: Reading, type: string, walks: readonly Walk[]): Promise<void> {
  const { triggerSyntax: syntax } = reading.store;
  const lacking = new Map(
    walks.filter(({ first, top, rows }) => rows.size <= top - first).map((walk) => [walk.recordId, walk]),
  );
  if (lacking.size === 0) return;
  // Planning one condition for each record would take longer than the reading.
  const byVersions = grouped(lacking.values(), ({ first, top }) => `${first + 1} AND ${top}`);
  const where = anyOf(
    ...[...byVersions].map(([versions, group]) => {
      const ids = group.map(({ recordId }) => syntax.literal(recordId)).join(', ');
      return `(e.type = ${syntax.literal(type)} AND e.record_id IN (${ids}) AND e.version BETWEEN ${versions})`;
    }),
  );
  for (const row of await reading.rows<EntryRow>(
    ...entryQuerySql({ matches: [], where }, reading.store.reading),
  ))
    lacking.get(row.record_id)!.rows.set(Number(row.version), row);
}

async function pastState(
  reading: Reading,
  entity: AuditedEntity,
  id: string,
  version: number,
): Promise<StoredRow> {
  try {
    const trail = await RecordTrail.open(reading, entity, id);
    return (await stateAt(trail, await pointOfVersion(trail, version))) ?? new Map();
  } catch (error) {
    if (error instanceof AuditError && error.code === 'PAST_UNKNOWN') return new Map();
    throw error;
  }
}
