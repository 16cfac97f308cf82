import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Field, TrackedField } from '../../../entities/audited-entity.js';
import { masked } from '../../../entities/redaction/masking.js';
import { unshelved } from '../../../trail/decoding/shelf.js';
import type { AuditEntry } from '../../../trail/entry.js';
import type { FieldLineage } from '../../history/field-lineage.js';
import { isSetOnce, keyOf, stateAt } from '../../history/past-state.js';
import { ignoreUnknownPast, pointBefore, pointOfVersion, requireEntry } from '../../history/point.js';
import { isKeyField, type StoredRow } from '../../history/record-table.js';
import { lineageOf, RecordTrail, type TrailRecord } from '../../history/record-trail.js';
import {
  isCreateOrDelete,
  isErased,
  isLink,
  isWrite,
  showsWholeRow,
  type StoredEntry,
} from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';

/** With this many later entries, the few searches of `stateAt` cost less than reading them all. */
const MAX_WALK = 50;

/** It is `null` where the record did not exist, and `undefined` where that cannot be known. */
type State = StoredRow | null | undefined;

export type Sides = Record<'before' | 'after', State>;

/**
 * Returns by entry id what `stateAt` gives before and after each entry. For most batches that takes three queries,
 * because it walks back from today's rows. It asks `stateAt` wherever an entry or a gap breaks that walk.
 */
export async function sidesOf(
  reader: TrailReader,
  entity: AuditedEntity,
  entries: readonly AuditEntry[],
): Promise<Map<string, Sides>> {
  const records = [...grouped(entries, ({ recordId }) => recordId)].map(([recordId, own]) => {
    const versions = own.map(({ version }) => version);
    return { recordId, own, first: Math.min(...versions), last: Math.max(...versions) + MAX_WALK };
  });
  // The rows are read first, so whatever changes them afterwards is in an entry, and is taken back.
  const live = await reader.table(entity).readRecorded(records.map(({ recordId }) => recordId));
  const where = reader.entryStore.reading.ofVersions(entity.type, records);
  const limit = records.reduce((sum, { first, last }) => sum + last - first + 1, 0);
  const stored = grouped(await reader.entries({ matches: [], where, limit }), ({ row }) => row.record_id);
  const lineage = await lineageOf(reader, entity);

  const sides = new Map<string, Sides>();
  for (const { recordId, own, last } of records) {
    const walk = new Walk({ reader, entity, recordId }, lineage);
    const newestFirst = (stored.get(recordId) ?? []).sort((a, b) => b.version - a.version);
    const isFarBack = newestFirst[0]?.version === last;
    const steps = isFarBack ? newestFirst.filter(({ version }) => version <= last - MAX_WALK) : newestFirst;
    const start = isFarBack ? await walk.ask(last - MAX_WALK, 'after') : (live.get(recordId) ?? null);
    const walked = walk.back(start, steps);
    for (const { id, version } of own) {
      const known = walked.get(version);
      sides.set(
        id,
        known ?? { before: await walk.ask(version, 'before'), after: await walk.ask(version, 'after') },
      );
    }
  }
  return sides;
}

/** The way back through one record's entries. */
class Walk {
  private readonly fields: readonly TrackedField[];
  private trail?: Promise<RecordTrail>;

  constructor(
    private readonly record: TrailRecord,
    private readonly lineage: FieldLineage,
  ) {
    this.fields = record.entity.tracked.filter((field) => !field.redacted && !isKeyField(field));
  }

  /** Returns the sides by version, as far back as they are certain. `state` is the row after the first entry. */
  back(state: State, newestFirst: readonly StoredEntry[]): Map<number, Sides> {
    const sides = new Map<number, Sides>();
    for (const entry of newestFirst) {
      const own = state === undefined || !this.isUnbroken(entry) ? undefined : this.sidesFrom(state, entry);
      if (!own) break;
      sides.set(entry.version, own);
      state = own.before;
    }
    return sides;
  }

  async ask(version: number, side: keyof Sides): Promise<State> {
    const { reader, entity, recordId } = this.record;
    const trail = await (this.trail ??= RecordTrail.open(reader, entity, recordId));
    const point =
      side === 'after'
        ? pointOfVersion(trail, version)
        : requireEntry(trail, version).then((entry) => pointBefore(trail, entry));
    return point.then((found) => stateAt(trail, found)).catch(ignoreUnknownPast);
  }

  /** Whether the entry has its values, and every change since has left an entry. */
  private isUnbroken(entry: StoredEntry): boolean {
    const { lineage } = this;
    const period = lineage.periodOf(entry);
    const isWatched = (field: Field): boolean => {
      const span = lineage.spanOf(field, period);
      return (
        !span || (lineage.reachesToday(span, period) && !lineage.wasDisturbed(field, entry, lineage.latest))
      );
    };
    const lacksValues = isErased(entry) || [...entry.changes.values()].some(({ unknown }) => unknown);
    return !lacksValues && (!isCreateOrDelete(entry) || showsWholeRow(entry)) && this.fields.every(isWatched);
  }

  /** Returns `undefined` where the entry does not fit the row that it is said to have left. */
  private sidesFrom(later: StoredRow | null, entry: StoredEntry): Sides | undefined {
    const { entity } = this.record;
    const kept = (row: StoredRow | undefined, fields: readonly Field[]): [string, unknown][] =>
      fields.flatMap((field) => {
        const value = row?.get(
          row === entry.bookkeeping ? (this.lineage.keyIn(field, entry) ?? '') : field.path,
        );
        return value !== undefined && this.lineage.keyIn(field, entry) ? [[field.path, value]] : [];
      });
    if (entry.action === 'delete')
      return {
        before: this.rowOf(entry, 'from', undefined, kept(entry.bookkeeping, entity.bookkeeping)),
        after: null,
      };
    if (!later) return isWrite(entry) && !isLink(entry) ? undefined : { before: null, after: null };
    // Updates do not record bookkeeping, so what can change is not known before any of them.
    const lasting = entity.bookkeeping.filter((field) => isSetOnce(this.record, field));
    return {
      before: entry.action === 'create' ? null : this.rowOf(entry, 'from', later, kept(later, lasting)),
      after: this.rowOf(entry, 'to', later, kept(later, entity.bookkeeping)),
    };
  }

  private rowOf(
    entry: StoredEntry,
    side: 'from' | 'to',
    later: StoredRow | undefined,
    bookkeeping: [string, unknown][],
  ): StoredRow {
    const { lineage } = this;
    const row = new Map([...bookkeeping, ...keyOf(this.record)]);
    for (const field of this.fields) {
      if (!lineage.spanOf(field, lineage.periodOf(entry))) continue;
      const change = isWrite(entry) ? lineage.changeIn(field, entry) : undefined;
      // Today's row must not give away the secrets that an entry would hide.
      const value = change
        ? unshelved(change[side])
        : isCreateOrDelete(entry)
          ? null
          : masked(later?.get(field.path), field.document);
      if (value !== undefined) row.set(field.path, value);
    }
    return row;
  }
}
