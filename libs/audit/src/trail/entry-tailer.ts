import { setImmediate as nextTurn } from 'node:timers/promises';
import { pause } from '../context/timing/pause.js';
import type { Dialect } from '../database/dialects/dialect.js';
import type { IdRange } from '../database/dialects/tailing.js';
import { RANGES_PER_QUERY } from '../database/positions/backlog.js';
import {
  committed,
  findAgain,
  type Landmark,
  landmarkOf,
  lastIdBefore,
  standsSql,
} from '../database/positions/landmark.js';
import { LAST_ID, type Position } from '../database/positions/position.js';
import { settledId, sharedRows } from '../database/positions/shared-reads.js';
import { type EntryHead, entryQuerySql, entryRereader, type EntryRow } from './reading/entry-query.js';
import { PortionTaker } from './reading/portions.js';
import type { SetbackWatch } from './setback-watch.js';

const CLOSE_EVERY_MS = 1000;
/** A search of all holes may take a tenth of the time, and always this long. */
const FREE_SEARCH_MS = 10;

type TailedRow = EntryHead & { previous?: unknown; stands: unknown };

interface TailerOptions {
  /** An entry that is no older than any that the position has seen. */
  readonly landmark?: Landmark;
  readonly watch?: SetbackWatch;
  /** Whether the rows have nothing but their id and time. */
  readonly idsOnly?: boolean;
}

/** Ends a tailer whose database has gone back. What its position has seen counts only up to `lastKept`. */
export class Setback extends Error {
  constructor(readonly lastKept: number) {
    super('The database has gone back to an earlier state.');
  }
}

/**
 * Finds the committed entries that a position has not seen. The caller adds those that it has dealt with.
 *
 * A record's next entry takes its id only after the last one has committed. So a query for all unseen ids, in their
 * order, keeps each record's versions in order. A query that leaves holes out has to check that.
 */
export class EntryTailer {
  /** Whether the last read found all that there was. */
  isCaughtUp = false;
  /** The newest entry that it knows of. Each poll asks whether the database still has it. */
  landmark?: Landmark;
  private isIdle = false;
  private readonly portions = new PortionTaker();
  /** The settled id counts only up to the position at which it was asked for, because the database may go back. */
  private settled = { id: 0, upTo: 0 };
  private nextClosing = 0;
  private nextFullSearch = 0;
  /** Between full searches, only the holes from this id on are searched. */
  private recentFrom = 0;
  private lastReadMs = 0;
  private readonly earlierMs = { full: 0, recent: 0 };

  constructor(
    private readonly entryStore: Dialect,
    readonly position: Position,
    private readonly options: TailerOptions = {},
  ) {
    this.landmark = options.landmark;
  }

  /** Gives fewer than `most` entries where they are large, so only `isCaughtUp` tells whether there are more. */
  async read(most: number): Promise<readonly EntryRow[]> {
    const { entryStore, position } = this;
    const limit = this.portions.limit(most);
    await this.closeHoles();
    const start = performance.now();
    let isFull = start >= this.nextFullSearch;
    for (let from = isFull ? 0 : this.recentFrom; ;) {
      const ranges = position.unseen(RANGES_PER_QUERY, from);
      const rows = await this.rowsIn(ranges, limit);
      if (this.skipsAVersion(rows)) {
        [isFull, from] = [true, 0];
        continue;
      }
      const end = ranges.at(-1)![1];
      from = end + 1;
      if (rows.length === 0 && end < LAST_ID) continue;
      this.noteDuration(isFull ? 'full' : 'recent', performance.now() - start);
      if (isFull) this.planFullSearch(rows[0] !== undefined && Number(rows[0].id) < position.high);
      const reread = entryRereader(entryStore.reading, (sql) => sharedRows(entryStore, sql));
      const portion = await this.portions.take(rows, reread);
      this.isCaughtUp = end === LAST_ID && rows.length < limit && portion.taken === rows.length;
      this.isIdle = rows.length === 0;
      if (portion.taken > 0) this.noteRead(landmarkOf(rows[portion.taken - 1]!));
      return portion.rows;
    }
  }

  /** Throws a `Setback` if the database has lost the landmark. Resolves to whether pruning has changed it instead. */
  async verify(): Promise<boolean> {
    const { entryStore, landmark } = this;
    if (!landmark) return false;
    const query = committed(entryStore);
    const found = await findAgain(entryStore, query, landmark);
    if (!found) {
      this.options.watch?.reportLost(landmark);
      throw new Setback(await lastIdBefore(entryStore, query, new Date(landmark.at)));
    }
    this.landmark = found;
    return standsSql(entryStore, found) !== standsSql(entryStore, landmark);
  }

  /** Waits until the next read is due. All tailers wake at the same moments, so that they share their queries. */
  async rest(interval: number, signal: AbortSignal): Promise<void> {
    // SQLite's driver never yields by itself.
    if (!this.isCaughtUp) return nextTurn();
    // A huge open transaction makes each read pass over its rows.
    const least = this.lastReadMs > interval ? 3 * this.lastReadMs : 2;
    return pause(least + interval - ((Date.now() + least) % interval), signal);
  }

  private noteRead(landmark: Landmark): void {
    if (landmark.id > (this.landmark?.id ?? 0)) this.landmark = landmark;
    this.options.watch?.noteRead(landmark);
  }

  /** Takes the quicker of the last two reads, so that one stall of a minute does not cause a rest of several. */
  private noteDuration(kind: 'full' | 'recent', milliseconds: number): void {
    this.lastReadMs = Math.min(milliseconds, this.earlierMs[kind]);
    this.earlierMs[kind] = milliseconds;
  }

  private planFullSearch(foundInHoles: boolean): void {
    this.recentFrom = this.position.high + 1;
    this.nextFullSearch = foundInHoles ? 0 : performance.now() + 10 * (this.lastReadMs - FREE_SEARCH_MS);
  }

  private async rowsIn(ranges: readonly IdRange[], limit: number): Promise<TailedRow[]> {
    if (this.isIdle && !(await this.hasEntryIn(ranges))) return [];
    const { entryStore } = this;
    const [{ reading, tailing }, { idsOnly }] = [entryStore, this.options];
    const leavesHolesOut = ranges[0]![0] > this.position.floor + 1;
    const previous = `(SELECT p.id FROM ${reading.tables.entry} p
      WHERE p.type = e.type AND p.record_id = e.record_id AND p.version = e.version - 1) AS previous`;
    const also = [
      `${standsSql(entryStore, this.landmark)} AS stands`,
      ...(idsOnly ? [`${reading.atAsText} AS at`] : []),
      ...(leavesHolesOut ? [previous] : []),
    ].join(', ');
    const where = tailing.firstIn(ranges, limit);
    const [sql] = entryQuerySql({ matches: [], where, order: 'oldest', limit, idsOnly, also }, reading);
    const rows = await sharedRows<TailedRow>(entryStore, sql);
    if (rows[0] && Number(rows[0].stands) !== 1) await this.verify();
    return rows;
  }

  /** The poll of an idle tailer. Unlike a query for entries, it has a row in which to tell of the landmark. */
  private async hasEntryIn(ranges: readonly IdRange[]): Promise<boolean> {
    const [row] = await sharedRows<Record<'stands' | 'id', unknown>>(
      this.entryStore,
      `SELECT ${standsSql(this.entryStore, this.landmark)} AS stands, (${this.firstIdSql(ranges)}) AS id`,
    );
    if (Number(row!.stands) !== 1) await this.verify();
    return row!.id !== null;
  }

  private firstIdSql(ranges: readonly IdRange[]): string {
    const { reading, tailing } = this.entryStore;
    return `SELECT e.id FROM ${reading.tables.entry} e WHERE ${tailing.firstIn(ranges, 1)} ORDER BY e.id LIMIT 1`;
  }

  /** Whether a row's previous version is still unseen in an earlier hole. */
  private skipsAVersion(rows: readonly TailedRow[]): boolean {
    const first = Number(rows[0]?.id);
    return rows.some(
      ({ previous }) => previous != null && Number(previous) < first && !this.position.has(Number(previous)),
    );
  }

  /** Gives up on the holes that rollbacks and pruning have left. */
  private async closeHoles(): Promise<void> {
    const { entryStore, position } = this;
    if (position.holeCount === 0) return;
    const hasMoreSettled = Math.min(this.settled.id, position.high) > this.settled.upTo;
    if (hasMoreSettled || performance.now() >= this.nextClosing) {
      const id = await settledId(entryStore);
      this.settled = { id, upTo: Math.min(id, position.high) };
      this.nextClosing = performance.now() + CLOSE_EVERY_MS;
    }
    for (;;) {
      const ranges = position.unseen(RANGES_PER_QUERY, 0, this.settled.upTo);
      if (ranges.length === 0) return;
      const [found] = await sharedRows<{ id: unknown }>(entryStore, this.firstIdSql(ranges), 'peek');
      position.closeUpTo(found ? Number(found.id) - 1 : ranges.at(-1)![1]);
      // That entry is yet to be read, or to commit. Try again later.
      if (found) this.settled = { id: 0, upTo: 0 };
    }
  }
}
