// Finds out by trying whether the database keeps a column. A trigger's code cannot be read for that.
import type { QueryRunner } from 'typeorm';
import { withoutErrorLog } from '../../../adapters/typeorm/runner-state.js';
import { currentScope, runInScope, withTracking } from '../../../context/scope.js';
import { hasEndedTransaction, inSavepoint, rehearsed } from '../../../database/dialects/transaction.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import type { StoredRow } from '../../history/record-table.js';
import type { TrailReader } from '../../history/trail-reader.js';
import type { Step } from '../plan.js';
import { RowStatements } from '../row-statements.js';
import { areCloseTimes, isRecent, timeOf } from './times.js';

/** What the database does with a column when the rest of its row is written. */
export type Upkeep =
  /** It sets the column whatever a statement gives, or works it out from the rest of the row. */
  | { readonly kind: 'forced' }
  /** It sets the column to its clock, which reads `now`, but a statement can give another time. */
  | { readonly kind: 'clock'; readonly now: number }
  /** It adds one. */
  | { readonly kind: 'counter' }
  /** It changes the column in some other way, and a statement can change it too. */
  | { readonly kind: 'other' };

export interface LiveRecord {
  readonly entity: AuditedEntity;
  readonly recordId: string;
  readonly live: StoredRow;
}

export class Trials {
  private readonly statements: RowStatements;

  constructor(
    private readonly reader: TrailReader,
    private readonly runner: QueryRunner,
  ) {
    this.statements = new RowStatements(reader, null);
  }

  /** `sample` is a value that the field does not have today, and `others` are changes of other fields. */
  async upkeepOf(
    record: LiveRecord,
    field: Field,
    sample: unknown,
    others: Step['values'],
  ): Promise<Upkeep | undefined> {
    const isSame = (a: unknown, b: unknown): boolean => this.reader.isSame(field, a, b);
    const valuesAfter = async (...writes: Step['values'][]): Promise<unknown[] | undefined> =>
      (await this.rowsAfter(record, writes))?.map((row) => row.get(field.path));
    const today = record.live.get(field.path);
    const only = (value: unknown): Step['values'] => new Map([[field.path, value]]);

    // The sample goes in first, because a clock of whole seconds may still show today's value.
    const sampled = await valuesAfter(only(sample), ...(others.size > 0 ? [others] : []));
    if (!sampled) return undefined;
    const [written, later] = [sampled[0], sampled.at(-1)];
    if (isSame(written, sample)) return isSame(later, sample) ? undefined : writableUpkeep(sample, later);

    const [unwritten] = (await valuesAfter(others.size > 0 ? others : only(today))) ?? [today];
    // A trigger that only refuses or corrects a value does not keep the column.
    if (isSame(unwritten, today) && !isRecent(today)) return undefined;
    if (isSame(unwritten, later) || areCloseTimes(unwritten, later)) return { kind: 'forced' };
    return { kind: isNext(today, unwritten) ? 'counter' : 'other' };
  }

  /** Whether today's value is the one that the database works out whenever the `others` are written, as for a search vector. */
  async isDerived(
    record: LiveRecord,
    field: Field,
    sample: unknown,
    others: Step['values'],
  ): Promise<boolean> {
    if (others.size === 0) return false;
    const back = new Map([...others.keys()].map((path) => [path, record.live.get(path) ?? null]));
    const rows = await this.rowsAfter(record, [new Map([[field.path, sample]]), others, back]);
    const isToday = (row?: StoredRow): boolean =>
      this.reader.isSame(field, row?.get(field.path), record.live.get(field.path));
    return rows !== undefined && !isToday(rows[1]) && isToday(rows[2]);
  }

  /** Runs the updates unrecorded, rolls them back, and returns the row after each, unless the database refuses one. */
  async rowsAfter(
    { entity, recordId }: LiveRecord,
    writes: readonly Step['values'][],
  ): Promise<StoredRow[] | undefined> {
    const { reader, runner } = this;
    const step = { entity, now: recordId, wanted: recordId, order: 0n, isAuxiliary: true };
    const attempt = async (): Promise<StoredRow[] | undefined> => {
      const rows = [];
      for (const values of writes) {
        const sql = this.statements.of({ ...step, values });
        await withoutErrorLog(
          runner,
          () => true,
          () => runner.query(sql),
        );
        const row = await reader.table(entity).read(recordId);
        if (!row) return undefined;
        rows.push(row);
      }
      return rows;
    };
    try {
      return await runInScope(withTracking(currentScope(), 'off'), () =>
        rehearsed((work) => inSavepoint(runner, work), attempt),
      );
    } catch (error) {
      // A trial writes half of a change, and a trigger may object to that with an error of any kind.
      if (hasEndedTransaction(error)) throw error;
      return undefined;
    }
  }
}

export const isNext = (from: unknown, to: unknown): boolean =>
  from !== null && Number(to) === Number(from) + 1;

function writableUpkeep(before: unknown, after: unknown): Upkeep {
  if (isRecent(after)) return { kind: 'clock', now: timeOf(after)! };
  return { kind: isNext(before, after) ? 'counter' : 'other' };
}
