import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { allMaybePromises } from '../../context/timing/maybe-promise.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { readableType } from './criteria.js';
import { decodeCursor, encodeCursor, type PageCursors } from './page-cursor.js';
import { EntryDecoder } from '../decoding/entry-decoder.js';
import { HEAP_BYTES, type Keep, Shelf } from '../decoding/shelf.js';
import { type EntryHead, entryRereader, type EntryRow } from './entry-query.js';
import { type Fold, type FoldedPage, Folder } from './folds.js';
import { MAX_HEADS, splitBySize, wholeRows } from './portions.js';
import type { AuditEntry } from '../entry.js';
import {
  aRecordId,
  type AuditCriteria,
  type AuditFilter,
  type AuditSearch,
  type AuditType,
  checkFilter,
  checkLists,
  DEFAULT_LIMIT,
  MAX_LIMIT,
  type ReadOptions,
  readRules,
  type RecordId,
  type StreamFilter,
  streamRules,
} from '../filter.js';
import { findRecordIds } from '../keys/key-search.js';
import type { Mark, ScanPlan } from '../search/entry-scan.js';
import { originOf, placeOf, type PreparedSearch, prepareSearch, scansOf } from '../search/prepared-search.js';
import { likeFind } from './read-replica.js';

const STREAM_BATCH = 500;
/** About what an entry takes in the heap beside its values. */
const ENTRY_BYTES = 1000;
const READ_SINGLY = 'Read them with history() or stream(), which give a part at a time.';

/** After this long, a search by what entries say takes no further step, and returns what it has. */
const SEARCH_MS = 1000;

interface Found extends Required<Mark> {
  readonly source: AuditedDataSource;
  readonly fold?: Fold;
}

interface Batch {
  readonly found: Found[];
  readonly hasMore: boolean;
  /** How far each entry table has been looked through. */
  readonly reached: PageCursors;
}

/** Released filters wait for a full page, because their callers may take a short one for the last. */
const deadlineOf = ({ isByContent }: PreparedSearch): number =>
  isByContent ? performance.now() + SEARCH_MS : Infinity;

/** The `hint` of an empty result, where there is one. */
export async function hinted({ hint }: PreparedSearch, isEmpty: boolean): Promise<{ hint?: string }> {
  const text = isEmpty ? await hint?.() : undefined;
  return text === undefined ? {} : { hint: text };
}

/** Reads entries, from several entry tables as if they were one. */
export class EntryReader {
  constructor(private readonly registry: AuditRegistry) {}

  /** `restriction` narrows the result further, whatever the filter says. */
  async page(filter: AuditFilter, restriction?: AuditCriteria, isFolded = false): Promise<FoldedPage> {
    checkFilter(filter);
    const names = this.registry.sources().map(({ name }) => name);
    const cursors = decodeCursor(filter.cursor, names, filter.order);
    const search = await prepareSearch(this.registry, filter, restriction);
    const [order, limit] = [
      filter.order === 'asc' ? 'oldest' : 'newest',
      filter.limit ?? DEFAULT_LIMIT,
    ] as const;
    const { found, hasMore, reached } = await (isFolded
      ? this.foldedHeads(search, cursors, order, limit)
      : this.heads(search, cursors, order, limit, deadlineOf(search)));
    const [portion = []] = splitBySize(found, ({ head }) => head.size);
    const items = await this.take(search, portion);
    const isCut = portion.length < found.length;
    for (const { source, place } of portion) cursors.set(source.name, place);
    const next = hasMore || isCut ? encodeCursor(isCut ? cursors : reached, filter.order) : null;
    return { items, next, ...(await hinted(search, found.length === 0 && filter.cursor == null)) };
  }

  /** Ends with the hint, if there were no entries. */
  async *stream(
    filter: StreamFilter,
    restriction?: AuditCriteria,
    checkAwaited?: () => void,
  ): AsyncGenerator<AuditEntry, { hint?: string }> {
    checkFilter(filter, streamRules);
    const search = { ...(await prepareSearch(this.registry, filter, restriction)), checkAwaited };
    const order = filter.order === 'desc' ? 'newest' : 'oldest';
    let isEmpty = true;
    for await (const entries of this.portions(search, order, STREAM_BATCH, filter.limit)) {
      isEmpty = false;
      yield* entries;
    }
    return hinted(search, isEmpty);
  }

  /** It takes the filter of a page, and counts the entries of all its pages. */
  async count(
    filter: AuditFilter,
    restriction?: AuditCriteria,
    checkAwaited?: () => void,
  ): Promise<{ count: number; hint?: string }> {
    checkFilter(filter);
    const search = { ...(await prepareSearch(this.registry, filter, restriction)), checkAwaited };
    let count = 0;
    for (const [, scan] of await scansOf(this.registry, search, 'oldest')) count += await scan.count();
    return { count, ...(await hinted(search, count === 0)) };
  }

  /** When the newest matching entries were written, in milliseconds and newest first. */
  async times(
    filter: AuditSearch,
    restriction: AuditCriteria | undefined,
    limit: number,
  ): Promise<{ times: number[]; hasMore: boolean; hint?: string }> {
    checkFilter(filter);
    const search = await prepareSearch(this.registry, filter, restriction);
    const { found, hasMore } = await this.heads(search, new Map(), 'newest', limit, deadlineOf(search), true);
    const times = found.map(({ place }) => place.at).sort((a, b) => b - a);
    return { times, hasMore, ...(await hinted(search, times.length === 0)) };
  }

  async histories(
    type: AuditType,
    ids: readonly RecordId[],
    options: ReadOptions,
  ): Promise<Map<string, AuditEntry[]>> {
    checkFilter(options, readRules);
    if (!Array.isArray(ids) || ids.length > MAX_LIMIT || !ids.every((id) => aRecordId.accepts(id))) {
      throw new AuditError(
        'INVALID_ARGUMENT',
        `"ids" must be an array of at most ${MAX_LIMIT} keys, not ${show(ids)}.`,
      );
    }
    const resolved = await readableType(type, this.registry, originOf(this.registry, options.manager));
    const manager =
      originOf(this.registry, options.manager) ??
      this.registry.transactions.managerFor(resolved.source.dataSource);
    const texts = await findRecordIds(ids, resolved, { manager });
    checkLists('histories()', { ids: texts }, 'INVALID_ARGUMENT');
    const histories = new Map(texts.map((id) => [id, [] as AuditEntry[]]));
    const match = { type: typeNames(resolved), record_id: [...histories.keys()] };
    const search = { sources: [resolved.source], match, manager: options.manager };
    const shelf = new Shelf(READ_SINGLY);
    let count = 0;
    for await (const entries of this.portions(search, 'newest', MAX_HEADS, Infinity, shelf.keep)) {
      if (shelf.inHeap + (count += entries.length) * ENTRY_BYTES > HEAP_BYTES / 2)
        throw new AuditError(
          'INVALID_ARGUMENT',
          `These records have ${count} entries or more, which would take half of the heap. ${READ_SINGLY}`,
        );
      for (const entry of entries) histories.get(entry.recordId)?.push(entry);
    }
    return histories;
  }

  private async *portions(
    search: PreparedSearch,
    order: ScanPlan['order'],
    batchSize: number,
    limit = Infinity,
    keep?: Keep,
  ): AsyncGenerator<AuditEntry[]> {
    let cursors: PageCursors = new Map();
    for (let left = limit; left > 0; left -= batchSize) {
      const { found, hasMore, reached } = await this.heads(search, cursors, order, Math.min(left, batchSize));
      for (const portion of splitBySize(found, ({ head }) => head.size))
        yield await this.take(search, portion, keep);
      if (!hasMore) return;
      cursors = reached;
    }
  }

  /** Finds the next entries after `cursors`. Past the deadline, it stops at the end of the next step. */
  private async heads(
    search: PreparedSearch,
    cursors: PageCursors,
    order: ScanPlan['order'],
    limit: number,
    deadline = Infinity,
    placesOnly = false,
  ): Promise<Batch> {
    const queues = (await scansOf(this.registry, search, order)).map(([source, scan]) => ({
      source,
      scan: scan.marks(cursors.get(source.name), limit + 1, placesOnly),
      marks: [] as Mark[],
    }));
    const direction = order === 'newest' ? -1 : 1;
    const timeOf = ({ marks }: { marks: Mark[] }): number => marks.at(-1)!.place.at;
    const [found, reached] = [[] as Found[], new Map(cursors)];
    for (;;) {
      for (const queue of queues)
        while (queue.marks.length === 0) {
          const next = await queue.scan.next();
          if (next.done) break;
          queue.marks = next.value.reverse();
        }
      const [first] = queues
        .filter(({ marks }) => marks.length > 0)
        .sort((a, b) => direction * (timeOf(a) - timeOf(b)));
      if (!first) return { found, reached, hasMore: false };
      const { head, place } = first.marks.pop()!;
      if (head && found.length === limit) return { found, reached, hasMore: true };
      reached.set(first.source.name, place);
      if (head) found.push({ source: first.source, head, place });
      else if (performance.now() > deadline) return { found, reached, hasMore: true };
    }
  }

  /** As `heads`, but a long run counts as one. Where time is up within a run, the next page goes on with it. */
  private async foldedHeads(
    search: PreparedSearch,
    cursors: PageCursors,
    order: ScanPlan['order'],
    limit: number,
  ): Promise<Batch> {
    const [folder, deadline] = [new Folder<Found>(limit), performance.now() + SEARCH_MS];
    for (let reached = new Map(cursors); ; await nextTurn()) {
      const size = folder.isInLongRun ? MAX_LIMIT : limit + 1;
      const batch = await this.heads(search, reached, order, size, deadline);
      const isFull = !batch.found.every((one) => folder.add(one) && reached.set(one.source.name, one.place));
      if (!isFull) reached = batch.reached;
      if (isFull || !batch.hasMore || performance.now() > deadline) {
        const found = folder.lines.map((line) => ({ ...line.found, fold: line.fold }));
        return { found, reached, hasMore: isFull || batch.hasMore };
      }
    }
  }

  /** Returns the entries of one portion. */
  private async take(
    { manager }: PreparedSearch,
    portion: readonly Found[],
    keep?: Keep,
  ): Promise<AuditEntry[]> {
    const queues = new Map<AuditedDataSource, (AuditEntry | undefined)[]>();
    for (const [source, own] of grouped(portion, ({ source }) => source)) {
      const heads = own.map(({ head }) => head);
      queues.set(source, (await this.entriesOf(source, heads, manager, keep)).reverse());
    }
    return portion.flatMap(({ source, fold }) => {
      const entry = queues.get(source)!.pop();
      return entry && fold ? { ...entry, fold } : (entry ?? []);
    });
  }

  /** An entry is `undefined` where it has been pruned since its head was read. */
  private async entriesOf(
    source: AuditedDataSource,
    heads: readonly EntryHead[],
    manager: EntityManager | undefined,
    keep?: Keep,
  ): Promise<(AuditEntry | undefined)[]> {
    const { entryStore, entries, tables } = placeOf(this.registry, source, manager);
    const rowsOn = (on: EntityManager): Promise<(EntryRow | undefined)[]> =>
      wholeRows(
        heads,
        entryRereader(entryStore!.reading, (...query) => on.query(...query)),
      );
    let rows = await likeFind(entries, rowsOn);
    // Another replica may lag behind the one that gave the heads.
    if (rows.includes(undefined)) rows = await rowsOn(entries);
    const decoder = new EntryDecoder(this.registry.writersOf(source), tables, keep);
    return allMaybePromises(rows.map((row) => row && decoder.decode(row)));
  }
}
