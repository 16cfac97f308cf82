import type { Dialect } from '../dialects/dialect.js';
import { LAST_ID, type Position } from './position.js';

export const RANGES_PER_QUERY = 200;

export type Query = <Row>(sql: string) => Promise<Row[]>;

export interface Backlog {
  readonly count: number;
  /** The time of the entry with the lowest id. */
  readonly oldest?: Date;
}

/** Counts the committed entries up to `lastId` that a position has not seen. Past `counted`, it counts ids. */
export async function backlogOf(
  { reading, tailing }: Dialect,
  query: Query,
  position: Position,
  lastId = LAST_ID,
  counted = 10_000,
): Promise<Backlog> {
  const { entry } = reading.tables;
  let [count, first] = [0, 0];
  for (let from = 0; count < counted;) {
    const ranges = position.unseen(RANGES_PER_QUERY, from, lastId);
    if (ranges.length === 0) break;
    const [row] = await query<Record<'n' | 'id', unknown>>(
      `SELECT count(*) AS n, min(id) AS id FROM (
         SELECT e.id FROM ${entry} e WHERE ${tailing.firstIn(ranges, counted)} ORDER BY e.id LIMIT ${counted}
       ) unseen`,
    );
    count += Number(row!.n);
    first ||= Number(row!.id);
    from = ranges.at(-1)![1] + 1;
  }
  if (count === 0) return { count };
  const [row] = await query<{ at: string; head: unknown }>(
    `SELECT ${reading.atAsText} AS at, (SELECT max(id) FROM ${entry}) AS head FROM ${entry} e WHERE e.id = ${first}`,
  );
  const ids = (): number =>
    position
      .unseen(Infinity, first, Math.min(Number(row?.head ?? 0), lastId))
      .reduce((sum, [low, high]) => sum + high - low + 1, 0);
  return { count: count < counted ? count : Math.max(count, ids()), oldest: row && new Date(row.at) };
}
