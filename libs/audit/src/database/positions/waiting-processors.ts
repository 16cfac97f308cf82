import type { Dialect } from '../dialects/dialect.js';
import { anchored, committed } from './landmark.js';
import { Position } from './position.js';
import type { Along } from './processor-table.js';

type Row = { name: string; seen: string } & Record<'due' | 'head', unknown>;

/** Tells in one query, for each processor that has a position, whether there may be work for it. */
export class WaitingProcessors {
  /** The id up to which pruning is known to explain a position past the last entry. */
  private prunedUpTo = 0;

  async read(entryStore: Dialect, along: Along): Promise<Map<string, boolean>> {
    const { entry, processor, parked } = entryStore.reading.tables;
    const rows = await along((columns) =>
      committed(entryStore)<Row>(
        `SELECT p.name, p.seen, (SELECT max(id) FROM ${entry}) AS head,
           (SELECT max(due) FROM ${parked} WHERE processor = p.name) AS due, ${columns}
         FROM ${processor} p`,
      ),
    );
    const waiting = new Map<string, boolean>();
    for (const { name, seen, due, head } of rows) {
      const position = Position.parse(seen);
      const isBehind = !position || position.floor < Math.max(Number(head), position.high);
      waiting.set(
        name,
        isBehind || Number(due) > 0 || (await this.isAhead(entryStore, position, Number(head))),
      );
    }
    return waiting;
  }

  private async isAhead(entryStore: Dialect, position: Position, head: number): Promise<boolean> {
    if (position.high <= Math.max(head, this.prunedUpTo)) return false;
    const { wasAhead } = await anchored(entryStore, committed(entryStore), position);
    if (!wasAhead) this.prunedUpTo = position.high;
    return wasAhead;
  }
}
