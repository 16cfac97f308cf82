import type { QueryRunner } from 'typeorm';
import { isAmong } from '../../context/actor.js';
import { impersonatorOf } from '../../context/impersonator-meta.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { ERASABLE, type ErasableColumn } from '../../database/dialects/store-layout.js';
import type { Query } from '../../database/positions/backlog.js';
import { amongIds } from '../../database/positions/id-list.js';
import { actorIsAmong, impersonatorIsAmong } from '../../trail/reading/entry-query.js';
import { type ExactRow, exactHeads, exactRereader } from '../../trail/reading/exact-rows.js';
import { type Head, PortionTaker } from '../../trail/reading/portions.js';
import type { ErasureTarget, Erasing } from '../../trail/data-sources/amendment-signer.js';
import { erasedColumns, erasedForm, erasingOf } from './erased-forms.js';
import { isWrite } from '../history/stored-entry.js';

const BATCH_SIZE = 500;

/** Whether the person who is erased made this entry in another's name. */
export const isByImpersonator = ({ actors }: ErasureTarget, row: ExactRow): boolean =>
  actors !== undefined && !actors.some(({ type, id }) => type === row.actor_type && id === row.actor_id);

function columnsFor(target: ErasureTarget, row: ExactRow): ErasableColumn[] {
  if (!target.actors) {
    // An event keeps its values in its meta, and the owner is one of the record's values.
    return ['changes', 'bookkeeping', 'owner', ...(isWrite(row) ? [] : (['meta'] as const)), ...target.also];
  }
  if (isByImpersonator(target, row)) return ['meta', ...target.also];
  // A delete keeps the row's stamps, which would tell who the actor was.
  const stamps = Object.values(JSON.parse(row.bookkeeping ?? '{}') as object).map(String);
  const isStamped = stamps.includes(row.actor_id!);
  // The request of an impersonated user was the impersonator's, who stays accountable for it.
  const impersonator = impersonatorOf(row.meta);
  const keepsMeta = impersonator && !isAmong(target.actors, impersonator);
  return [
    'actor_id',
    ...(keepsMeta ? [] : (['meta'] as const)),
    ...(isStamped ? (['bookkeeping'] as const) : []),
    ...target.also,
  ];
}

/** Gives a target's entries in batches, each to be read in a transaction of its own. */
export class TargetRows {
  isDone = false;
  private readonly searches: { readonly predicate: string; readonly lacksIndex?: boolean }[];
  /** The column to page by. A record's versions are in the order of their ids, and its index has them sorted. */
  private readonly key: 'id' | 'version';
  private readonly portions = new PortionTaker();
  private after = '0';

  /** `where` is SQL on `e` that must hold too. */
  constructor(
    private readonly entryStore: Dialect,
    private readonly target: ErasureTarget,
    private readonly where = 'TRUE',
  ) {
    const text = (value: string): string => entryStore.sql.literal(value);
    this.key = target.actors ? 'id' : 'version';
    this.searches = target.actors
      ? [
          ...target.actors.map((actor) => ({ predicate: actorIsAmong([actor], text) })),
          { predicate: impersonatorIsAmong(target.actors, entryStore.reading, text), lacksIndex: true },
        ]
      : target.types.map((type) => ({
          predicate: `e.type = ${text(type)} AND e.record_id = ${text(target.recordId)}`,
        }));
  }

  async next(runner: Pick<QueryRunner, 'query'>, isLocking: boolean): Promise<Erasing[]> {
    const { entryStore, key, searches } = this;
    const { predicate, lacksIndex } = searches[0]!;
    const query: Query = (sql) => runner.query(sql);
    const lock = isLocking ? entryStore.reading.lockRows : '';
    const limit = this.portions.limit(BATCH_SIZE);
    const read = (condition: string, ending: string): Promise<Head<ExactRow>[]> =>
      exactHeads(
        entryStore,
        query,
        `WHERE ${condition} AND ${this.where} AND e.${key} > ${this.after} ORDER BY e.${key} LIMIT ${limit} ${ending}`,
        limit,
      );
    const found = await read(predicate, lacksIndex ? '' : lock);
    // MariaDB and MySQL lock every row that a search passes, so one without an index locks its finds afterwards.
    const ids = found.map(({ id }) => Number(id));
    const heads =
      lock && lacksIndex && ids.length > 0
        ? await read(`${amongIds('e.id', ids)} AND ${predicate}`, lock)
        : found;
    const { rows, taken } = await this.portions.take(heads, exactRereader(entryStore, query, lock));
    // Under a lock a batch can come short, because another erasure was first.
    this.after = (taken < heads.length ? heads[taken - 1] : found.at(-1))?.[key] ?? '0';
    if (found.length === 0) searches.shift();
    this.isDone = searches.length === 0;
    return rows
      .map((row) => erasingOf(row, columnsFor(this.target, row)))
      .filter(({ columns }) => columns.length > 0);
  }
}

/** Overwrites the erased columns. Entries that end up alike share a statement. */
export async function eraseRows(
  { reading, sql }: Dialect,
  runner: QueryRunner,
  erasings: readonly Erasing[],
): Promise<void> {
  const valueSql = (value: string | null): string => (value === null ? 'NULL' : sql.literal(value));
  const assignmentsOf = ({ row, columns }: Erasing): string => {
    const erased = ERASABLE.filter((one) => columns.includes(one) || erasedColumns(row).includes(one));
    const values = columns.map((column) => `${column} = ${valueSql(erasedForm(column, row[column]))}`);
    return [...values, `erased = ${valueSql(erased.join())}`].join(', ');
  };
  for (const [assignments, alike] of grouped(erasings, assignmentsOf))
    await runner.query(
      `UPDATE ${reading.tables.entry} SET ${assignments} WHERE ${amongIds('id', idsOf(alike))}`,
    );
}

export const idsOf = (erasings: readonly Pick<Erasing, 'row'>[]): number[] =>
  erasings.map(({ row }) => Number(row.id)).sort((a, b) => a - b);
