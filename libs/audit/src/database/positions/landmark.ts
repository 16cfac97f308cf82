// After a failover or a restore, a database gives out ids again, so an id alone does not say which entry was seen.
import type { Dialect } from '../dialects/dialect.js';
import { inChunks } from '../dialects/sql/sql-text.js';
import type { Query } from './backlog.js';
import type { Position } from './position.js';

/** An entry that a reader has seen. While the database has it, no id up to its own can have been given out again. */
export interface Landmark {
  readonly id: number;
  /** Its time in ISO 8601, which tells it from a later entry with the same id. */
  readonly at: string;
  /** Once the entry is pruned, the record whose mark of pruning stands in for it. */
  readonly prunedWith?: { readonly type: string; readonly recordId: string };
}

export type NewestRow = { newest_id: unknown; newest_at: string | null };

/** How far back a position without a landmark goes, because nothing tells when the database lost its entries. */
const UNKNOWN_LOSS_MS = 3_600_000;
const IDS_PER_QUERY = 5000;

/** Reads what is committed. */
export const committed =
  ({ tailing }: Dialect): Query =>
  async <Row>(sql: string) =>
    (await tailing.run<Row>(sql)).rows;

export const landmarkOf = ({ id, at }: { id: unknown; at: string }): Landmark => ({ id: Number(id), at });

/** The columns of a `NewestRow`. */
export function newestColumns({ reading }: Dialect): string {
  const ofNewest = (sql: string): string =>
    `(SELECT ${sql} FROM ${reading.tables.entry} e ORDER BY e.id DESC LIMIT 1)`;
  return `${ofNewest('e.id')} AS newest_id, ${ofNewest(reading.atAsText)} AS newest_at`;
}

export const newestIn = ({ newest_id: id, newest_at: at }: NewestRow): Landmark | undefined =>
  at === null ? undefined : landmarkOf({ id, at });

export async function newestLandmark(entryStore: Dialect, query: Query): Promise<Landmark | undefined> {
  return newestIn((await query<NewestRow>(`SELECT ${newestColumns(entryStore)}`))[0]!);
}

/** SQL that gives 1 if the landmark is as it was last found, and otherwise 0. Then `findAgain` tells why. */
export function standsSql({ reading, writing, sql }: Dialect, landmark: Landmark | undefined): string {
  if (!landmark) return '1';
  const { id, at, prunedWith: record } = landmark;
  const rows = record
    ? `${reading.tables.pruned} e WHERE e.type = ${sql.literal(record.type)}
        AND e.record_id = ${sql.literal(record.recordId)} AND e.at >= ${writing.time(new Date(at))}`
    : `${reading.tables.entry} e WHERE e.id = ${id} AND ${reading.atAsText} = ${sql.literal(at)}`;
  return `CASE WHEN EXISTS (SELECT 1 FROM ${rows}) THEN 1 ELSE 0 END`;
}

/** Returns the landmark as it is now, there or pruned, or `undefined` if the database has lost it. */
export async function findAgain(
  entryStore: Dialect,
  query: Query,
  { id, at }: Landmark,
): Promise<Landmark | undefined> {
  const { reading } = entryStore;
  const [entry] = await query<{ at: string }>(
    `SELECT ${reading.atAsText} AS at FROM ${reading.tables.entry} e WHERE e.id = ${id}`,
  );
  if (entry) return entry.at === at ? { id, at } : undefined;
  const mark = await prunedSince(entryStore, query, new Date(at));
  return mark && { id, at, prunedWith: mark.prunedWith };
}

/**
 * Returns the id after which entries may be new to a reader whose landmark of this time is lost. The database made
 * those entries after it went back, so they are younger. The id is that of an older entry, because an id without
 * an entry may belong to an open transaction.
 */
export async function lastIdBefore({ reading, writing }: Dialect, query: Query, time: Date): Promise<number> {
  const { entry } = reading.tables;
  const [row] = await query<{ id: unknown }>(
    // The sum keeps the planner from walking all ids in search of the first.
    `SELECT max(id) AS id FROM ${entry} WHERE id < coalesce(
       (SELECT min(e.id + 0) FROM ${entry} e WHERE e.at >= ${writing.time(time)}), ${Number.MAX_SAFE_INTEGER})`,
  );
  return Number(row!.id);
}

/** Returns the times, in milliseconds, of those entries that exist. */
export async function timesOf(entryStore: Dialect, ids: readonly number[]): Promise<Map<number, number>> {
  const { atAsText, tables } = entryStore.reading;
  const times = new Map<number, number>();
  for (const chunk of inChunks(ids, IDS_PER_QUERY)) {
    const sql = `SELECT e.id, ${atAsText} AS at FROM ${tables.entry} e WHERE e.id IN (${chunk.join()})`;
    for (const { id, at } of await committed(entryStore)<{ id: unknown; at: string }>(sql))
      times.set(Number(id), Date.parse(at));
  }
  return times;
}

export interface AnchoredPosition {
  readonly position: Position;
  /** It is absent while there has never been an entry. */
  readonly landmark?: Landmark;
  /** Whether the given position was past the last entry that the database ever had, and has been moved back. */
  readonly wasAhead: boolean;
}

/**
 * Gives a landmark to a position that was stored without one. Such a position goes back with its database. But
 * a restore can leave its table out, and an earlier release saves what it has in memory over the restored row.
 */
export async function anchored(
  entryStore: Dialect,
  query: Query,
  position: Position,
): Promise<AnchoredPosition> {
  const newest = await newestLandmark(entryStore, query);
  if (position.high <= (newest?.id ?? 0)) return { position, landmark: newest, wasAhead: false };
  const since = new Date(newest ? Date.parse(newest.at) - UNKNOWN_LOSS_MS : 0);
  const mark = await prunedSince(entryStore, query, since);
  if (mark) return { position, landmark: { ...mark, id: position.high }, wasAhead: false };
  const lastKept = await lastIdBefore(entryStore, query, since);
  return { position: position.upTo(lastKept), landmark: newest, wasAhead: true };
}

/** Finds the youngest pruned entry, if it is of this time or later. */
async function prunedSince(
  { reading, writing }: Dialect,
  query: Query,
  time: Date,
): Promise<Omit<Landmark, 'id'> | undefined> {
  const [mark] = await query<Record<'type' | 'record_id' | 'time', string>>(
    `SELECT e.type, e.record_id, ${reading.atAsText} AS time FROM ${reading.tables.pruned} e
     WHERE e.at >= ${writing.time(time)} ORDER BY e.at DESC LIMIT 1`,
  );
  return mark && { at: mark.time, prunedWith: { type: mark.type, recordId: mark.record_id } };
}

/** Spells a landmark for a reader outside the database. It names no record, which that reader may not see. */
export const encodeLandmark = ({ id, at }: Landmark): string => `${id}.${Date.parse(at).toString(36)}`;

/** Returns `undefined` for text that `encodeLandmark` cannot have given. */
export function parseLandmark(text: string): Landmark | undefined {
  const [, id, time] = /^(\d{1,15})\.([\da-z]{1,9})$/.exec(text) ?? [];
  return time ? landmarkOf({ id, at: new Date(parseInt(time, 36)).toISOString() }) : undefined;
}
