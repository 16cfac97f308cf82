import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { ERASABLE, type ErasableColumn } from '../../database/dialects/store-layout.js';
import { amongIds } from '../../database/positions/id-list.js';
import { type ExactRow, exactRows } from '../../trail/reading/exact-rows.js';
import type { ErasureTarget, Erasing } from '../../trail/data-sources/amendment-signer.js';
import { erasedColumns, erasedForm, erasingOf } from './erased-forms.js';
import { isWrite } from '../history/stored-entry.js';

const BATCH_SIZE = 500;

function columnsFor(target: ErasureTarget, row: ExactRow): ErasableColumn[] {
  if (!target.actor) {
    // An event keeps its values in its meta, and the owner is one of the record's values.
    return ['changes', 'bookkeeping', 'owner', ...(isWrite(row) ? [] : (['meta'] as const)), ...target.also];
  }
  // A delete keeps the row's stamps, which would tell who the actor was.
  const stamps = Object.values(JSON.parse(row.bookkeeping ?? '{}') as object).map(String);
  const isStamped = stamps.includes(target.actor.id);
  return ['actor_id', 'meta', ...(isStamped ? (['bookkeeping'] as const) : []), ...target.also];
}

/** Gives a target's entries in batches, each to be read in a transaction of its own. */
export class TargetRows {
  isDone = false;
  private readonly predicates: string[];
  /** The column to page by. A record's versions are in the order of their ids, and its index has them sorted. */
  private readonly key: 'id' | 'version';
  private after = '0';

  /** `where` is SQL on `e` that must hold too. */
  constructor(
    private readonly entryStore: Dialect,
    private readonly target: ErasureTarget,
    private readonly where = 'TRUE',
  ) {
    const text = (value: string): string => entryStore.sql.literal(value);
    this.key = target.actor ? 'id' : 'version';
    this.predicates = target.actor
      ? [`e.actor_id = ${text(target.actor.id)} AND e.actor_type = ${text(target.actor.type)}`]
      : target.types.map((type) => `e.type = ${text(type)} AND e.record_id = ${text(target.recordId)}`);
  }

  async next(runner: Pick<QueryRunner, 'query'>, isLocking: boolean): Promise<Erasing[]> {
    const { entryStore, key, predicates } = this;
    const rows = await exactRows(
      entryStore,
      (sql) => runner.query(sql),
      `WHERE ${predicates[0]} AND ${this.where} AND e.${key} > ${this.after} ORDER BY e.${key} LIMIT ${BATCH_SIZE} ${isLocking ? entryStore.reading.lockRows : ''}`,
    );
    // Under a lock a batch can come short, because another erasure was first.
    this.after = rows.at(-1)?.[key] ?? '0';
    if (rows.length === 0) predicates.shift();
    this.isDone = predicates.length === 0;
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
