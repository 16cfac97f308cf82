// Goes through every record that a table has or had, once each, however it is written to between two pages.
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { RECORDS_PER_QUERY } from '../record-table.js';
import { ofRecords } from '../record-trail.js';
import type { TrailReader } from '../trail-reader.js';
import { byKey } from './key-order.js';
import type { WalkCursor } from './walk-cursor.js';

/** Records of one class, each with the cursor that follows it. */
export interface WalkStep {
  readonly entity: AuditedEntity;
  readonly records: readonly (readonly [recordId: string, WalkCursor])[];
  readonly end: WalkCursor;
}

/** The ids of the entries that one step searches for deletes. */
const ENTRIES_PER_STEP = 50_000;
/** No index has the ids of past and present records in the order of their keys, so each page sorts them all. */
const MAX_SORTED = 20_000;
/** How far a sorted table may grow before its walk has ended. */
const MAX_GROWN = 500_000;

export class TableWalk {
  private readonly ids = new Map<AuditedEntity, string[]>();

  constructor(
    private readonly reader: TrailReader,
    private readonly classes: readonly AuditedEntity[],
  ) {}

  async start(): Promise<WalkCursor> {
    await this.reader.source.logStore?.catchUp();
    const head = await this.head();
    let isSorted = true;
    for (const entity of this.classes) isSorted &&= (await this.allIds(entity, MAX_SORTED)) !== undefined;
    return { leg: 0, after: null, head, seen: head, isSorted };
  }

  /** Takes at most `size` records, and may take none. It gives `undefined` after the last step. */
  async step(cursor: WalkCursor, size: number): Promise<WalkStep | undefined> {
    const entity = this.classes[Math.floor(cursor.leg / 2)];
    if (!entity) return undefined;
    if (cursor.isSorted) return this.sorted(entity, cursor, size);
    return cursor.leg % 2 === 0 ? this.recorded(entity, cursor, size) : this.others(entity, cursor, size);
  }

  private async sorted(entity: AuditedEntity, cursor: WalkCursor, size: number): Promise<WalkStep> {
    const all = await this.allIds(entity, MAX_GROWN);
    if (!all)
      throw new AuditError(
        'INVALID_FILTER',
        'The table has outgrown this "cursor". Begin again without one.',
      );
    const { after, leg } = cursor;
    const start = after === null ? 0 : all.findIndex((id) => byKey(id, after) > 0);
    const ids = start < 0 ? [] : all.slice(start, start + size);
    const step = stepOver(entity, cursor, ids, () => true, size);
    return ids.length < size ? { ...step, end: { ...step.end, leg: leg + 2 } } : step;
  }

  /** Returns the sorted ids of all that a class has or had, or `undefined` if there are too many. */
  private async allIds(entity: AuditedEntity, most: number): Promise<string[] | undefined> {
    if (this.ids.has(entity)) return this.ids.get(entity);
    // The rows are read first, so one that is missing has its counter by then.
    const rows = await this.reader.table(entity).idsAfter(null, most + 1);
    if (rows.length > most) return undefined;
    await this.reader.source.logStore?.catchUp();
    const ids = new Set([...rows, ...(await this.counted(entity, null, most + 1))]);
    if (ids.size <= most) this.ids.set(entity, [...ids].sort(byKey));
    return this.ids.get(entity);
  }

  /** A counter outlasts its record's row and its entries. */
  private async counted(entity: AuditedEntity, after: string | null, size: number): Promise<string[]> {
    const { reading, sql } = this.reader.entryStore;
    const beyond = after === null ? '' : `AND c.record_id > ${sql.literal(after)}`;
    const rows = await this.reader.rows<{ record_id: string }>(
      `SELECT c.record_id FROM ${reading.tables.version} c WHERE c.type = ${sql.literal(entity.type)} ${beyond}
       ORDER BY c.record_id LIMIT ${size}`,
    );
    return rows.map((row) => row.record_id);
  }

  private async recorded(entity: AuditedEntity, cursor: WalkCursor, size: number): Promise<WalkStep> {
    const ids = await this.counted(entity, cursor.after, size);
    const fresh = await this.freshAmong(entity, ids, cursor);
    return stepOver(entity, cursor, ids, (id) => !fresh.has(id), size);
  }

  /** A row that is deleted before the walk has reached it is taken from the entry of that delete. */
  private async others(entity: AuditedEntity, cursor: WalkCursor, size: number): Promise<WalkStep> {
    const { reader } = this;
    // The rows are read first, so one that is missing has its entry by the time of the search.
    const ids = await reader.table(entity).idsAfter(cursor.after, size);
    const { isComplete, ...deleted } = await this.deleted(entity, cursor);
    if (deleted.records.length > 0 || !isComplete) return deleted;
    if (ids.length === 0) return stepOver(entity, cursor, ids, () => true, size);
    const { reading, writing } = reader.entryStore;
    const counters = await reader.rows<{ record_id: string }>(
      writing.readCounters(reading.tables.version, entity.type, ids),
    );
    const counted = counters.map((row) => row.record_id);
    const fresh = await this.freshAmong(entity, counted, cursor);
    const isOther = (id: string): boolean => !counted.includes(id) || (fresh.get(id) ?? 0) > deleted.end.seen;
    return stepOver(entity, deleted.end, ids, isOther, size);
  }

  /** Searches the entries after `seen` for the first deletes of rows that this leg has yet to reach. */
  private async deleted(
    entity: AuditedEntity,
    cursor: WalkCursor,
  ): Promise<WalkStep & { isComplete: boolean }> {
    const { reader } = this;
    const { reading, sql } = reader.entryStore;
    const head = await this.head();
    const last = Math.min(head, cursor.seen + ENTRIES_PER_STEP);
    const rows =
      last <= cursor.seen
        ? []
        : await reader.rows<{ id: unknown; record_id: string }>(
            `SELECT e.id, e.record_id FROM ${reading.tables.entry} e WHERE e.id > ${cursor.seen} AND e.id <= ${last}
               AND CASE WHEN e.action = 'delete' THEN e.type END = ${sql.literal(entity.type)} ORDER BY e.id LIMIT ${RECORDS_PER_QUERY}`,
          );
    const seen = rows.length === RECORDS_PER_QUERY ? Number(rows.at(-1)!.id) : Math.max(last, cursor.seen);
    const fresh = await this.freshAmong(entity, [...new Set(rows.map((row) => row.record_id))], cursor);
    const first = rows.filter((row) => fresh.get(row.record_id) === Number(row.id));
    const ahead = await reader.table(entity).idsAfterAmong(
      cursor.after,
      first.map((row) => row.record_id),
    );
    const records = first
      .filter((row) => ahead.includes(row.record_id))
      .map((row) => [row.record_id, { ...cursor, seen: Number(row.id) }] as const);
    return { entity, records, end: { ...cursor, seen }, isComplete: seen >= head };
  }

  /** Returns the records that got their first entry after the walk began, each with its first delete or Infinity. */
  private async freshAmong(
    entity: AuditedEntity,
    ids: readonly string[],
    { head }: WalkCursor,
  ): Promise<Map<string, number>> {
    const { reader } = this;
    const { reading } = reader.entryStore;
    if (ids.length === 0 || (await this.head()) <= head) return new Map();
    const firsts = await reader.rows<{ id: unknown; record_id: string }>(
      `SELECT e.id, e.record_id FROM ${reading.tables.entry} e WHERE ${reading.ofVersions(
        entity.type,
        ids.map((recordId) => ({ recordId, first: 1, last: 1 })),
      )}`,
    );
    const fresh = new Map(
      firsts.filter(({ id }) => Number(id) > head).map((row) => [row.record_id, Infinity]),
    );
    if (fresh.size === 0) return fresh;
    const deletes = await reader.rows<{ id: unknown; record_id: string }>(
      `SELECT min(e.id) AS id, e.record_id FROM ${reading.tables.entry} e
       WHERE ${ofRecords(reader, entity, [...fresh.keys()])} AND e.action = 'delete' GROUP BY e.record_id`,
    );
    for (const row of deletes) fresh.set(row.record_id, Number(row.id));
    return fresh;
  }

  private async head(): Promise<number> {
    const { entry } = this.reader.entryStore.reading.tables;
    return Number((await this.reader.rows<{ id: unknown }>(`SELECT max(id) AS id FROM ${entry}`))[0]!.id);
  }
}

/** Fewer ids than `size` end the leg. */
function stepOver(
  entity: AuditedEntity,
  cursor: WalkCursor,
  ids: readonly string[],
  isTaken: (id: string) => boolean,
  size: number,
): WalkStep {
  const nextLeg = { ...cursor, leg: cursor.leg + 1, after: null, seen: cursor.head };
  return {
    entity,
    records: ids.filter(isTaken).map((after) => [after, { ...cursor, after }]),
    end: ids.length < size ? nextLeg : { ...cursor, after: ids.at(-1)! },
  };
}
