import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { readableType, resolveCriteria } from './criteria.js';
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
    const positions = decodeCursor(
      filter.cursor,
      this.registry.sources().map(({ name }) => name),
    );
    const { items, hasMore } = await this.advance(
      await this.search(filter, restriction),
      positions,
      'newest',
      filter.limit ?? DEFAULT_LIMIT,
    );
    return { items, next: hasMore ? encodeCursor(positions) : null };
  }

  async *stream(filter: StreamFilter, restriction?: AuditCriteria): AsyncGenerator<AuditEntry> {
    checkFilter(filter, streamRules);
    const search = await this.search(filter, restriction);
    const positions: PageCursors = new Map();
    for (let left = filter.limit ?? Infinity; left > 0; left -= STREAM_BATCH) {
      const { items, hasMore } = await this.advance(
        search,
        positions,
        'oldest',
        Math.min(left, STREAM_BATCH),
      );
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
    const found = await Promise.all(
      sources.map(async ({ entryStore, storeSource }) => {
        if (!entryStore) return [];
        const query = {
          matches,
          order: 'newest',
          mayGoByTime: true,
          limit,
          idsOnly: true,
          also: `${entryStore.reading.atAsText} AS at`,
        } as const;
        return likeFind(storeSource.manager, (on) =>
          on.query<{ at: string }[]>(...entryQuerySql(query, entryStore.reading)),
        );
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
    const resolved = await readableType(type, this.registry, this.own(options.manager));
    const texts = ids.map((id: RecordId) => recordIdOf(id, resolved));
    const histories = new Map(texts.map((id) => [id, [] as AuditEntry[]]));
    const matches = [{ type: typeNames(resolved), record_id: [...histories.keys()] }];
    const entries = await this.read(resolved.source, { matches, order: 'newest' }, options.manager);
    for (const entry of entries) histories.get(entry.recordId)?.push(entry);
    return histories;
  }

  private async search(filter: AuditCriteria & ReadOptions, restriction?: AuditCriteria): Promise<Search> {
    const { manager } = filter;
    const { match, types } = await resolveCriteria(filter, this.registry, this.own(manager));
    const candidates = types?.map(({ source }) => source) ?? this.registry.sources(this.own(manager));
    const locations = candidates.map((source) => source.entryStore?.location);
    return {
      manager,
      sources: candidates.filter((_, position) => locations.indexOf(locations[position]) === position),
      matches: restriction ? [match, (await resolveCriteria(restriction, this.registry)).match] : [match],
    };
  }

  /** Takes the next entries, and moves `positions` past them. */
  private async advance(
    { sources, matches, manager }: Search,
    positions: PageCursors,
    order: EntryQuery['order'],
    limit: number,
  ): Promise<{ items: AuditEntry[]; hasMore: boolean }> {
    const queues = await Promise.all(
      sources.map(async (source) => ({
        name: source.name,
        entries: await this.read(
          source,
          { matches, order, mayGoByTime: true, after: positions.get(source.name), limit: limit + 1 },
          manager,
        ),
      })),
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
      positions.set(first.name, {
        id: entry.id,
        version: entry.version,
        at: storableTime(entry.at.getTime()),
      });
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
    const decoder = new EntryDecoder(this.registry.writersOf(source), tables);
    return decoder.decodeAll(rows);
  }

  /** A copy's types and values are those of the database that it is a copy of. */
  private own(manager: EntityManager | undefined): EntityManager | undefined {
    return (
      (manager && this.registry.registered.copies.get(manager.connection)?.origin.dataSource.manager) ??
      manager
    );
  }
}
