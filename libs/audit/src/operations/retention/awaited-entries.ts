import { inRanges } from '../../database/dialects/sql/sql-text.js';
import type { TrailReader } from '../history/trail-reader.js';
import { RANGES_PER_QUERY } from '../../database/positions/backlog.js';
import { storedPosition } from '../../database/positions/processor-table.js';
import { SEAL_PROCESSOR } from '../../trail/data-sources/amendment-signer.js';
import type { Range } from './expired-ranges.js';

/** For each processor, SQL for whether it has yet to get the entry `e`, or has parked it. */
export async function awaitedEntries(reader: TrailReader): Promise<{ name: string; predicate: string }[]> {
  const { reading: syntax, sql } = reader.entryStore;
  const { processor, parked } = syntax.tables;
  const all = [];
  for (const { name, seen } of await reader.rows<Record<'name' | 'seen', string>>(
    `SELECT name, seen FROM ${processor}`,
  )) {
    const unseen = storedPosition(name, (name === SEAL_PROCESSOR && (await sealedUpTo(reader))) || seen)
      .shortened(RANGES_PER_QUERY)
      .unseen(Infinity);
    const isParked = `e.id IN (SELECT entry_id FROM ${parked} WHERE processor = ${sql.literal(name)})`;
    all.push({ name, predicate: `(${inRanges(unseen)} OR ${isParked})` });
  }
  return all;
}

/** Cuts each range short of the first entry that a processor awaits. Adds such processors to `heldBy`. */
export async function beforeAwaited(
  reader: TrailReader,
  type: string,
  ranges: readonly Range[],
  heldBy: Set<string>,
): Promise<Range[]> {
  if (ranges.length === 0) return [];
  const syntax = reader.entryStore.reading;
  const limits = new Map(ranges.map(({ recordId, last }) => [recordId, last]));
  for (const { name, predicate } of await awaitedEntries(reader)) {
    const awaited = await reader.rows<{ record_id: string; version: unknown }>(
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
async function sealedUpTo(reader: TrailReader): Promise<string | undefined> {
  const [last] = await reader.rows<{ statement: string }>(
    `SELECT statement FROM ${reader.entryStore.reading.tables.seal} ORDER BY number DESC LIMIT 1`,
  );
  return /"position":"([^"]*)"/.exec(last?.statement ?? '')?.[1];
}
