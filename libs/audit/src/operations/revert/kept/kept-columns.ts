import type { QueryRunner } from 'typeorm';
import type { Automatisms } from '../../../database/dialects/dialect.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import { RecordTrail } from '../../history/record-trail.js';
import type { StoredEntry } from '../../history/stored-entry.js';
import type { TrailReader } from '../../history/trail-reader.js';
import type { RevertConflict } from '../conflict.js';
import { hasColumn } from '../losses/witnesses.js';
import { Given, isWritable, type Plan, type RowPlan, type Step } from '../plan.js';
import { differences } from '../reverted-records.js';
import { couldHaveMade, RecentChanges } from './recent-changes.js';
import { type LiveRecord, Trials, type Upkeep } from './upkeep.js';

/** Treats the columns that the database keeps as bookkeeping: a revert does not write them, and they cause no conflict. */
export class KeptColumns {
  private readonly trials: Trials;
  private readonly automatisms = new Map<AuditedEntity, Automatisms>();
  /** The kinds of update in which a field was seen to stay as written. One trial serves for all such rows. */
  private readonly plain = new Set<string>();

  constructor(
    private readonly reader: TrailReader,
    private readonly runner: QueryRunner,
  ) {
    this.trials = new Trials(reader, runner);
  }

  /** `undone` are the entries that the plan takes back. A plan that returns to a version has none. */
  async leaveOut(plan: Plan, undone: readonly StoredEntry[]): Promise<Plan> {
    const nameOf = (one: { type?: string; recordId?: string | null }): string =>
      `${one.type} ${one.recordId}`;
    const conflicts = grouped(plan.conflicts, nameOf);
    const entries = grouped(undone, ({ row }) => nameOf({ type: row.type, recordId: row.record_id }));
    const dismissed = new Set<RevertConflict>();
    const rows = [];
    for (const row of plan.rows) {
      const { entity, now } = row.step;
      const { generated } = await this.automatismsOf(entity);
      const name = nameOf({ type: entity.type, recordId: now });
      const contested = (conflicts.get(name) ?? []).filter(({ cause }) => cause === 'changed');
      const computed = fieldsIn(entity, generated).map(({ path }) => path);
      const { unwritten, excused } = await this.judge(
        without(row, computed),
        contested,
        entries.get(name) ?? [],
      );
      for (const one of contested) if ([...computed, ...excused].includes(one.field!)) dismissed.add(one);
      rows.push(without(row, [...computed, ...unwritten]));
    }
    return { ...plan, rows, conflicts: plan.conflicts.filter((one) => !dismissed.has(one)) };
  }

  /** Whether the database can change recorded values beside those that the plan writes. */
  get hasSeenAutomatisms(): boolean {
    return [...this.automatisms.keys()].some((entity) => this.isActiveIn(entity));
  }

  private isActiveIn(entity: AuditedEntity): boolean {
    const { hasTriggers, setOnUpdate } = this.automatisms.get(entity)!;
    return (
      hasTriggers ||
      fieldsIn(entity, setOnUpdate).some(({ path }) => entity.tracked.some((one) => one.path === path))
    );
  }

  /** Finds the fields that are left to the database, and those whose later changes were all its own. */
  private async judge(
    { step, live }: RowPlan,
    contested: readonly RevertConflict[],
    undone: readonly StoredEntry[],
  ): Promise<Record<'unwritten' | 'excused', string[]>> {
    const { entity, now: recordId } = step;
    const verdict = { unwritten: [] as string[], excused: [] as string[] };
    if (recordId === null || !live || !this.isActiveIn(entity)) return verdict;
    const record: LiveRecord = { entity, recordId, live };
    const changes = differences(step, live, this.reader);
    let recent: RecentChanges | undefined;
    const history = async (): Promise<RecentChanges> =>
      (recent ??= await RecentChanges.read(await RecordTrail.open(this.reader, entity, recordId), undone));

    for (const field of entity.tracked.filter((one) => !one.redacted && isWritable(one))) {
      const { path } = field;
      const isContested = contested.some((one) => one.field === path);
      const kind = JSON.stringify([entity.type, path, ...changes.keys()]);
      if (changes.get(path) instanceof Given) continue;
      if (!isContested && (!changes.has(path) || this.plain.has(kind))) continue;

      let others: Step['values'] = new Map([...changes].filter(([other]) => other !== path));
      // A request that set only this field did so on purpose. Otherwise an earlier change shows what the database does.
      if (others.size === 0 && (isContested || undone.length === 0))
        others = (await history()).changeBeside(field);
      const sample = changes.has(path) ? changes.get(path) : (await history()).otherValueOf(field);
      let upkeep: Upkeep | undefined;
      if (sample !== undefined)
        upkeep =
          isContested && (await this.trials.isDerived(record, field, sample, others))
            ? { kind: 'forced' }
            : await this.trials.upkeepOf(record, field, sample, others);
      if (!upkeep) {
        if (!isContested) this.plain.add(kind);
        continue;
      }
      if (couldHaveMade(upkeep, sample, live.get(path))) verdict.unwritten.push(path);
      if (isContested && (await history()).areAllBy(upkeep, field)) verdict.excused.push(path);
    }
    return verdict;
  }

  private async automatismsOf(entity: AuditedEntity): Promise<Automatisms> {
    if (!this.automatisms.has(entity))
      this.automatisms.set(entity, await this.reader.appDialect.automatismsOf(this.runner, entity.metadata));
    return this.automatisms.get(entity)!;
  }
}

const fieldsIn = ({ fields, tracked }: AuditedEntity, columns: readonly string[]): Field[] =>
  [...fields, ...tracked].filter((field) => columns.some((name) => hasColumn(field, name)));

function without(row: RowPlan, paths: readonly string[]): RowPlan {
  if (paths.length === 0) return row;
  const trimmed = (step: Step): Step => ({
    ...step,
    values: new Map([...step.values].filter(([path]) => !paths.includes(path))),
  });
  const parts = row.parts.map(trimmed).filter(({ now, wanted, values }) => now !== wanted || values.size > 0);
  return { ...row, step: trimmed(row.step), parts };
}
