import { inRanges } from '../../database/dialects/sql/sql-text.js';
import type { TrailReader } from '../history/trail-reader.js';
import { RANGES_PER_QUERY } from '../../database/positions/backlog.js';
import { anchored } from '../../database/positions/landmark.js';
import { storedPosition } from '../../database/positions/processor-table.js';
import { SEAL_PROCESSOR } from '../../trail/data-sources/amendment-signer.js';
import type { ExpiredRange } from './expired-ranges.js';

/** For each processor, SQL for whether it has yet to get the entry `e`, or has parked it. */
export async function awaitedEntries(reader: TrailReader): Promise<{ name: string; predicate: string }[]> {
  const { reading, sql } = reader.entryStore;
  const { processor, parked } = reading.tables;
  const all = [];
  const rows = await reader.rows<Record<'name' | 'seen', string>>(`SELECT name, seen FROM ${processor}`);
  for (const { name, seen } of rows) {
    const sealed = name === SEAL_PROCESSOR ? await sealedUpTo(reader) : undefined;
    const stored = storedPosition(name, sealed ?? seen);
    // A processor whose position is past the last entry will go back, and needs those entries then.
    const position = sealed
      ? stored
      : (await anchored(reader.entryStore, (query) => reader.rows(query), stored)).position;
    const unseen = position.shortened(RANGES_PER_QUERY).unseen(Infinity);
    const isParked = `e.id IN (SELECT entry_id FROM ${parked} WHERE processor = ${sql.literal(name)})`;
    all.push({ name, predicate: `(${inRanges(unseen)} OR ${isParked})` });
  }
  return all;
}

/** Cuts each range short of the first entry that a processor awaits. Adds such processors to `heldBy`. */
export async function beforeAwaited(
  reader: TrailReader,
  type: string,
  ranges: readonly ExpiredRange[],
  heldBy: Set<string>,
): Promise<ExpiredRange[]> {
  if (ranges.length === 0) return [];
  const { reading } = reader.entryStore;
  const limits = new Map(ranges.map(({ recordId, last }) => [recordId, last]));
  for (const { name, predicate } of await awaitedEntries(reader)) {
    const awaited = await reader.rows<{ record_id: string; version: unknown }>(
      `SELECT e.record_id, min(e.version) AS version FROM ${reading.tables.entry} e
       WHERE ${reading.ofVersions(type, ranges)} AND ${predicate} GROUP BY e.record_id`,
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
