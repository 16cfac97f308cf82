import type { EntityManager } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { AS_TYPED, type AuditCriteria, type AuditSearch, type ReadOptions } from '../filter.js';
import { resolveCriteria, resolveSearch } from '../reading/criteria.js';
import { entryQuerySql, type EntryRow, type Match } from '../reading/entry-query.js';
import { likeFind } from '../reading/read-replica.js';
import { ContentSearch } from './content-search.js';
import { EntryScan, type ScanPlan } from './entry-scan.js';
import { type RowTest, rowTest } from './row-test.js';
import { MeantCriteria, type VisibleEntries } from './meant-criteria.js';

/** How many of the newest entries tell which names are in use, and how far back they are looked for. */
const [RECENT, RECENT_IDS] = [2000, 50_000];
/** How long a person's filter waits to learn whether some entry has a word literally. */
const LOOK_MS = 300;

/** Where a source's entries and rows are read. */
export interface EntryPlace {
  readonly entryStore?: Dialect;
  readonly entries: EntityManager;
  readonly tables: EntityManager;
}

/** A filter, ready to run on each entry table that can hold its entries. */
export interface PreparedSearch extends Pick<ScanPlan, 'checkAwaited'> {
  readonly sources: readonly AuditedDataSource[];
  readonly match: Match;
  /** Narrows the result further, whatever the filter says. */
  readonly restriction?: Match;
  /** Absent where the database's word is the last. */
  readonly test?: RowTest;
  /** Whether the filter asks what entries say, which the first release could not. */
  readonly isByContent?: boolean;
  readonly manager?: EntityManager;
  /** Names the cause of an empty result, where the filter cannot mean anything. */
  readonly hint?: () => Promise<string | undefined>;
}

/** Finds a source's entries in its own store, or in the copy that the manager belongs to. */
export function placeOf(
  registry: AuditRegistry,
  source: AuditedDataSource,
  manager = registry.transactions.hosted(source.dataSource) ?? source.dataSource.manager,
): EntryPlace {
  const copy = registry.registered.copies.get(manager.connection);
  if (!copy && !source.entryStore) return { entries: manager, tables: manager };
  const { entries, tables } = source.managersFor(manager);
  return { entryStore: copy?.entryStore ?? source.entryStore, entries: copy ? manager : entries, tables };
}

/** Swaps a copy's manager for that of its origin, which knows the types and values. */
export function originOf(registry: AuditRegistry, manager?: EntityManager): EntityManager | undefined {
  const copy = manager && registry.registered.copies.get(manager.connection);
  return copy?.origin.dataSource.manager ?? manager;
}

/** Opens a scan of each source that has an entry table. */
export async function scansOf(
  registry: AuditRegistry,
  { sources, match, restriction, test, manager, checkAwaited }: PreparedSearch,
  order: ScanPlan['order'],
): Promise<[AuditedDataSource, EntryScan][]> {
  const scans: [AuditedDataSource, EntryScan][] = [];
  for (const source of sources) {
    const { entryStore, entries, tables } = placeOf(registry, source, manager);
    if (!entryStore) continue;
    await entryStore.deferral?.catchUp(entries);
    const own = test && {
      passes: (rows: EntryRow[]) => test.passes(rows, source, tables),
      onlyWith: test.onlyWith,
    };
    const plan = { entryStore, entries, match, restriction, order, test: own, checkAwaited };
    scans.push([source, new EntryScan(plan)]);
  }
  return scans;
}

/** Takes a filter that has been checked. `areTypesAllowed` says that the caller may read all its types, whatever `allowed` has. */
export async function prepareSearch(
  registry: AuditRegistry,
  filter: AuditSearch & ReadOptions,
  allowed?: AuditCriteria,
  areTypesAllowed = false,
): Promise<PreparedSearch> {
  const { manager, transactionId } = filter;
  const origin = originOf(registry, manager);
  const literal = await resolveSearch(filter, registry, origin);
  const candidates = literal.types?.map(({ source }) => source) ?? registry.sources(origin);
  const locations = candidates.map((source) => source.entryStore?.location);
  const sources = candidates.filter((_, position) => locations.indexOf(locations[position]) === position);
  const restriction = allowed && (await resolveCriteria(allowed, registry)).match;

  const entities = [...new Set(candidates)]
    .flatMap((source) => source.entities.map((entity) => ({ entity, source })))
    .filter(({ entity }) =>
      [literal.match, areTypesAllowed ? {} : restriction].every(
        (one) => one?.type?.includes(entity.type) ?? true,
      ),
    );
  const scope = { sources, restriction, manager };
  const visible = { entities, ...lookupsIn(registry, scope, filter[AS_TYPED] ? LOOK_MS : Infinity) };
  const meant = new MeantCriteria(filter, literal, visible, { registry, manager: origin });
  const { field, ...rest } = await meant.match();
  const content = ContentSearch.of(filter, registry, entities, field);
  const match = {
    ...rest,
    field: content?.checksField ? undefined : field,
    transaction_id: transactionId === undefined ? undefined : [String(transactionId).trim()],
    clues: content?.clues,
  };
  const lacksTransactions = transactionId !== undefined && !sources.some(hasTransactionIds);
  const hint = async (): Promise<string | undefined> =>
    lacksTransactions
      ? 'Entries have a transaction id only on PostgreSQL and in log mode.'
      : ((await meant.hint()) ?? content?.hint);
  const test = rowTest(registry, entities, [match, restriction ?? {}], content);
  return { ...scope, match, test, isByContent: Boolean(content ?? match.transaction_id), hint };
}

const hasTransactionIds = ({ logStore, entryStore }: AuditedDataSource): boolean =>
  Boolean(logStore ?? entryStore?.recordsTransactions);

function lookupsIn(
  registry: AuditRegistry,
  scope: Omit<PreparedSearch, 'match'>,
  patience: number,
): Omit<VisibleEntries, 'entities'> {
  const { sources, restriction = {}, manager } = scope;
  return {
    async recent(column, match = {}) {
      const values = new Set<string | null>();
      for (const { entryStore, entries } of sources.map((source) => placeOf(registry, source, manager))) {
        if (!entryStore) continue;
        const newest = `(SELECT MAX(id) FROM ${entryStore.reading.tables.entry})`;
        const where = match.actor_id ? undefined : `e.id > ${newest} - ${RECENT_IDS}`;
        const also = `e.${column} AS name`;
        const query = {
          matches: [match, restriction],
          order: 'newest',
          limit: RECENT,
          idsOnly: true,
          also,
          where,
          skipsTypeIndex: true,
        } as const;
        const [sql, parameters] = entryQuerySql(query, entryStore.reading);
        const rows = await likeFind(entries, (on) =>
          on.query<{ name: string | null }[]>(`SELECT DISTINCT name FROM (${sql}) recent`, parameters),
        );
        for (const { name } of rows) values.add(name);
      }
      return [...values].filter((value) => value !== null).sort();
    },
    async has(match) {
      const deadline = performance.now() + patience;
      for (const [, scan] of await scansOf(registry, { ...scope, match }, 'newest'))
        for await (const marks of scan.marks(undefined, 1, true)) {
          if (marks[0]?.head) return true;
          if (performance.now() > deadline) break;
        }
      return false;
    },
  };
}
