import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { allMaybePromises } from '../../context/timing/maybe-promise.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { readableType, resolveCriteria, resolveSearch } from './criteria.js';
import { decodeCursor, encodeCursor, type PageCursors, storableTime } from './page-cursor.js';
import { EntryDecoder } from '../decoding/entry-decoder.js';
import { HEAP_BYTES, type Keep, Shelf } from '../decoding/shelf.js';
import {
  type EntryHead,
  type EntryQuery,
  entryQuerySql,
  entryRereader,
  type EntryRow,
  type Match,
} from './entry-query.js';
import { MAX_HEADS, splitBySize, wholeRows } from './portions.js';
import type { AuditEntry, AuditPage } from '../entry.js';
import {
  aRecordId,
  type AuditCriteria,
  type AuditFilter,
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
import { likeFind } from './read-replica.js';
import { changesField } from './row-matcher.js';

const STREAM_BATCH = 500;
/** About what an entry takes in the heap beside its values. */
const ENTRY_BYTES = 1000;
const READ_SINGLY = 'Read them with history() or stream(), which give a part at a time.';

/** A filter, ready to run on each entry table that can hold its entries. */
interface Search {
  readonly sources: readonly AuditedDataSource[];
  readonly matches: readonly Match[];
  readonly manager?: EntityManager;
}

interface Found {
  readonly source: AuditedDataSource;
  readonly head: EntryHead;
}

/** Reads entries, from several entry tables as if they were one. */
export class EntryReader {
  constructor(private readonly registry: AuditRegistry) {}

  /** `restriction` narrows the result further, whatever the filter says. */
  async page(filter: AuditFilter, restriction?: AuditCriteria): Promise<AuditPage> {
    checkFilter(filter);
    const names = this.registry.sources().map(({ name }) => name);
    const cursors = decodeCursor(filter.cursor, names);
    const search = await this.search(filter, restriction);
    const limit = filter.limit ?? DEFAULT_LIMIT;
    const items: AuditEntry[] = [];
    // Decoding can show that an entry did not change the filter's field. The page then reads on, within bounds.
    for (let read = 0; ;) {
      const size = read === 0 ? limit : STREAM_BATCH;
      const { found, hasMore } = await this.heads(search, cursors, 'newest', size);
      const [portion = []] = splitBySize(found, ({ head }) => head.size);
      const { entries, taken } = await this.take(search, cursors, portion, limit - items.length);
      items.push(...entries);
      if (!hasMore && taken === found.length) return { items, next: null };
      const isLarge = entries.length > 0 && portion.length < found.length;
      if (items.length === limit || isLarge || (read += taken) >= MAX_HEADS)
        return { items, next: encodeCursor(cursors) };
    }
  }

  async *stream(filter: StreamFilter, restriction?: AuditCriteria): AsyncGenerator<AuditEntry> {
    checkFilter(filter, streamRules);
    const search = await this.search(filter, restriction);
    for await (const entries of this.portions(search, 'oldest', STREAM_BATCH, filter.limit)) yield* entries;
  }

  /** When the newest matching entries were written, in milliseconds and newest first. */
  async times(
    filter: AuditCriteria,
    restriction: AuditCriteria | undefined,
    limit: number,
  ): Promise<number[]> {
    checkFilter(filter);
    const { sources, matches } = await this.search(filter, restriction);
    const query = { matches, order: 'newest', mayGoByTime: true, limit, idsOnly: true } as const;
    const found = await Promise.all(
      sources.map(async ({ entryStore, storeSource }) => {
        if (!entryStore) return [];
        const sql = entryQuerySql(
          { ...query, also: `${entryStore.reading.atAsText} AS at` },
          entryStore.reading,
        );
        return likeFind(storeSource.manager, (on) => on.query<{ at: string }[]>(...sql));
      }),
    );
    return found
      .flat()
      .map(({ at }) => Date.parse(at))
      .sort((a, b) => b - a)
      .slice(0, limit);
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
    const resolved = await readableType(type, this.registry, this.originOf(options.manager));
    const manager =
      this.originOf(options.manager) ?? this.registry.transactions.managerFor(resolved.source.dataSource);
    const texts = await findRecordIds(ids, resolved, { manager });
    checkLists('histories()', { ids: texts }, 'INVALID_ARGUMENT');
    const histories = new Map(texts.map((id) => [id, [] as AuditEntry[]]));
    const matches = [{ type: typeNames(resolved), record_id: [...histories.keys()] }];
    const search = { sources: [resolved.source], matches, manager: options.manager };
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

  private async search(filter: AuditCriteria & ReadOptions, restriction?: AuditCriteria): Promise<Search> {
    const { manager } = filter;
    const { match, types } = await resolveSearch(filter, this.registry, this.originOf(manager));
    const candidates = types?.map(({ source }) => source) ?? this.registry.sources(this.originOf(manager));
    const locations = candidates.map((source) => source.entryStore?.location);
    return {
      manager,
      sources: candidates.filter((_, position) => locations.indexOf(locations[position]) === position),
      matches: restriction ? [match, (await resolveCriteria(restriction, this.registry)).match] : [match],
    };
  }

  private async *portions(
    search: Search,
    order: EntryQuery['order'],
    batchSize: number,
    limit = Infinity,
    keep?: Keep,
  ): AsyncGenerator<AuditEntry[]> {
    const cursors: PageCursors = new Map();
    for (let left = limit; left > 0;) {
      const { found, hasMore } = await this.heads(search, cursors, order, Math.min(left, batchSize));
      for (const portion of splitBySize(found, ({ head }) => head.size)) {
        const { entries } = await this.take(search, cursors, portion, left, keep);
        left -= entries.length;
        yield entries;
      }
      if (!hasMore) return;
    }
  }

  /** Finds the next entries after `cursors`. */
  private async heads(
    { sources, matches, manager }: Search,
    cursors: PageCursors,
    order: EntryQuery['order'],
    limit: number,
  ): Promise<{ found: Found[]; hasMore: boolean }> {
    const queues = await Promise.all(
      sources.map(async (source) => {
        const query = {
          matches,
          order,
          mayGoByTime: true,
          after: cursors.get(source.name),
          limit: limit + 1,
        };
        const { entryStore, entries } = this.tableOf(source, manager);
        await entryStore?.deferral?.catchUp(entries);
        const heads = entryStore
          ? await likeFind(entries, (on) =>
              on.query<EntryHead[]>(...entryQuerySql(query, entryStore.reading)),
            )
          : [];
        return { source, heads: heads.reverse() };
      }),
    );
    const direction = order === 'newest' ? -1 : 1;
    const timeOf = ({ heads }: { heads: EntryHead[] }): number => Date.parse(heads.at(-1)!.at);
    const found: Found[] = [];
    for (;;) {
      const [first] = queues
        .filter(({ heads }) => heads.length > 0)
        .sort((a, b) => direction * (timeOf(a) - timeOf(b)));
      if (!first || found.length === limit) return { found, hasMore: first !== undefined };
      found.push({ source: first.source, head: first.heads.pop()! });
    }
  }

  /** Returns at most `room` entries of one portion, and moves `cursors` past the `taken` heads that they came from. */
  private async take(
    { manager, matches }: Search,
    cursors: PageCursors,
    portion: readonly Found[],
    room: number,
    keep?: Keep,
  ): Promise<{ entries: AuditEntry[]; taken: number }> {
    const queues = new Map<AuditedDataSource, (AuditEntry | undefined)[]>();
    for (const [source, own] of grouped(portion, ({ source }) => source)) {
      const heads = own.map(({ head }) => head);
      queues.set(source, (await this.entriesOf(source, heads, manager, keep)).reverse());
    }
    const entries: AuditEntry[] = [];
    let taken = 0;
    for (; taken < portion.length && entries.length < room; taken++) {
      const { source, head } = portion[taken]!;
      const entry = queues.get(source)!.pop();
      if (entry && matches.every((match) => changesField(entry, match))) entries.push(entry);
      cursors.set(source.name, {
        id: head.id,
        version: Number(head.version),
        at: storableTime(Date.parse(head.at)),
      });
    }
    return { entries, taken };
  }

  /** An entry is `undefined` where it has been pruned since its head was read. */
  private async entriesOf(
    source: AuditedDataSource,
    heads: readonly EntryHead[],
    manager: EntityManager | undefined,
    keep?: Keep,
  ): Promise<(AuditEntry | undefined)[]> {
    const { entryStore, entries, tables } = this.tableOf(source, manager);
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

  /** Where a source's entries are read: in its own store, or in the copy that the manager belongs to. */
  private tableOf(
    source: AuditedDataSource,
    manager = this.registry.transactions.hosted(source.dataSource) ?? source.dataSource.manager,
  ): { entryStore?: Dialect; entries: EntityManager; tables: EntityManager } {
    const copy = this.registry.registered.copies.get(manager.connection);
    if (!copy && !source.entryStore) return { entries: manager, tables: manager };
    const { entries, tables } = source.managersFor(manager);
    return { entryStore: copy?.entryStore ?? source.entryStore, entries: copy ? manager : entries, tables };
  }

  /** Swaps a copy's manager for that of its origin, which knows the types and values. */
  private originOf(manager: EntityManager | undefined): EntityManager | undefined {
    const copy = manager && this.registry.registered.copies.get(manager.connection);
    return copy?.origin.dataSource.manager ?? manager;
  }
}
