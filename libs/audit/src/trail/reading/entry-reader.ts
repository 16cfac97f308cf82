import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { readableType, resolveCriteria, resolveSearch } from './criteria.js';
import { decodeCursor, encodeCursor, type PageCursors, storableTime } from './page-cursor.js';
import { EntryDecoder } from '../decoding/entry-decoder.js';
import { type EntryQuery, entryQuerySql, type EntryRow, type Match } from './entry-query.js';
import type { AuditEntry, AuditPage } from '../entry.js';
import {
  aRecordId,
  type AuditCriteria,
  type AuditFilter,
  type AuditType,
  checkFilter,
  DEFAULT_LIMIT,
  MAX_LIMIT,
  type ReadOptions,
  readRules,
  type RecordId,
  type StreamFilter,
  streamRules,
} from '../filter.js';
import { recordIdOf } from './record-id.js';
import { likeFind } from './read-replica.js';

const STREAM_BATCH = 500;

/** A filter, ready to run on each entry table that can hold its entries. */
interface Search {
  readonly sources: readonly AuditedDataSource[];
  readonly matches: readonly Match[];
  readonly manager?: EntityManager;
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
    const { items, hasMore } = await this.advance(search, cursors, 'newest', filter.limit ?? DEFAULT_LIMIT);
    return { items, next: hasMore ? encodeCursor(cursors) : null };
  }

  async *stream(filter: StreamFilter, restriction?: AuditCriteria): AsyncGenerator<AuditEntry> {
    checkFilter(filter, streamRules);
    const search = await this.search(filter, restriction);
    const cursors: PageCursors = new Map();
    for (let left = filter.limit ?? Infinity; left > 0; left -= STREAM_BATCH) {
      const { items, hasMore } = await this.advance(search, cursors, 'oldest', Math.min(left, STREAM_BATCH));
      yield* items;
      if (!hasMore) return;
    }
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
    const texts = ids.map((id: RecordId) => recordIdOf(id, resolved));
    const histories = new Map(texts.map((id) => [id, [] as AuditEntry[]]));
    const matches = [{ type: typeNames(resolved), record_id: [...histories.keys()] }];
    const entries = await this.read(resolved.source, { matches, order: 'newest' }, options.manager);
    for (const entry of entries) histories.get(entry.recordId)?.push(entry);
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

  /** Takes the next entries, and moves `cursors` past them. */
  private async advance(
    { sources, matches, manager }: Search,
    cursors: PageCursors,
    order: EntryQuery['order'],
    limit: number,
  ): Promise<{ items: AuditEntry[]; hasMore: boolean }> {
    const queues = await Promise.all(
      sources.map(async (source) => {
        const query = {
          matches,
          order,
          mayGoByTime: true,
          after: cursors.get(source.name),
          limit: limit + 1,
        };
        return { name: source.name, entries: await this.read(source, query, manager) };
      }),
    );
    const direction = order === 'newest' ? -1 : 1;
    const items: AuditEntry[] = [];
    for (;;) {
      const [first] = queues
        .filter(({ entries }) => entries.length > 0)
        .sort((a, b) => direction * (a.entries[0]!.at.getTime() - b.entries[0]!.at.getTime()));
      if (!first || items.length === limit) return { items, hasMore: first !== undefined };
      const entry = first.entries.shift()!;
      items.push(entry);
      cursors.set(first.name, { id: entry.id, version: entry.version, at: storableTime(entry.at.getTime()) });
    }
  }

  private async read(
    source: AuditedDataSource,
    query: EntryQuery,
    manager = this.registry.transactions.hosted(source.dataSource) ?? source.dataSource.manager,
  ): Promise<AuditEntry[]> {
    const copy = this.registry.registered.copies.get(manager.connection);
    const entryStore = copy?.entryStore ?? source.entryStore;
    if (!entryStore) return [];
    const { entries, tables } = source.managersFor(manager);
    const rows = await likeFind(copy ? manager : entries, (on) =>
      on.query<EntryRow[]>(...entryQuerySql(query, entryStore.reading)),
    );
    return new EntryDecoder(this.registry.writersOf(source), tables).decodeAll(rows);
  }

  /** Swaps a copy's manager for that of its origin, which knows the types and values. */
  private originOf(manager: EntityManager | undefined): EntityManager | undefined {
    const copy = manager && this.registry.registered.copies.get(manager.connection);
    return copy?.origin.dataSource.manager ?? manager;
  }
}
