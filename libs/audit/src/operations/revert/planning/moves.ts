import { MARKS } from '../../../database/dialects/store-layout.js';
import type { FieldLineage } from '../../history/field-lineage.js';
import { isCreateOrDelete, showsWholeRow, type StoredEntry } from '../../history/stored-entry.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import type { Change } from '../../../trail/entry.js';
import { Given, REDACTED, isWritable, type Step } from '../plan.js';

/** What some entries did to one row. `from` and `to` are its record ids, and `null` where there was no row. */
export interface Move {
  readonly from: string | null;
  readonly to: string | null;
  /** By path, a stored value or `REDACTED`. */
  readonly before: ReadonlyMap<string, unknown>;
  readonly after: ReadonlyMap<string, unknown>;
  readonly entries: readonly StoredEntry[];
}

/** Sorts the entries of one type, oldest first, into the moves of each row. A row is followed through changes of its key. */
export function movesByRow(
  entries: readonly StoredEntry[],
  entity: AuditedEntity,
  lineage: FieldLineage,
): Move[][] {
  const rows: Move[][] = [];
  const [present, deleted] = [new Map<string, Move[]>(), new Map<string, Move[]>()];
  const rekeys = rekeysIn(entries);
  const paired = new Set(rekeys.values());
  for (const entry of entries.filter((one) => !paired.has(one))) {
    const end = rekeys.get(entry);
    let move = moveOf(entry, entity, lineage);
    if (end) move = withoutUnchanged(netOf([moveOf(end, entity, lineage), move]), entity);
    let row = move.from === null ? deleted.get(move.to!) : present.get(move.from);
    // A delete and a create under one id amount to an update, which spares the rows that depend on it.
    if (row && move.from === null) move = netOf([row.pop()!, move]);
    const early = move.from === null && !row ? present.get(move.to!) : undefined;
    if (early?.every((one) => completes(one, entry, entity))) {
      const updates = (row = early).splice(0);
      move = { ...netOf([move, ...updates]), entries: netOf([...updates, move]).entries };
    }
    if (!row) rows.push((row = []));
    row.push(move);
    if (move.from !== null) present.delete(move.from);
    if (move.to === null) deleted.set(move.from!, row);
    else {
      deleted.delete(move.to);
      present.set(move.to, row);
    }
  }
  return rows;
}

/** A trigger that fired before ours has its update of a new row recorded before the row's create. */
const completes = ({ from, to, entries }: Move, create: StoredEntry, entity: AuditedEntity): boolean =>
  from === to && entity.actions.includes('delete') && entries.every(({ row }) => row.at === create.row.at);

/** A changed key is recorded as a create and a delete, in either order after a cascade. This pairs them, by create. */
function rekeysIn(entries: readonly StoredEntry[]): Map<StoredEntry, StoredEntry> {
  const pairs = new Map<StoredEntry, StoredEntry>();
  const taken = new Set<StoredEntry>();
  entries.forEach((entry, position) => {
    const was = entry.bookkeeping.get(MARKS.was);
    if (was === undefined) return;
    const isOld = (other: StoredEntry): boolean => other.row.record_id === was && isCreateOrDelete(other);
    const end = [entries.slice(0, position).findLast(isOld), entries.slice(position).find(isOld)].find(
      (other) => other?.action === 'delete' && !taken.has(other),
    );
    if (!end) return;
    pairs.set(entry, end);
    taken.add(end);
  });
  return pairs;
}

const sideOf = (change: Change, side: 'from' | 'to'): unknown =>
  change.redacted || (change.unknown && change[side] === undefined) ? REDACTED : change[side];

function moveOf(entry: StoredEntry, entity: AuditedEntity, lineage: FieldLineage): Move {
  const { action, row } = entry;
  const [before, after] = [new Map<string, unknown>(), new Map<string, unknown>()];
  for (const field of [...entity.fields, ...entity.tracked].filter(isWritable)) {
    const { path, role } = lineage.recorded(field, lineage.periodOf(entry)) ?? {};
    if (path === undefined) continue;
    if (role === 'bookkeeping') {
      if (entry.bookkeeping.has(path)) before.set(field.path, entry.bookkeeping.get(path));
      continue;
    }
    const change = entry.changes.get(path) ?? (showsWholeRow(entry) ? { from: null, to: null } : undefined);
    if (change && action !== 'create') before.set(field.path, sideOf(change, 'from'));
    if (change && action !== 'delete') after.set(field.path, sideOf(change, 'to'));
  }
  const marker = entity.softDelete;
  // An ignored marker is not in the entry, but the action tells what it was.
  if (marker && ['softDelete', 'restore'].includes(action) && !before.has(marker.column.propertyPath)) {
    const [cleared, set] = marker.isFlag
      ? [new Given(['FALSE'], false), new Given(['TRUE'], true)]
      : [null, new Given(['CURRENT_TIMESTAMP'], new Date())];
    before.set(marker.column.propertyPath, action === 'softDelete' ? cleared : set);
  }
  const [from, to] = [action === 'create' ? null : row.record_id, action === 'delete' ? null : row.record_id];
  return { from, to, before, after, entries: [entry] };
}

/** Leaves out what stayed the same, because a changed key is recorded with the whole row on both sides. */
function withoutUnchanged(move: Move, { bookkeeping }: AuditedEntity): Move {
  const { before, after } = move;
  const differs = ([path]: [string, unknown]): boolean =>
    JSON.stringify(before.get(path)) !== JSON.stringify(after.get(path)) &&
    !bookkeeping.some((field) => field.path === path);
  return {
    ...move,
    before: new Map([...before].filter(differs)),
    after: new Map([...after].filter(differs)),
  };
}

/** Joins successive moves into one. */
export const netOf = (moves: readonly Move[]): Move => ({
  from: moves[0]!.from,
  to: moves.at(-1)!.to,
  before: new Map(moves.toReversed().flatMap(({ before }) => [...before])),
  after: new Map(moves.flatMap(({ after }) => [...after])),
  entries: moves.flatMap(({ entries }) => entries),
});

export const reversalOf = ({ from, to, before, entries }: Move, entity: AuditedEntity): Step => ({
  entity,
  now: to,
  wanted: from,
  values: from === null ? new Map() : before,
  order: entries.at(-1)!.id,
});
