import { AuditError } from '../../../errors/audit.error.js';
import { isName, rule, toList } from '../../../errors/shape.js';
import { keyValues } from '../../../entities/id-value.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { EntryDecoder } from '../../../trail/decoding/entry-decoder.js';
import type { AuditEntry, AuditPage } from '../../../trail/entry.js';
import {
  type AuditCriteria,
  type AuditFilter,
  checkFilter,
  DEFAULT_LIMIT,
  type StreamFilter,
  streamRules,
} from '../../../trail/filter.js';
import { keyLiterals } from '../../../trail/reading/record-id.js';
import { type EntryHead, entryQuerySql, entryRereader } from '../../../trail/reading/entry-query.js';
import { EntryReader, hinted } from '../../../trail/reading/entry-reader.js';
import { decodeCursor, encodeCursor, type PageCursor } from '../../../trail/reading/page-cursor.js';
import { splitBySize, wholeRows } from '../../../trail/reading/portions.js';
import { noIdHint } from '../../../trail/search/meant-criteria.js';
import { type PreparedSearch, prepareSearch } from '../../../trail/search/prepared-search.js';
import { addressOf, type RecordAddress } from '../record-address.js';
import { relationTree } from '../relations/relation-tree.js';
import type { TrailReader } from '../trail-reader.js';
import { type Branch, branchesOf, classesIn } from './branches.js';
import { Family, type FamilyEntry } from './family.js';

export interface IncludeOption {
  /** Relations whose records' entries are listed too, for as long as they belonged: `['lines', 'lines.discounts']`. */
  include?: string | readonly string[];
}

/** What the routes let a caller see. */
export interface FamilyGuard {
  /** Narrows the result where nothing is included. */
  readonly restriction?: AuditCriteria;
  /** Throws if the caller has left. */
  readonly checkAwaited: () => void;
  /** Throws unless the caller may read the type. */
  requireType(type: string): Promise<void>;
  showsChildrenOf(record: RecordAddress): Promise<boolean>;
  /** Returns those entries that the caller may read. */
  shown(entries: readonly AuditEntry[], reader: TrailReader): Promise<AuditEntry[]>;
}

/** An entry's place in the list. One of the record itself has its version. */
type Place = FamilyEntry & { readonly version?: number };

/** After this long, a page returns what it has with a cursor. */
const PAGE_MS = 1200;
const BATCH = 500;
const MAX_DEPTH = 20;

const somePaths = rule(
  `one or more relations, such as ['lines', 'lines.discounts'], at most ${MAX_DEPTH} deep`,
  (value) => toList(value).every((path) => isName(path) && path.split('.').length <= MAX_DEPTH),
);

/** Reads entries as `EntryReader` does, and with `include` those of a record's children too. */
export class FamilyReader {
  private readonly plain: EntryReader;

  constructor(private readonly registry: AuditRegistry) {
    this.plain = new EntryReader(registry);
  }

  /** Only a page without children can be folded. */
  async page(
    { include, ...filter }: AuditFilter & IncludeOption,
    guard?: FamilyGuard,
    isFolded = false,
  ): Promise<AuditPage> {
    if (!isWanted(include)) return this.plain.page(filter, guard?.restriction, isFolded);
    checkFilter(filter);
    const deadline = performance.now() + PAGE_MS;
    const list = await this.open(filter, include, guard, filter.order === 'asc');
    const { name } = list.root.reader.source;
    list.after = decodeCursor(filter.cursor, [name], filter.order).get(name) ?? list.after;
    const next = (): string =>
      encodeCursor(new Map([[name, { ...list.after, at: Date.now() }]]), filter.order);
    if (!(await list.findChildren(deadline))) return { items: [], next: next() };
    const limit = filter.limit ?? DEFAULT_LIMIT;
    const items: AuditEntry[] = [];
    for (let size = limit + 1; ; size = BATCH) {
      const { found, isLast, isFull } = await list.read(size);
      for (const [place, entry] of found) {
        if (entry && items.length === limit) return { items, next: next() };
        if (entry) items.push(entry);
        list.pass(place);
      }
      if (isLast)
        return {
          items,
          next: null,
          ...(await hinted(list.search, items.length === 0 && filter.cursor == null)),
        };
      if ((isFull && items.length > 0) || performance.now() > deadline) return { items, next: next() };
    }
  }

  async *stream(
    { include, ...filter }: StreamFilter & IncludeOption,
    guard?: FamilyGuard,
  ): AsyncGenerator<AuditEntry, { hint?: string }> {
    if (!isWanted(include)) return yield* this.plain.stream(filter, guard?.restriction, guard?.checkAwaited);
    checkFilter(filter, streamRules);
    const list = await this.open(filter, include, guard, filter.order !== 'desc');
    await list.findChildren(Infinity);
    for (let [left, isEmpty] = [filter.limit ?? Infinity, true]; ;) {
      guard?.checkAwaited();
      const { found, isLast } = await list.read(BATCH);
      for (const [place, entry] of found) {
        if (entry) yield entry;
        isEmpty &&= !entry;
        if (entry && --left === 0) return {};
        list.pass(place);
      }
      if (isLast) return hinted(list.search, isEmpty);
    }
  }

  async count(
    filter: AuditFilter & IncludeOption,
    guard?: FamilyGuard,
  ): Promise<{ count: number; hint?: string }> {
    const { include, ...rest } = filter;
    if (!isWanted(include)) return this.plain.count(rest, guard?.restriction, guard?.checkAwaited);
    checkFilter(rest);
    const { limit: _limit, cursor: _cursor, ...criteria } = filter;
    const entries = this.stream(criteria, guard);
    for (let count = 0; ; count++) {
      const next = await entries.next();
      if (next.done) return { count, ...next.value };
    }
  }

  private async open(
    { type, id, limit: _limit, cursor: _cursor, ...filter }: AuditFilter,
    include: string | readonly string[],
    guard: FamilyGuard | undefined,
    isAscending: boolean,
  ): Promise<FamilyList> {
    if (id === undefined || type === undefined || toList(type).length !== 1)
      throw new AuditError('INVALID_FILTER', 'The filter: "include" needs a single "type" and an "id".');
    const root = await addressOf(this.registry, toList(type)[0]!, id, filter.manager);
    const paths = toList(include).flatMap((list) => list.split(',').map((path) => path.trim()));
    const tree = relationTree(root.entities[0]!.metadata, paths, 'INVALID_FILTER');
    const branches = branchesOf(root.reader.source, root.entities, tree);
    for (const child of classesIn(branches)) await guard?.requireType(child.type);
    const { metadata, type: name } = root.entities[0]!;
    const isId = keyLiterals(root.recordId, metadata.primaryColumns, root.reader.source).every(
      ([, sql]) => sql !== 'NULL',
    );
    // Which children a record has is something about that record.
    const followed = isId && ((await guard?.showsChildrenOf(root)) ?? true) ? branches : [];
    const types = [...root.entities, ...classesIn(branches)].map((entity) => entity.type);
    const search = await prepareSearch(this.registry, { ...filter, type: types }, guard?.restriction, true);
    const hint = keyValues(root.recordId, metadata.primaryColumns)
      ? search.hint
      : () => Promise.resolve(noIdHint(root.recordId, name));
    return new FamilyList(this.registry, root, followed, { ...search, hint }, guard, isAscending);
  }
}

function isWanted(include: IncludeOption['include']): include is string | readonly string[] {
  checkFilter({ include }, { include: somePaths });
  return include !== undefined && toList(include).length > 0;
}

/** The entries of a record and its children, by id. */
class FamilyList {
  /** The last entry that is dealt with, and the last such version of the record itself. */
  after: PageCursor;
  private children: FamilyEntry[] = [];

  constructor(
    private readonly registry: AuditRegistry,
    readonly root: RecordAddress,
    private readonly branches: readonly Branch[],
    readonly search: PreparedSearch,
    private readonly guard: FamilyGuard | undefined,
    private readonly isAscending: boolean,
  ) {
    const [id, version] = isAscending ? [0, 0] : [Number.MAX_SAFE_INTEGER, 2 ** 31 - 1];
    this.after = { id: String(id), version, at: 0 };
  }

  /** Returns false if the deadline came first. */
  async findChildren(deadline: number): Promise<boolean> {
    const family = new Family(this.root, deadline, this.search.match.since);
    const found = await family.find(this.branches);
    this.children = found ?? [];
    if (!this.isAscending) this.children.reverse();
    return found !== undefined;
  }

  pass({ id, version = this.after.version }: Place): void {
    this.after = { id: String(id), version, at: 0 };
  }

  /** The next places, each with its entry unless that is filtered out. `isFull` says that they fill a portion. */
  async read(
    size: number,
  ): Promise<{ found: [Place, AuditEntry | undefined][]; isLast: boolean; isFull: boolean }> {
    const { reader } = this.root;
    const { reading } = reader.entryStore;
    const places = await this.places(size);
    const { match, test } = this.search;
    const where = `e.id IN (${places.map(({ id }) => id).join(', ') || 'NULL'})`;
    const query = { matches: [{ ...match, type: undefined }], where, limit: size + 1 };
    const heads = await reader.rows<EntryHead>(...entryQuerySql(query, reading));
    const byId = new Map(heads.map((head) => [Number(head.id), head]));
    const [portion = []] = splitBySize(places, ({ id }) => byId.get(id)?.size);
    const rows = await wholeRows(
      portion.flatMap(({ id }) => byId.get(id) ?? []),
      entryRereader(reading, (...query) => reader.rows(...query)),
    );
    const decoder = new EntryDecoder(this.registry.writersOf(reader.source), reader.manager);
    const whole = rows.filter((row) => row !== undefined);
    const verdicts = await test?.passes(whole, reader.source, reader.manager);
    const all = await decoder.decodeAll(whole.filter((_, n) => verdicts?.[n] ?? true));
    const shown = new Map(
      (await (this.guard?.shown(all, reader) ?? all)).map((entry) => [Number(entry.id), entry]),
    );
    const isFull = portion.length < places.length;
    const found = portion.map((place): [Place, AuditEntry | undefined] => [place, shown.get(place.id)]);
    return { found, isLast: !isFull && places.length < size, isFull };
  }

  private async places(size: number): Promise<Place[]> {
    const { reader, entities, recordId } = this.root;
    const { after, isAscending } = this;
    const direction = isAscending ? 1 : -1;
    const query = {
      matches: [{ type: entities.map(({ type }) => type), record_id: [recordId] }],
      order: isAscending ? 'oldest' : 'newest',
      after,
      // The versions that came after the first page lie beyond the cursor.
      where: `e.id ${isAscending ? '>' : '<'} ${after.id}`,
      limit: size,
      idsOnly: true,
      also: 'e.type, e.version',
    } as const;
    const own = await reader.rows<Record<'id' | 'type' | 'version', string>>(
      ...entryQuerySql(query, reader.entryStore.reading),
    );
    const start = this.children.findIndex(({ id }) => direction * (id - Number(after.id)) > 0);
    const places = [
      ...(start < 0 ? [] : this.children.slice(start, start + size)),
      ...own.map(({ id, type, version }) => ({ id: Number(id), type, version: Number(version) })),
    ];
    // A record can be its own child.
    return [...new Map(places.map((place) => [place.id, place])).values()]
      .sort((a, b) => direction * (a.id - b.id))
      .slice(0, size);
  }
}
