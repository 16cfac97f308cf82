import { inRanges } from '../dialects/sql-text.js';
import type { Reading } from '../history/reading.js';
import { RANGES_PER_QUERY } from '../positions/backlog.js';
import { storedPosition } from '../positions/processor-table.js';
import type { Range } from './expired-ranges.js';

/** Cuts each range short of the first entry that a processor has yet to get, or has parked. Adds such processors to `heldBy`. */
export async function beforeAwaited(
  reading: Reading,
  type: string,
  ranges: readonly Range[],
  heldBy: Set<string>,
): Promise<Range[]> {
  if (ranges.length === 0) return [];
  const { reading: syntax, triggerSyntax } = reading.store;
  const { entry, processor, parked } = syntax.tables;
  const limits = new Map(ranges.map(({ recordId, last }) => [recordId, last]));
  const processors = await reading.rows<Record<'name' | 'seen', string>>(
    `SELECT name, seen FROM ${processor}`,
  );
  for (const { name, seen } of processors) {
    const unseen = storedPosition(name, seen).shortened(RANGES_PER_QUERY).unseen(Infinity);
    const awaited = await reading.rows<{ record_id: string; version: unknown }>(
      `SELECT e.record_id, min(e.version) AS version FROM ${entry} e
       WHERE ${syntax.ofVersions(type, ranges)}
         AND (${inRanges(unseen)} OR e.id IN (SELECT entry_id FROM ${parked} WHERE processor = ${triggerSyntax.literal(name)}))
       GROUP BY e.record_id`,
    );
    for (const { record_id: id, version } of awaited) {
      heldBy.add(name);
      limits.set(id, Math.min(limits.get(id)!, Number(version) - 1));
    }
  }
  return ranges
    .map((range) => ({ ...range, last: limits.get(range.recordId)! }))
    .filter(({ first, last }) => first <= last);
}
