import type { Field } from '../../../entities/audited-entity.js';
import type { RecordTrail } from '../../history/record-trail.js';
import { isCreateOrDelete, isLink, isWrite, type StoredEntry } from '../../history/stored-entry.js';
import { MAX_LATER, stillStanding } from '../planning/later-changes.js';
import { isWritable, type Step } from '../plan.js';
import { timeOf } from './times.js';
import { isNext, type Upkeep } from './upkeep.js';

/** Without entries to take back, this many of the newest are searched for an example of a change. */
const MAX_EXAMPLES = 20;

/** Whether the database can have taken the column from one value to the other, in any number of writes. */
export function couldHaveMade(upkeep: Upkeep, from: unknown, to: unknown): boolean {
  if (upkeep.kind === 'counter') return Number(from) <= Number(to);
  if (upkeep.kind !== 'clock') return upkeep.kind === 'forced';
  const time = timeOf(to) ?? NaN;
  return (timeOf(from) ?? -Infinity) <= time && time <= upkeep.now;
}

/** The writes of one row, from the first that is taken back to the newest. They tell the database's changes from real ones. */
export class RecentChanges {
  private constructor(
    private readonly trail: RecordTrail,
    /** The newest comes first. */
    private readonly entries: readonly StoredEntry[],
    private readonly undone: readonly StoredEntry[],
  ) {}

  static async read(trail: RecordTrail, undone: readonly StoredEntry[]): Promise<RecentChanges> {
    const since = undone[0]?.version ?? trail.head - MAX_EXAMPLES;
    const entries = await trail.entries({
      where: `e.version >= ${since}`,
      order: 'newest',
      limit: MAX_LATER,
    });
    return new RecentChanges(
      trail,
      entries.filter((entry) => isWrite(entry) && !isLink(entry)),
      undone,
    );
  }

  /** Returns a value that the field has had, and does not have today. */
  otherValueOf(field: Field): unknown {
    return this.entries
      .map((entry) => this.trail.lineage.changeIn(field, entry))
      .flatMap((change) => [change?.from, change?.to])
      .find((value) => value != null && !this.isToday(field, value));
  }

  /** Returns values for other fields, as a recent update has found or left them. */
  changeBeside(field: Field): Step['values'] {
    const { entity, lineage } = this.trail;
    const others = entity.tracked.filter((one) => one.path !== field.path && isWritable(one));
    for (const entry of this.entries.filter((one) => !isCreateOrDelete(one)))
      for (const side of ['from', 'to'] as const) {
        const values = others
          .map((one) => [one, lineage.changeIn(one, entry)?.[side]] as const)
          .filter(([one, value]) => value !== undefined && !this.isToday(one, value));
        if (values.length > 0) return new Map(values.map(([{ path }, value]) => [path, value]));
      }
    return new Map();
  }

  /** Whether every later change of the field that still stands, with or without an entry, was made by the database. */
  areAllBy(upkeep: Upkeep, field: Field): boolean {
    if (upkeep.kind === 'forced') return true;
    const { lineage, live } = this.trail;
    const touching = (entries: readonly StoredEntry[]): StoredEntry[] =>
      entries.filter((entry) => isCreateOrDelete(entry) || lineage.changeIn(field, entry));
    const [newest] = touching(this.entries);
    const last = (newest && lineage.changeIn(field, newest)?.to) ?? null;
    const isExplained =
      this.isToday(field, last) ||
      (upkeep.kind === 'clock' && couldHaveMade(upkeep, last, live!.get(field.path)));
    const isUpkeep = (entry: StoredEntry): boolean => {
      const { from, to } = lineage.changeIn(field, entry) ?? {};
      const fits = upkeep.kind === 'counter' ? isNext(from, to) : couldHaveMade(upkeep, from, to);
      return fits && !isCreateOrDelete(entry) && this.isSideEffect(entry, field);
    };
    const later = this.entries.filter(({ id }) => !this.undone.some((one) => one.id === id));
    return isExplained && touching(stillStanding(later)).every(isUpkeep);
  }

  /** Whether the write changed another field too. An AFTER trigger's update has an entry of its own, next to that one. */
  private isSideEffect(entry: StoredEntry, field: Field): boolean {
    const key = this.trail.lineage.keyIn(field, entry);
    return this.entries.some(
      ({ version, row, changes }) =>
        Math.abs(version - entry.version) <= 1 &&
        row.request_id === entry.row.request_id &&
        row.transaction_id === entry.row.transaction_id &&
        (version === entry.version || !changes.has(key!)) &&
        [...changes.keys()].some((other) => other !== key),
    );
  }

  private isToday(field: Field, value: unknown): boolean {
    return this.trail.reader.isSame(field, value, this.trail.live!.get(field.path));
  }
}
