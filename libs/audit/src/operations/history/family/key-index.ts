// Finds the entries that name a foreign key's value, for which the entry table has no index. One there would slow
// every write, so each process keeps its own in memory, and only for the relations that it is asked about. It holds
// short hashes that say where to look. The entries are always read again, so pruning and erasure need not tell it.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import type { IdRange } from '../../../database/dialects/tailing.js';
import { RANGES_PER_QUERY } from '../../../database/positions/backlog.js';
import { LAST_ID, Position } from '../../../database/positions/position.js';
import { settledId, sharedRows } from '../../../database/positions/shared-reads.js';
import type { EndReader, Key, Run } from './end-reader.js';

/** A hash points at a block of ids. A segment has 256 blocks, and is read in one step. */
const [BLOCK, SEGMENT] = [64, 64 * 256];

/** What tells an entry from another that has got its id after a rollback or a restore. */
type Landmark = Record<'id' | 'at' | 'type' | 'record_id', string>;

/** What one process knows of one end's entries. */
class KeyIndex {
  /** The ids that are yet to be read, ascending. That includes those whose entries may still be committed. */
  unread: IdRange[] = [[1, LAST_ID]];
  newest?: Landmark;
  /** For each segment, sorted numbers whose upper 24 bits are a key's hash, and whose lower 8 are a block. */
  private readonly segments = new Map<number, Uint32Array>();

  add(mentions: readonly (readonly [id: number, hash: number])[]): void {
    for (const [segment, own] of grouped(mentions, ([id]) => Math.floor(id / SEGMENT))) {
      const numbers = new Set(this.segments.get(segment));
      for (const [id, hash] of own) numbers.add(hash * 256 + Math.floor((id % SEGMENT) / BLOCK));
      this.segments.set(segment, Uint32Array.from(numbers).sort());
    }
  }

  /** The blocks in which these hashes occur, ascending. */
  blocksWith(hashes: readonly number[]): IdRange[] {
    const starts = new Set<number>();
    for (const [segment, numbers] of this.segments)
      for (const hash of hashes) {
        let [low, high] = [0, numbers.length];
        while (low < high) {
          const middle = (low + high) >>> 1;
          if (numbers[middle]! >>> 8 < hash) low = middle + 1;
          else high = middle;
        }
        for (; low < numbers.length && numbers[low]! >>> 8 === hash; low++)
          starts.add(segment * SEGMENT + (numbers[low]! & 255) * BLOCK);
      }
    return [...starts].sort((a, b) => a - b).map((start) => [start, start + BLOCK - 1]);
  }

  /** The last unread ranges between these ids that fit one step. */
  nextStep(floor: number, ceiling: number): IdRange[] {
    const step: IdRange[] = [];
    let room = SEGMENT;
    for (const range of this.unread.toReversed()) {
      const high = Math.min(range[1], ceiling);
      const low = Math.max(range[0], floor, high - room + 1);
      if (low > high) continue;
      room -= high - low + 1;
      if (step.unshift([low, high]) === RANGES_PER_QUERY) break;
    }
    return step;
  }
}

const indexes = new WeakMap<Dialect, Map<string, KeyIndex>>();

/**
 * Returns the records whose entries from about `floor` on name one of these keys, and perhaps a few more. It gives
 * `undefined` if the deadline came first. What it has read by then is kept for the next call.
 */
export async function recordsNaming(
  ends: EndReader,
  keys: readonly Key[],
  floor: number,
  deadline: number,
): Promise<Set<string> | undefined> {
  const index = await caughtUp(ends, floor - (floor % SEGMENT), deadline);
  if (!index) return undefined;
  const wanted = new Set(keys.flatMap(partial).map((key) => looseText(ends, key)));
  const found = new Set<string>();
  for (const blocks of inChunks(index.blocksWith([...wanted].map(hashOf)), RANGES_PER_QUERY))
    for await (const moves of ends.moves(movesIn(ends, blocks), sizeOf(blocks)))
      for (const { recordId, from, to } of moves)
        if ([...from, ...to].some((key) => wanted.has(looseText(ends, key)))) found.add(recordId);
  return found;
}

async function caughtUp(ends: EndReader, floor: number, deadline: number): Promise<KeyIndex | undefined> {
  const { reader } = ends;
  const { entryStore } = reader;
  const { sharesConnection } = entryStore.tailing;
  // A transaction may hold the pool's only connection, so it reads for itself. It cannot tell which ids stay unused.
  const isConfined = !sharesConnection && reader.storeManager.queryRunner !== undefined;
  const run: Run = (sql) =>
    isConfined || sharesConnection ? reader.rows(sql) : sharedRows(entryStore, sql, 'peek');
  const [index, head] = await indexOf(ends, isConfined);
  let settled = isConfined ? 0 : undefined;
  for (let step = index.nextStep(floor, head); step.length > 0;) {
    settled ??= await settledId(entryStore);
    // Pruning, or a sequence that was set forward, can leave billions of ids without entries.
    const top = step.at(-1)![1];
    const last = sizeOf(step) < SEGMENT ? top : await lastIdUpTo(entryStore, top, run);
    if (last < step[0]![0]) {
      if (last < settled) index.unread = without(index.unread, [[last + 1, Math.min(top, settled)]]);
      step = index.nextStep(floor, last);
      continue;
    }
    // Whatever is there by now is also there for the next query.
    const read = without(step, await holesIn(entryStore, without(step, [[0, settled]]), run));
    const mentions: [number, number][] = [];
    if (read.length > 0)
      for await (const moves of ends.moves(movesIn(ends, step), sizeOf(step), run))
        for (const { id, from, to } of moves)
          for (const key of [...from, ...to])
            if (!key.includes(null)) mentions.push([id, hashOf(looseText(ends, key))]);
    index.add(mentions);
    index.unread = without(index.unread, read);
    step = index.nextStep(floor, step[0]![0] - 1);
    if (step.length > 0 && read.length > 0 && performance.now() > deadline) return undefined;
    // SQLite's driver never yields by itself.
    await nextTurn();
  }
  return index;
}

/** Returns the end's index and the newest id. It begins anew where the entries are not those that it has read. */
async function indexOf({ reader, end }: EndReader, isConfined: boolean): Promise<[KeyIndex, number]> {
  const { entryStore } = reader;
  const { tables, atAsText } = entryStore.reading;
  const byEnd = indexes.get(entryStore) ?? new Map<string, KeyIndex>();
  indexes.set(entryStore, byEnd);
  const name = JSON.stringify([end.entity.type, end.link?.path, end.columns.map((one) => one.databaseName)]);
  if (!byEnd.has(name)) byEnd.set(name, new KeyIndex());
  let index = byEnd.get(name)!;
  const known = index.newest;
  const select = `SELECT ${entryStore.reading.asText('e.id')} AS id, ${atAsText} AS at, e.type, e.record_id FROM ${tables.entry} e`;
  const rows = await reader.rows<Landmark>(
    `${select} WHERE e.id = ${known?.id ?? 0} UNION ALL ${select} WHERE e.id = (SELECT max(id) FROM ${tables.entry})`,
  );
  const newest = rows.sort((a, b) => Number(b.id) - Number(a.id))[0];
  // A transaction's snapshot can be older than the index, and its own entries may yet be rolled back.
  if (!isConfined) {
    if (known && !rows.some((row) => JSON.stringify(row) === JSON.stringify(known)))
      byEnd.set(name, (index = new KeyIndex()));
    index.newest = newest;
  }
  return [index, Number(newest?.id ?? 0)];
}

async function lastIdUpTo({ reading }: Dialect, top: number, run: Run): Promise<number> {
  const [row] = await run<{ id: unknown }>(
    `SELECT max(id) AS id FROM ${reading.tables.entry} WHERE id <= ${top}`,
  );
  return Number(row!.id);
}

/** The ids in these ranges that have no entry. */
async function holesIn({ reading, tailing }: Dialect, ranges: IdRange[], run: Run): Promise<IdRange[]> {
  if (ranges.length === 0) return [];
  const from = `FROM ${reading.tables.entry} e WHERE ${tailing.firstIn(ranges, sizeOf(ranges))}`;
  const [counted] = await run<{ n: unknown }>(`SELECT count(*) AS n ${from}`);
  if (Number(counted!.n) === sizeOf(ranges)) return [];
  const present = new Position();
  for (const { id } of await run<{ id: unknown }>(`SELECT e.id ${from} ORDER BY e.id`))
    present.add(Number(id));
  return without(ranges, without([[0, LAST_ID]], present.unseen(Infinity)));
}

/** The CASE keeps planners from the index on the type, which can have most of the entries. */
function movesIn(ends: EndReader, ranges: readonly IdRange[]): string {
  const { tailing, sql } = ends.reader.entryStore;
  const isOfType = `e.type = ${sql.literal(ends.end.entity.type)}`;
  return `${tailing.firstIn(ranges, sizeOf(ranges))} AND CASE WHEN ${isOfType} THEN ${ends.isMove(false)} ELSE FALSE END`;
}

const sizeOf = (ranges: readonly IdRange[]): number =>
  ranges.reduce((sum, [low, high]) => sum + high - low + 1, 0);

/** Takes ascending ranges out of ascending ranges. */
function without(ranges: readonly IdRange[], taken: readonly IdRange[]): IdRange[] {
  const left: IdRange[] = [];
  let next = 0;
  for (const [first, high] of ranges) {
    let low = first;
    for (let cut = taken[next]; cut && cut[0] <= high; cut = taken[++next]) {
      if (cut[0] > low) left.push([low, cut[0] - 1]);
      low = Math.max(low, cut[1] + 1);
      if (cut[1] > high) break;
    }
    if (low <= high) left.push([low, high]);
  }
  return left;
}

/** An update has only those parts of a key that it changed, so any selection of them can stand for it. */
const partial = (key: Key): Key[] =>
  Array.from({ length: 2 ** key.length - 1 }, (_, left) =>
    key.map((part, n) => (left & (1 << n) ? undefined : part)),
  );

/** A collation can ignore letter case, accents and trailing spaces. */
export const loosely = (text: string): string =>
  /^[\d",[\]]*$/.test(text)
    ? text
    : text
        .normalize('NFD')
        .replace(/\p{M}| (?=[ "])/gu, '')
        .toLowerCase();

const looseText = (ends: EndReader, key: Key): string => loosely(ends.textOf(key));

/** FNV-1a, folded to 24 bits. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let n = 0; n < text.length; n++) hash = Math.imul(hash ^ text.charCodeAt(n), 0x01000193);
  return ((hash >>> 24) ^ hash) & 0xffffff;
}
