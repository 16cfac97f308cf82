import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import type { Period, RecordedField } from '../../database/schema/manifest.js';
import type { StoredEntry } from './stored-entry.js';
import type { Change } from '../../trail/entry.js';
import type { Moment } from './point.js';

/** A run of periods, by their positions. */
interface Span {
  readonly first: number;
  readonly last: number;
}

/**
 * Follows today's properties back through the periods of their type, to tell under which name each was recorded, and
 * how. A period lasts from one change of the type's triggers to the next.
 */
export class FieldLineage {
  private readonly lines = new Map<string, (RecordedField | undefined)[]>();

  constructor(
    private readonly entity: AuditedEntity,
    private readonly periods: readonly Period[],
  ) {}

  get latest(): number {
    return this.periods.length - 1;
  }

  /** The newest period that follows a time in which writes of the table went unrecorded. */
  get lastGap(): Period | undefined {
    return this.periods.findLast(
      ({ gaps }, n) =>
        gaps.some(({ fields }) => fields === null) || this.periods[n - 1]?.manifest.table === null,
    );
  }

  /** Whether writes of the table are known to go unrecorded now. */
  get hasOpenGap(): boolean {
    const { manifest, notes } = this.periods.at(-1) ?? {};
    return manifest?.table === null || (notes?.openGaps ?? []).some(({ fields }) => fields === null);
  }

  periodOf({ id }: Pick<StoredEntry, 'id'>): number {
    const period = this.periods.findLastIndex(({ afterEntry }) => afterEntry < id);
    return Math.max(period, 0);
  }

  /** Returns -1 for a moment before the trail began. */
  periodAt({ time, entryId }: Moment): number {
    if (entryId !== undefined) return this.periodOf({ id: entryId });
    return this.periods.findLastIndex(({ at }) => at <= time);
  }

  recorded(field: Field, period: number): RecordedField | undefined {
    return this.lineOf(field)[period];
  }

  /** The key of the field in this entry. */
  keyIn(field: Field, entry: StoredEntry): string | undefined {
    return this.recorded(field, this.periodOf(entry))?.path;
  }

  changeIn(field: Field, entry: StoredEntry): Change | undefined {
    return entry.changes.get(this.keyIn(field, entry) ?? '');
  }

  /** Every form in which the field was ever recorded. */
  forms(field: Field): RecordedField[] {
    const line = this.lineOf(field).filter((form) => form !== undefined);
    return [...new Map(line.map((form) => [`${form.role} ${form.path}`, form])).values()];
  }

  /** The periods around this one in which the field's values were recorded without a break. */
  spanOf(field: Field, period: number): Span | undefined {
    return this.spanWhere(period, (position) =>
      ['value', 'link'].includes(this.recorded(field, position)?.role ?? ''),
    );
  }

  /** The period that follows the last one whose triggers left the field's values out, if there was such a one. */
  watchedSince(field: Field): Period | undefined {
    const names = field.columns.map(({ databaseName }) => databaseName);
    const last = this.periods.findLastIndex(({ manifest: { table, others } }, period) => {
      const form = this.recorded(field, period);
      if (form) return form.role !== 'value' && form.role !== 'link';
      // A column that did not exist yet had no values to record.
      return table !== null && ('junction' in field || names.some((name) => others.includes(name)));
    });
    return last < 0 ? undefined : this.periods[last + 1];
  }

  /** The periods around this one in which there were triggers. */
  trailSpan(period: number): Span | undefined {
    return this.spanWhere(period, (position) => Boolean(this.periods[position]?.manifest.table));
  }

  covers(span: Span, entry: StoredEntry): boolean {
    const period = this.periodOf(entry);
    return span.first <= period && period <= span.last;
  }

  /** Whether every change from this period until now has left an entry. */
  reachesToday(span: Span, period: number): boolean {
    return (
      span.last === this.latest && this.periods.slice(period).every(({ manifest }) => manifest.isComplete)
    );
  }

  /** Whether a migration between the entry and the period may have changed the field's values without entries. */
  wasDisturbed(field: Field, entry: StoredEntry, period: number): boolean {
    const shapeIn = (position: number): string => JSON.stringify(this.recorded(field, position)?.columns);
    for (let next = this.periodOf(entry) + 1; next <= period; next++) {
      const { path } = this.recorded(field, next) ?? field;
      const hasGap = this.periods[next]!.gaps.some(({ fields }) => fields?.includes(path) ?? true);
      if (hasGap || shapeIn(next) !== shapeIn(next - 1)) return true;
    }
    return false;
  }

  /** Whether the trigger that wrote the entry is known to have lost sight of the field. */
  wasLost(field: Field, entry: StoredEntry): boolean {
    const next = this.periodOf(entry) + 1;
    const path = this.recorded(field, next)?.path ?? field.path;
    return this.periods[next]?.gaps.some(({ fields }) => fields?.includes(path)) ?? false;
  }

  private spanWhere(period: number, holds: (position: number) => boolean): Span | undefined {
    if (!holds(period)) return undefined;
    let [first, last] = [period, period];
    while (holds(first - 1)) first -= 1;
    while (holds(last + 1)) last += 1;
    return { first, last };
  }

  private lineOf(field: Field): (RecordedField | undefined)[] {
    const known = this.lines.get(field.path);
    if (known) return known;
    let later = { path: field.path, columns: field.columns.map(({ databaseName }) => databaseName).join() };
    const line = this.periods.toReversed().map(({ manifest: { fields } }) => {
      const has = (path: string): boolean => fields.some((one) => one.path === path);
      // An old name can since have been given to another property.
      const standsFor = ({ path }: RecordedField): string => {
        const now = this.entity.renamed.get(path);
        return now === undefined || has(now) ? path : now;
      };
      const columnsOf = ({ columns }: RecordedField): string => columns.map(({ name }) => name).join();
      const isFree = (one: RecordedField): boolean => standsFor(one) === one.path;
      const found =
        fields.find((one) => standsFor(one) === field.path) ??
        fields.find((one) => isFree(one) && one.path === later.path) ??
        fields.find((one) => isFree(one) && one.role !== 'link' && columnsOf(one) === later.columns);
      if (found) later = { path: found.path, columns: columnsOf(found) };
      return found;
    });
    this.lines.set(field.path, line.reverse());
    return line;
  }
}
