import type { DataSource } from 'typeorm';
import { createDialect } from '../../../database/dialects/create-dialect.js';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { inChunks } from '../../../database/dialects/sql/sql-text.js';
import { storeNames } from '../../../database/dialects/store-layout.js';
import {
  committed,
  findAgain,
  type Landmark,
  newestLandmark,
  timesOf,
} from '../../../database/positions/landmark.js';
import { SchemaInstaller } from '../../../database/schema/installer.js';
import { aTableName } from '../../../database/schema/schema.options.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { entryPortions, type EntryRow } from '../../../trail/reading/entry-query.js';
import { SetbackWatch } from '../../../trail/setback-watch.js';
import { CopyConflict, copyRows, type Key, keysSql } from './copy-rows.js';

const PAGE_SIZE = 500;
/** A mark of pruning that is raised by this much lets any entry of its record be deleted. */
const RAISE = 1_000_000_000;

interface Copy {
  readonly name: string;
  readonly target: DataSource;
  readonly table: string;
  readonly entryStore: Dialect;
  readonly mayInstall: boolean;
}

/**
 * The entries that a copy has and its origin has lost. New entries get their ids and versions, so they have to make
 * room. They are the only evidence of the lost changes, so they move to tables of their own.
 */
export class LostEntries {
  /** The time of the copy's newest entry when it was last found that nothing can be moved. */
  private gaveUpAt?: string;

  constructor(
    private readonly origin: AuditedDataSource,
    private readonly copy: Copy,
  ) {}

  /** Warns if the origin lacks the copy's newest entry, and then resolves to that entry. */
  async notice(): Promise<Landmark | undefined> {
    const [{ entryStore: origin }, { entryStore: copy, name }] = [this.origin, this.copy];
    const newest = origin && (await newestLandmark(copy, committed(copy)));
    if (!newest || (await findAgain(origin, committed(origin), newest))) return undefined;
    SetbackWatch.of(this.origin).reportLost(newest, `the copy "${name}"`);
    return newest;
  }

  async setAside(): Promise<void> {
    const newest = await this.notice();
    if (!newest || newest.at === this.gaveUpAt) return;
    const { entryStore, target } = this.copy;
    const ids = (await this.mayMove()) ? await this.find(newest.id) : [];
    if (ids.length === 0) this.gaveUpAt = newest.at;
    // The newest go last, so that a run which is cut short is taken up again.
    for (const chunk of inChunks(ids.reverse(), PAGE_SIZE)) {
      const query = { matches: [], where: `e.id IN (${chunk.join()})`, limit: PAGE_SIZE };
      for await (const rows of entryPortions(query, entryStore.reading, (...sql) => target.query(...sql)))
        await this.keep(rows);
      await this.remove(chunk);
    }
  }

  /** The tables that hold lost entries. There are several where the same ids were lost more than once. */
  async stores(): Promise<Dialect[]> {
    const { target } = this.copy;
    const [stores, runner] = [[] as Dialect[], target.createQueryRunner()];
    try {
      while (await runner.hasTable(storeNames(this.tableAt(stores.length)).format))
        stores.push(await createDialect(target, this.tableAt(stores.length)));
      return stores;
    } finally {
      await runner.release();
    }
  }

  private tableAt(index: number): string {
    return `${this.copy.table}_lost${index === 0 ? '' : index + 1}`;
  }

  /** Seals of the copy's own would show a move as tampering. */
  private async mayMove(): Promise<boolean> {
    const { entryStore, mayInstall } = this.copy;
    const seals = await committed(entryStore)(`SELECT 1 FROM ${entryStore.reading.tables.seal} LIMIT 1`);
    return mayInstall && aTableName.accepts(this.tableAt(1)) && seals.length === 0;
  }

  /** Returns the lost ids, newest first. It returns none for a copy that shares no entry with the origin. */
  private async find(newestId: number): Promise<number[]> {
    const { entryStore } = this.copy;
    const lost: number[] = [];
    let isSameTrail = false;
    for (let upTo = newestId; ;) {
      const page = await committed(entryStore)<Key>(
        `${keysSql(entryStore, `e.id <= ${upTo}`)} ORDER BY e.id DESC LIMIT ${PAGE_SIZE}`,
      );
      const own = await this.lostAmong(page);
      if (own.length < page.length) isSameTrail = true;
      if (own.length === 0) return isSameTrail ? lost : [];
      lost.push(...own.map(({ id }) => Number(id)));
      upTo = Number(page.at(-1)!.id) - 1;
    }
  }

  private async lostAmong(keys: readonly Key[]): Promise<Key[]> {
    const origin = this.origin.requireStore();
    const { reading, sql } = origin;
    const times = await timesOf(
      origin,
      keys.map(({ id }) => Number(id)),
    );
    const absent = keys.filter(({ id, at }) => times.get(Number(id)) !== Date.parse(at));
    if (absent.length === 0) return [];
    const texts = (values: string[]): string =>
      [...new Set(values)].map((one) => sql.literal(one)).join(', ');
    const marks = await committed(origin)<Omit<Key, 'id'>>(
      `SELECT e.type, e.record_id, e.version FROM ${reading.tables.pruned} e
       WHERE e.type IN (${texts(absent.map(({ type }) => type))})
         AND e.record_id IN (${texts(absent.map((key) => key.record_id))})`,
    );
    const pruned = new Map(marks.map((mark) => [`${mark.type}\0${mark.record_id}`, Number(mark.version)]));
    return absent.filter(
      (key) =>
        times.has(Number(key.id)) || Number(key.version) > (pruned.get(`${key.type}\0${key.record_id}`) ?? 0),
    );
  }

  private async keep(rows: readonly EntryRow[]): Promise<void> {
    const { target } = this.copy;
    for (let index = 0; ; index++) {
      const store = await createDialect(target, this.tableAt(index));
      await new SchemaInstaller(target, store, []).installOrKeep();
      try {
        return await copyRows(store, target.manager, rows);
      } catch (error) {
        if (!(error instanceof CopyConflict)) throw error;
      }
    }
  }

  /** The guard of the entry table lets only pruned entries go, so their records are marked for this transaction. */
  private remove(ids: readonly number[]): Promise<void> {
    const { entryStore, target } = this.copy;
    const { entry, pruned } = entryStore.reading.tables;
    const rows = `${entry} e WHERE e.id IN (${ids.join()})`;
    const statements = [
      `INSERT INTO ${pruned} (type, record_id, version, at) SELECT e.type, e.record_id, 0, max(e.at) FROM ${rows}
         AND NOT EXISTS (SELECT 1 FROM ${pruned} p WHERE p.type = e.type AND p.record_id = e.record_id)
       GROUP BY e.type, e.record_id`,
      `UPDATE ${pruned} SET version = version + ${RAISE} WHERE (type, record_id) IN (SELECT e.type, e.record_id FROM ${rows})`,
      `DELETE FROM ${entry} WHERE id IN (${ids.join()})`,
      `DELETE FROM ${pruned} WHERE version = ${RAISE}`,
      `UPDATE ${pruned} SET version = version - ${RAISE} WHERE version > ${RAISE}`,
    ];
    return entryStore.atomically(target.manager, async (runner) => {
      for (const statement of statements) await runner.query(statement);
    });
  }
}
