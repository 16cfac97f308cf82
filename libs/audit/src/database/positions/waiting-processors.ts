import type { Dialect } from '../dialects/dialect.js';
import { Position } from './position.js';

type Row = { name: string; seen: string } & Record<'due' | 'head', unknown>;

/** Tells in one query, for each processor that has a position, whether there may be work for it. */
export async function waitingProcessors({ tailing, reading }: Dialect): Promise<Map<string, boolean>> {
  const { entry, processor, parked } = reading.tables;
  const { rows } = await tailing.run<Row>(
    `SELECT p.name, p.seen, (SELECT max(id) FROM ${entry}) AS head,
       (SELECT max(due) FROM ${parked} WHERE processor = p.name) AS due
     FROM ${processor} p`,
  );
  return new Map(
    rows.map(({ name, seen, due, head }) => {
      const position = Position.parse(seen);
      return [name, !position || position.floor < Math.max(Number(head), position.high) || Number(due) > 0];
    }),
  );
}
