// Reads the entries that match in one entry table. Where no index leads to them, it goes in steps that each look at a
// bounded number of entries, so that no statement runs long and a page can end between two steps.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EntityManager } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { allOf } from '../../database/dialects/sql/sql-text.js';
import { SPARSE_INDEXES } from '../../database/dialects/store-layout.js';
import {
  type EntryHead,
  type EntryQuery,
  entryQuerySql,
  entryRereader,
  type EntryRow,
  keyFor,
  type Match,
} from '../reading/entry-query.js';
import type { PageCursor } from '../reading/page-cursor.js';
import { inPortions } from '../reading/portions.js';
import { likeFind } from '../reading/read-replica.js';
import type { RowTest } from './row-test.js';

const [FIRST_STEP, LEAST_STEP, LARGEST_STEP] = [1000, 100, 100_000];
/** Each step is sized to take about this long. */
const STEP_MS = 200;
/** The most entries that one query of the search index lists. */
const LEAP = 5000;
const RARE_TYPE = 20_000;
const TESTED_AT_ONCE = 500;

export interface ScanPlan {
  readonly entryStore: Dialect;
  readonly entries: EntityManager;
  readonly match: Match;
  /** What `authorize` allows. */
  readonly restriction?: Match;
  readonly order: 'newest' | 'oldest';
  /** Is called between two steps, and throws if nobody waits for the result any more. */
  readonly checkAwaited?: () => void;
  /** Has the last word on the rows that the database finds. */
  readonly test?: Pick<RowTest, 'onlyWith'> & { passes(rows: EntryRow[]): Promise<boolean[]> };
}

/** An entry that matches, or the last one that a step has looked at. */
export interface Mark {
  readonly place: PageCursor;
  /** Absent at the end of a step. */
  readonly head?: EntryHead;
}

type Step = Pick<EntryQuery, 'after' | 'through' | 'where' | 'skipsTypeIndex'>;

const placeOf = ({ id, version, at }: EntryHead): PageCursor => ({
  id,
  version: Number(version),
  at: Date.parse(at),
});

/** Whether a query for these criteria might read far more entries than it finds. */
const isUnindexed = (match: Match): boolean =>
  [match.action, match.field, match.impersonators, match.transaction_id, match.clues].some(
    (part) => part !== undefined,
  ) ||
  SPARSE_INDEXES.some((column) => match[column] === null) ||
  (match.type != null && !match.record_id && !SPARSE_INDEXES.some((column) => match[column]));

/** The criteria whose entries an index has ready. */
function indexedPart(match: Match): Match {
  const { type, record_id, since, until } = match;
  const sparse = SPARSE_INDEXES.filter((column) => match[column]).map((column) => [column, match[column]]);
  return { ...(record_id && { type, record_id }), since, until, ...(Object.fromEntries(sparse) as Match) };
}

export class EntryScan {
  private readonly matches: Match[];

  constructor(private readonly plan: ScanPlan) {
    this.matches = [plan.match, ...(plan.restriction ? [plan.restriction] : [])];
  }

  /** Gives what matches, in order. `placesOnly` leaves out of the heads all but what `placeOf` needs. */
  async *marks(after: PageCursor | undefined, batchSize: number, placesOnly = false): AsyncGenerator<Mark[]> {
    for await (const step of this.steps(after, isUnindexed(this.plan.match))) {
      for await (const heads of this.headsIn(step, batchSize, placesOnly))
        yield heads.map((head) => ({ head, place: placeOf(head) }));
      if (step.through) yield [{ place: step.through }];
    }
  }

  async count(): Promise<number> {
    const {
      test,
      entryStore: { reading },
    } = this.plan;
    const isDoubtful =
      test?.onlyWith && `COALESCE(${reading.mentions(reading.literal(test.onlyWith), 'meta')}, FALSE)`;
    let count = 0;
    for await (const step of this.steps(undefined, true)) {
      if (!test || isDoubtful) {
        const where = allOf(step.where, isDoubtful && `NOT ${isDoubtful}`);
        count += Number((await this.rows<{ count: unknown }>({ ...step, where, isCount: true }))[0]!.count);
      }
      const tested = { ...step, where: allOf(step.where, isDoubtful) };
      if (test) for await (const heads of this.headsIn(tested, TESTED_AT_ONCE)) count += heads.length;
    }
    return count;
  }

  private async *steps(start: PageCursor | undefined, isStepped: boolean): AsyncGenerator<Step, void, void> {
    if (!isStepped) return yield { after: start };
    const isOfRecord = keyFor(this.matches) === 'version';
    for (let [after, size, taken, mayLeap] = [start, FIRST_STEP, 1, !isOfRecord]; ; taken++) {
      const began = performance.now();
      const through = await this.endOfStep(after, size);
      yield { after, through, skipsTypeIndex: true };
      if (!through) return;
      const fitting = Math.round(size * Math.min(STEP_MS / (performance.now() - began), 4));
      [after, size] = [through, Math.min(Math.max(fitting, LEAST_STEP), LARGEST_STEP)];
      // SQLite's driver never yields by itself.
      await nextTurn();
      this.plan.checkAwaited?.();
      // Where matches are frequent, the first steps fill a page sooner than an index in another order would.
      if (taken < 2 || !mayLeap) continue;
      const heads = await this.bySearchIndex(after);
      if (!heads && taken === 2 && (await this.isTypeRare())) return yield { after };
      mayLeap = heads !== undefined;
      if (!heads) continue;
      yield {
        after,
        where: `e.id IN (${heads.map(({ id }) => id).join(', ') || 'NULL'})`,
        skipsTypeIndex: true,
      };
      if (heads.length < LEAP) return;
      after = placeOf(heads.at(-1)!);
    }
  }

  /** A cursor can name this entry, so it is one that the caller may see, and it owes nothing to what is searched for. */
  private async endOfStep(after: PageCursor | undefined, size: number): Promise<PageCursor | undefined> {
    const matches = [indexedPart(this.plan.match), ...this.matches.slice(1)];
    const query = { matches, after, limit: 1, offset: size - 1, skipsTypeIndex: true };
    const [last] = await this.rows<EntryHead>({ ...query, ...this.placeColumns });
    return last && placeOf(last);
  }

  /** Whether the wanted types have so few entries that one step can read them all by their index. */
  private async isTypeRare(): Promise<boolean> {
    const type = this.matches.find((match) => match.type)?.type;
    const query = { matches: [{ type }], order: undefined, idsOnly: true, limit: 1, offset: RARE_TYPE };
    return type != null && (await this.rows(query)).length === 0;
  }

  /** The next entries that have the clues, where the search index finds them quickly. */
  private async bySearchIndex(after: PageCursor): Promise<EntryHead[] | undefined> {
    const { entryStore, entries, match } = this.plan;
    if (!entryStore.searchIndex || !match.clues?.length) return undefined;
    const query = this.sql({ ...this.placeColumns, after, limit: LEAP, skipsTypeIndex: true });
    return likeFind(entries, (on) => entryStore.searchIndex!.query<EntryHead>(on, ...query));
  }

  private async *headsIn(step: Step, batchSize: number, placesOnly = false): AsyncGenerator<EntryHead[]> {
    const { test } = this.plan;
    const columns = placesOnly && !test ? this.placeColumns : {};
    for (let { after } = step, limit = test ? Math.min(batchSize, TESTED_AT_ONCE) : batchSize; ;) {
      const heads = await this.rows<EntryHead>({ ...step, ...columns, after, limit });
      yield test ? await this.passing(heads) : heads;
      if (heads.length < limit) return;
      after = placeOf(heads.at(-1)!);
      if (test) limit = TESTED_AT_ONCE;
    }
  }

  private async passing(heads: EntryHead[]): Promise<EntryHead[]> {
    const { entryStore, entries, test } = this.plan;
    const reread = entryRereader(entryStore.reading, (...query) => entries.query(...query));
    const passed = new Set<string>();
    for await (const rows of inPortions(heads, reread)) {
      const verdicts = await test!.passes(rows);
      rows.forEach(({ id }, n) => verdicts[n] && passed.add(id));
    }
    return heads.filter(({ id }) => passed.has(id));
  }

  private get placeColumns(): Partial<EntryQuery> {
    return { idsOnly: true, also: `e.version, ${this.plan.entryStore.reading.atAsText} AS at` };
  }

  private rows<Row>(query: Partial<EntryQuery>): Promise<Row[]> {
    return likeFind(this.plan.entries, (on) => on.query<Row[]>(...this.sql(query)));
  }

  private sql(query: Partial<EntryQuery>): [string, unknown[]] {
    const { entryStore, order } = this.plan;
    return entryQuerySql({ matches: this.matches, order, mayGoByTime: true, ...query }, entryStore.reading);
  }
}
