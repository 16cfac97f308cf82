import type { Change } from '../../../trail/entry.js';
import { MARKS } from '../../../database/dialects/store-layout.js';
import { anyOf } from '../../../database/dialects/sql/sql-text.js';
import type { Field } from '../../../entities/audited-entity.js';
import { type Head, headColumns, inPortions } from '../../../trail/reading/portions.js';
import type { EntryRow } from '../../../trail/reading/entry-query.js';
import type { FieldLineage } from '../field-lineage.js';
import { keyOf } from '../past-state.js';
import type { StoredRow } from '../record-table.js';
import { fieldOn } from '../relations/past-records.js';
import { partsOf } from '../stored-entry.js';
import type { TrailReader } from '../trail-reader.js';
import type { End } from './branches.js';

/** The stored values of an end's columns. One that is not known is `undefined`. */
export type Key = readonly unknown[];

/** An entry that gave a record a key, or took one from it. */
export interface Move {
  readonly id: number;
  readonly recordId: string;
  readonly action: string;
  /** A column has one key on each side, with the parts that the entry tells. A link has those that went and came. */
  readonly from: readonly Key[];
  readonly to: readonly Key[];
  /** The positions of the parts that changed, whether the entry tells their values or not. */
  readonly changed: readonly boolean[];
}

export type Run = <Row>(sql: string) => Promise<Row[]>;

type MoveRow = Pick<EntryRow, 'id' | 'at' | 'record_id' | 'action' | 'changes' | 'bookkeeping'>;

export const isWhole = (key: Key): boolean => key.every((part) => part != null);

/** Reads the keys of one end from entries and rows. */
export class EndReader {
  private readonly singles: Field[];
  private readonly isPartlyInId: boolean;

  constructor(
    readonly reader: TrailReader,
    readonly end: End,
    readonly lineage: FieldLineage,
  ) {
    this.singles = end.columns.map((column) => fieldOn([column]));
    this.isPartlyInId = !end.link && end.columns.some(({ isPrimary }) => isPrimary);
  }

  /** A text that equal keys share, at either end. */
  textOf(key: Key): string {
    return key.map((part, n) => (part == null ? '' : this.reader.fingerprint(this.singles[n]!, part))).join();
  }

  /** The key that these values of a record make, with the parts that its id holds. */
  keyIn(recordId: string, values: StoredRow = new Map()): Key {
    const { reader, end } = this;
    // Most keys are one column, and an index reads millions of them.
    if (end.columns.length === 1 && end.fields[0]?.columns.length === 1)
      return [values.get(end.fields[0].path)];
    const own = this.isPartlyInId ? keyOf({ reader, entity: end.entity, recordId }) : new Map();
    const known = [...(own.size > 0 ? end.entity.fields : []), ...end.fields].flatMap((field) => {
      const value: unknown = own.has(field.path) ? own.get(field.path) : values.get(field.path);
      return value === undefined ? [] : partsOf(field, value);
    });
    return end.columns.map(
      ({ databaseName }) => known.find(([one]) => one.databaseName === databaseName)?.[1],
    );
  }

  /** SQL on `e` for the entries that can be moves. With `lifecycle`, every create and delete is one. */
  isMove(lifecycle: boolean): string {
    const { reading, sql } = this.reader.entryStore;
    const { fields, link } = this.end;
    const forms = fields.flatMap((field) => this.lineage.forms(field));
    const paths = new Set([...fields, ...forms].map(({ path }) => path));
    return anyOf(
      (lifecycle && !link) || fields.length === 0 ? `e.action IN ('create', 'delete')` : undefined,
      ...[...paths].map((path) => reading.mentions(sql.literal(`${JSON.stringify(path)}:{`))),
    );
  }

  /** Gives the moves among at most `most` entries, a few megabytes at a time and in no order. */
  async *moves(
    where: string,
    most: number,
    run: Run = (sql) => this.reader.rows(sql),
  ): AsyncGenerator<Move[]> {
    const { reading } = this.reader.entryStore;
    const select = (condition: string, limit: number): string =>
      `SELECT ${reading.asText('e.id')} AS id, ${reading.atAsText} AS at, e.record_id, e.action,
         ${reading.asText('e.bookkeeping')} AS bookkeeping, ${headColumns(reading, reading.asText('e.changes'), limit)}
       FROM ${reading.tables.entry} e WHERE ${condition}`;
    const heads = await run<Head<MoveRow>>(select(where, most));
    for await (const rows of inPortions(heads, (condition) => run<MoveRow>(select(condition, 1))))
      yield rows.map((row) => this.moveOf(row));
  }

  private moveOf({ id, record_id: recordId, action, bookkeeping, ...row }: MoveRow): Move {
    const { end, lineage } = this;
    const changes = JSON.parse(row.changes) as Record<string, Change | undefined>;
    const period = lineage.periodOf({ id: BigInt(id) });
    const own = end.fields.map((field) => changes[lineage.recorded(field, period)?.path ?? field.path]);
    const facts = { id: Number(id), recordId, action };
    if (end.link) {
      const keys = (targets: unknown[] = []): Key[] =>
        targets.map((target) => this.keyIn(recordId, new Map([[end.link!.path, target]])));
      return { ...facts, from: keys(own[0]?.removed), to: keys(own[0]?.added), changed: [] };
    }
    const isLifecycle = action === 'create' || action === 'delete';
    // A create or a delete leaves out what was null.
    const absent = isLifecycle && !bookkeeping?.includes(`"${MARKS.partial}"`) ? null : undefined;
    const keyOn = (side: 'from' | 'to'): Key =>
      this.keyIn(recordId, new Map(end.fields.map(({ path }, n) => [path, own[n] ? own[n][side] : absent])));
    const changed = end.columns.map(
      ({ databaseName }) =>
        isLifecycle ||
        end.fields.some(
          ({ columns }, n) => own[n] && columns.some((one) => one.databaseName === databaseName),
        ),
    );
    const none = end.columns.map(() => null);
    return {
      ...facts,
      from: [action === 'create' ? none : keyOn('from')],
      to: [action === 'delete' ? none : keyOn('to')],
      changed,
    };
  }
}
