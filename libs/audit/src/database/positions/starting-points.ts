// The positions at which a new or rewound reader starts.
import type { Dialect } from '../dialects/dialect.js';
import { Position } from './position.js';
import { settledId, sharedRows } from './shared-reads.js';

/** How far back the search for open transactions goes, in ids. */
const LOOK_BACK = 100_000;

export async function newestId({ tailing, reading }: Dialect): Promise<number> {
  const { rows } = await tailing.run<{ id: unknown }>(`SELECT max(id) AS id FROM ${reading.tables.entry}`);
  return Number(rows[0]!.id);
}

/** The position that has seen what is committed now, but not what open transactions will commit. */
export async function positionNow(entryStore: Dialect): Promise<Position> {
  const { entry } = entryStore.reading.tables;
  const high = await newestId(entryStore);
  const low = Math.max(high - LOOK_BACK, 0);
  const holes = await sharedRows<Record<'previous' | 'id', unknown>>(
    entryStore,
    `SELECT previous, id FROM (
       SELECT id, coalesce(lag(id) OVER (ORDER BY id), ${low}) AS previous FROM ${entry} WHERE id > ${low} AND id <= ${high}
     ) ids WHERE id > previous + 1 ORDER BY id`,
  );
  // The sooner the settled id is first asked for, the sooner the holes can be closed.
  if (holes.length > 0) await settledId(entryStore);
  return new Position(
    high,
    holes.map(({ previous, id }) => [Number(previous) + 1, Number(id) - 1]),
  );
}

/** The position that has seen no entry of this time or later. */
export async function positionBefore(entryStore: Dialect, time: Date): Promise<Position> {
  const now = await positionNow(entryStore);
  const { rows } = await entryStore.tailing.run<{ id: unknown }>(
    // The sum keeps the planner from walking all ids in search of the first.
    `SELECT min(e.id + 0) AS id FROM ${entryStore.reading.tables.entry} e WHERE e.at >= ${entryStore.writing.time(time)}`,
  );
  return rows[0]!.id === null ? now : now.upTo(Number(rows[0]!.id) - 1);
}
