import { inRanges } from '../../database/dialects/sql/sql-text.js';
import type { Reading } from '../history/reading.js';
import { RANGES_PER_QUERY } from '../../database/positions/backlog.js';
import { storedPosition } from '../../database/positions/processor-table.js';
import { SEAL_PROCESSOR } from '../../trail/data-sources/amendment-signer.js';
import type { Range } from './expired-ranges.js';

/** For each processor, SQL for whether it has yet to get the entry `e`, or has parked it. */
export async function awaitedEntries(reading: Reading): Promise<{ name: string; predicate: string }[]> {
  const { reading: syntax, triggerSyntax } = reading.store;
  const { processor, parked } = syntax.tables;
  const all = [];
  for (const { name, seen } of await reading.rows<Record<'name' | 'seen', string>>(
    `SELECT name, seen FROM ${processor}`,
  )) {
    const unseen = storedPosition(name, (name === SEAL_PROCESSOR && (await sealedUpTo(reading))) || seen)
      .shortened(RANGES_PER_QUERY)
      .unseen(Infinity);
    const isParked = `e.id IN (SELECT entry_id FROM ${parked} WHERE processor = ${triggerSyntax.literal(name)})`;
    all.push({ name, predicate: `(${inRanges(unseen)} OR ${isParked})` });
  }
  return all;
}

/** Cuts each range short of the first entry that a processor awaits. Adds such processors to `heldBy`. */
export async function beforeAwaited(
  reading: Reading,
  type: string,
  ranges: readonly Range[],
  heldBy: Set<string>,
): Promise<Range[]> {
  if (ranges.length === 0) return [];
  const syntax = reading.store.reading;
  const limits = new Map(ranges.map(({ recordId, last }) => [recordId, last]));
  for (const { name, predicate } of await awaitedEntries(reading)) {
    const awaited = await reading.rows<{ record_id: string; version: unknown }>(
      `SELECT e.record_id, min(e.version) AS version FROM ${syntax.tables.entry} e
       WHERE ${syntax.ofVersions(type, ranges)} AND ${predicate} GROUP BY e.record_id`,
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

/** After `seal()`, the last seal is ahead of its processor's row. */
async function sealedUpTo(reading: Reading): Promise<string | undefined> {
  const [last] = await reading.rows<{ statement: string }>(
    `SELECT statement FROM ${reading.store.reading.tables.seal} ORDER BY number DESC LIMIT 1`,
  );
  return /"position":"([^"]*)"/.exec(last?.statement ?? '')?.[1];
}
