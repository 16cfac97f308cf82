import { hash } from 'node:crypto';
import { isObject } from '../../../errors/shape.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { RecordTrail } from '../../history/record-trail.js';
import { isCreateOrDelete, isLink, isWrite, type StoredEntry } from '../../history/stored-entry.js';
import type { Field } from '../../../entities/audited-entity.js';
import { mayBeSame } from '../../../entities/redaction/unmasking.js';
import { type Keep, lengthOf } from '../../../trail/decoding/shelf.js';
import { isTransformed, readsSame } from '../../../trail/decoding/transformed-values.js';
import { changedAgain, type RevertConflict } from '../conflict.js';
import type { Move } from './moves.js';
import { maskIn } from '../values/masked-documents.js';
import { REDACTED } from '../plan.js';

/** What an entry says, in `meta.undoes`, that it took back. */
export type Undone = { entry: string } | { version: number } | { requestId: string };

/** At most this many later entries are read. Beyond them, only the row's values are compared. */
export const MAX_LATER = 1000;
/** No key is this long, so a longer value is that of one column. */
const MAX_KEPT_LENGTH = 4000;

/** Later values are only compared with each other, and for that a hash will do. */
export const hashIfLarge: Keep = (stored) =>
  lengthOf(stored) > MAX_KEPT_LENGTH ? hash('sha256', JSON.stringify(stored)) : stored;

/** Returns a conflict for each field of a move that was changed again since, with or without an entry. */
export async function laterChanges(trail: RecordTrail, move: Move): Promise<RevertConflict[]> {
  const { entity, recordId, live, lineage, reader } = trail;
  const own = move.entries.filter(({ row }) => row.record_id === recordId);
  const touches = (entry: StoredEntry, field: Field): boolean =>
    isCreateOrDelete(entry) || lineage.changeIn(field, entry) !== undefined;
  const since = own[0]!.version;
  const others =
    trail.head - since < own.length
      ? []
      : await trail.entries(
          { where: `e.version > ${since}`, order: 'newest', limit: MAX_LATER },
          // A hash cannot be decoded.
          entity.tracked.some(isTransformed) ? undefined : hashIfLarge,
        );
  const standing = stillStanding(
    others.filter((entry) => isWrite(entry) && !isLink(entry) && !own.some(({ id }) => id === entry.id)),
  );

  return entity.tracked.flatMap((field) => {
    if (!move.after.has(field.path)) return [];
    const expected = move.after.get(field.path);
    const first = own.find((entry) => touches(entry, field))?.version ?? since;
    const touching = standing.filter((entry) => entry.version > first && touches(entry, field));
    const requests = grouped(touching, ({ row }) => row.request_id ?? BigInt(row.id));
    const [later] = [...requests.values()].find((entries) => !cancelOut(entries, field, trail)) ?? [];
    const [mask, present] = [maskIn(expected), live?.get(field.path)];
    const differs = mask
      ? !mayBeSame(mask, present)
      : expected !== REDACTED && !field.redacted && !reader.isSame(field, expected, present);
    if (!later && !differs) return [];
    const when = later ? `in version ${later.version}` : 'since';
    return changedAgain({ type: entity.type, recordId, field: field.path }, when);
  });
}

/** Whether one request's entries, newest first, leave the field as they found it. Its undo then writes nothing here. */
function cancelOut(entries: readonly StoredEntry[], field: Field, { lineage, reader }: RecordTrail): boolean {
  const side = (entry: StoredEntry, name: 'from' | 'to'): string | undefined => {
    if (entry.action === (name === 'from' ? 'create' : 'delete')) return 'no row';
    const change = lineage.changeIn(field, entry);
    if (change?.partlyRedacted ?? (change?.unknown && change[name] === undefined)) return undefined;
    return (change?.redacted ?? change?.erased) ? undefined : reader.fingerprint(field, change?.[name]);
  };
  const before = side(entries.at(-1)!, 'from');
  if (before !== undefined && before === side(entries[0]!, 'to')) return true;
  const [first, last] = [entries.at(-1)!, entries[0]!].map((entry) => lineage.changeIn(field, entry));
  return readsSame(reader.source, field, first?.from, last?.to);
}

/** Drops reverts and what they took back from entries that are newest first, so that undos can follow each other. */
export function stillStanding(entries: readonly StoredEntry[]): StoredEntry[] {
  const undone: Partial<Record<'entry' | 'version' | 'requestId', unknown>>[] = [];
  return entries.filter(({ row, version }) => {
    const isUndone = undone.some(
      (one) =>
        one.entry === row.id ||
        (row.request_id !== null && one.requestId === row.request_id) ||
        version > Number(one.version),
    );
    if (isUndone) return false;
    const { undoes } = JSON.parse(row.meta ?? '{}') as { undoes?: unknown };
    if (isObject(undoes)) undone.push(undoes);
    return !isObject(undoes);
  });
}
