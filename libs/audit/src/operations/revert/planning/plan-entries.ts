import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { FieldLineage } from '../../history/field-lineage.js';
import { linkEventsIn } from '../../history/past-links.js';
import { refuseErased } from '../../history/point.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { lineageOf, RecordTrail } from '../../history/record-trail.js';
import { isLink, type StoredEntry } from '../../history/stored-entry.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { Shelf } from '../../../trail/decoding/shelf.js';
import type { StoredRow } from '../../history/record-table.js';
import { inPlace, reclassedBy, rowName } from './class-changes.js';
import { changedAgain, conflict, type RevertConflict } from '../conflict.js';
import { laterChanges } from './later-changes.js';
import { type Move, movesByRow, netOf, reversalOf } from './moves.js';
import { emptyPlan, type Plan, recordOf } from '../plan.js';
import type { SkippedChange } from '../revert.options.js';
import { withoutRewrites } from '../values/transformed-columns.js';
import { formerValuesIn, isOnlyDerived } from '../trees/former-values.js';

const NOT_AUDITED = 'is not audited by this application. Use "force" to skip it.';
const IS_GONE = 'no longer exists. Bring it back first, or use "force" to skip it.';
const IS_BACK = 'exists again. Use "force" to overwrite it.';

/** A record id, and the work that locks and plans its row. */
type RowJob = [string, () => Promise<void>];

const byKey = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);

/** Plans taking back these writes, given oldest first. It locks their rows, in the same order for all callers. */
export async function planEntries(reader: TrailReader, entries: readonly StoredEntry[]): Promise<Plan> {
  refuseErased(entries);
  const plan = emptyPlan();
  const leaving = new Set<string>();
  const shelf = new Shelf();
  const rows: RowJob[] = [];
  for (const [type, own] of [...grouped(entries, ({ row }) => row.type)].sort(byKey)) {
    const entity = reader.source.entityOf(type);
    if (!entity) {
      for (const recordId of new Set(own.map(({ row }) => row.record_id)))
        refuseOrSkip(plan, 'unknownType', { type, recordId }, NOT_AUDITED);
      continue;
    }
    const planner = new TypePlanner(reader, entity, await lineageOf(reader, entity), plan, leaving, shelf);
    rows.push(...planner.rowsOf(own.filter((entry) => !isLink(entry))).sort(byKey));
    rows.push(['', () => planner.planLinks(own.filter(isLink))]);
    planner.noteDropped(own);
  }
  for (const [, planRow] of rows) await planRow();
  return { ...plan, rows: inPlace(plan.rows, reclassedBy(entries, reader.source)) };
}

function refuseOrSkip(
  plan: Plan,
  cause: RevertConflict['cause'],
  record: SkippedChange,
  problem: string,
): void {
  plan.conflicts.push(conflict(cause, record, problem));
  plan.skipped.push(record);
}

class TypePlanner {
  /** `leaving` are the rows that other steps delete or give another key. */
  constructor(
    private readonly reader: TrailReader,
    private readonly entity: AuditedEntity,
    private readonly lineage: FieldLineage,
    private readonly plan: Plan,
    private readonly leaving: Set<string>,
    private readonly shelf: Shelf,
  ) {}

  /** Notes which rows leave. The jobs must wait until every type has done so. */
  rowsOf(entries: readonly StoredEntry[]): RowJob[] {
    const { entity, lineage, reader } = this;
    this.plan.former.push(...formerValuesIn(entries, entity, lineage));
    const edits = entries.filter((entry) => !isOnlyDerived(entry, entity, lineage));
    return movesByRow(withoutRewrites(edits, { entity, lineage, reader }), entity, lineage).flatMap(
      (moves) => {
        const net = netOf(moves);
        if (net.to !== null && net.to !== net.from) this.leaving.add(rowName(entity, net.to));
        const id = net.to ?? net.from;
        return id === null ? [] : [[id, () => this.planRow(net, moves)] as RowJob];
      },
    );
  }

  async planLinks(entries: readonly StoredEntry[]): Promise<void> {
    const { entity, lineage, plan, reader } = this;
    for (const link of entity.links) {
      const spell = (target: unknown): string => reader.fingerprint(link, target);
      const events = entries.flatMap((entry) => linkEventsIn(entry, link, lineage));
      for (const [recordId, own] of grouped(events, ({ entry }) => entry.row.record_id)) {
        const today = new Set((await reader.table(entity).linked(recordId, link)).map(spell));
        const byTarget = [...grouped(own, ({ target }) => spell(target))];
        for (const [key, [first]] of byTarget) {
          const { target, isAdded } = first!;
          plan.links.push({ entity, recordId, link, target, isWanted: !isAdded, isThere: today.has(key) });
        }
        if (byTarget.some(([key, all]) => all.at(-1)!.isAdded !== today.has(key)))
          plan.conflicts.push(changedAgain({ type: entity.type, recordId, field: link.path }));
      }
    }
  }

  /** Reports as skipped the properties that the entity no longer has. */
  noteDropped(entries: readonly StoredEntry[]): void {
    const { entity, lineage, plan } = this;
    const fields = [...entity.fields, ...entity.tracked, ...entity.links];
    for (const entry of entries.filter(({ action }) => action !== 'create')) {
      const known = fields.map((field) => lineage.keyIn(field, entry));
      for (const field of entry.changes.keys())
        if (!known.includes(field))
          plan.skipped.push({ type: entity.type, recordId: entry.row.record_id, field });
    }
  }

  private async planRow(net: Move, moves: readonly Move[]): Promise<void> {
    const { entity, plan, reader } = this;
    const { lockRows, lockWhole } = reader.appDialect.reading;
    const step = reversalOf(net, entity);
    const parts = moves.map((move) => reversalOf(move, entity)).reverse();
    if (step.now === null) {
      const isFree = this.leaving.has(rowName(entity, step.wanted));
      const live = isFree ? undefined : await reader.table(entity).read(step.wanted!, lockRows);
      if (live) plan.conflicts.push(conflict('exists', recordOf(step), IS_BACK));
      plan.rows.push(
        live ? { step: { ...step, now: step.wanted }, parts: [], live: this.kept(live) } : { step, parts },
      );
      return;
    }
    const lock = step.now === step.wanted ? lockRows : lockWhole;
    const trail = await RecordTrail.open(reader, entity, step.now, lock);
    if (!trail.live) return refuseOrSkip(plan, 'gone', { type: entity.type, recordId: step.now }, IS_GONE);
    plan.conflicts.push(...(await laterChanges(trail, net)));
    plan.rows.push({ step, parts, live: this.kept(trail.live) });
  }

  private kept(row: StoredRow): StoredRow {
    return new Map([...row].map(([path, stored]) => [path, this.shelf.keep(stored)]));
  }
}
