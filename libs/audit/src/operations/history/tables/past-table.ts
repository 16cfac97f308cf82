import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FindOptionsWhere, ObjectLiteral } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import {
  aBoolean,
  checkShape,
  isPlainObject,
  rule,
  type Rules,
  show,
  toList,
} from '../../../errors/shape.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { type AuditType, criteriaRules, DEFAULT_LIMIT, filterRules } from '../../../trail/filter.js';
import { parseTime } from '../../../trail/reading/iso-time.js';
import type { PastEntity } from '../past-entity.js';
import { stateAt } from '../past-state.js';
import { pointOfMoment } from '../point.js';
import { RECORDS_PER_QUERY } from '../record-table.js';
import { lineageOf, RecordTrail } from '../record-trail.js';
import type { PastRecord } from '../relations/past-records.js';
import { PastRelations } from '../relations/past-relations.js';
import { relationTree } from '../relations/relation-tree.js';
import { type PastOptions, pastRules } from '../time-travel.js';
import { TrailReader } from '../trail-reader.js';
import { PastFilter } from './past-filter.js';
import { TableWalk } from './table-walk.js';
import { encodeWalkCursor, GivenCursor, type WalkCursor } from './walk-cursor.js';

export interface AllAtOptions<Entity = ObjectLiteral> extends PastOptions {
  /** A date without a time is the end of that day, in UTC. */
  time: Date | string;
  /** As in `find`, about the values at that time. */
  where?: FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[];
  /** Includes the rows that were soft-deleted at that time, and such related records. */
  withDeleted?: boolean;
  /** Lists in `skipped` the records of which it cannot be known whether they belong, where it would otherwise refuse. */
  skipUnknown?: boolean;
  /** Default 50, at most 1,000. */
  limit?: number;
  /** The `next` of the previous page. */
  cursor?: string | null;
}

/** A page can be short or empty before the last, which has no `next`. */
export interface PastPage<Entity = ObjectLiteral> {
  items: PastEntity<Entity>[];
  next: string | null;
  /** With `skipUnknown`, the records that this page has passed over. */
  skipped?: { type: string; recordId: string }[];
}

/** What a caller outside the application may see. */
export interface TableGuard {
  shows(trail: RecordTrail, time: Date): Promise<boolean>;
}

/** A record that belongs on the page, or why that cannot be known. */
type Finding = PastRecord | { readonly trail: RecordTrail; readonly doubt: string };

/** After this long, a page returns what it has with a cursor. */
const PAGE_MS = 1200;

const allAtRules: Rules<AllAtOptions> = {
  ...pastRules,
  time: criteriaRules.until,
  where: rule('an object, or an array of them, as in find()', (value) =>
    toList(value).every((one) => isPlainObject(one)),
  ),
  skipUnknown: aBoolean,
  limit: filterRules.limit,
  cursor: filterRules.cursor,
};

/** Reads a table as it was. A `guard` says that the caller is outside the application. */
export async function allAt(
  registry: AuditRegistry,
  type: AuditType,
  options: AllAtOptions,
  guard?: TableGuard,
): Promise<PastPage> {
  checkShape('The options of allAt()', options, allAtRules, 'INVALID_ARGUMENT');
  if (type == null || options.time === undefined)
    throw new AuditError(
      'INVALID_ARGUMENT',
      `allAt() needs a type and a "time", not ${show(type)} and ${show(options.time)}.`,
    );
  const { source, entities } = registry.resolveType(type, options.manager);
  const reader = new TrailReader(
    source,
    options.manager ?? registry.transactions.managerFor(source.dataSource),
  );
  return new PastTable(reader, entities, options, guard).page();
}

/** The place of a row that was deleted during the walk names another record, so it goes back to the last item. */
const placeAfter = (recordId: string, place: WalkCursor, last: WalkCursor): WalkCursor =>
  place.after === recordId ? place : { ...place, after: last.leg === place.leg ? last.after : null };

/** One instance serves one page. */
class PastTable {
  private readonly deadline = performance.now() + PAGE_MS;
  private readonly time: Date;
  private readonly filter: PastFilter;
  private readonly items: PastEntity[] = [];
  private readonly skipped: NonNullable<PastPage['skipped']> = [];

  constructor(
    private readonly reader: TrailReader,
    private readonly classes: readonly AuditedEntity[],
    private readonly options: AllAtOptions,
    private readonly guard?: TableGuard,
  ) {
    this.time = parseTime(options.time, 'end')!;
    this.filter = new PastFilter(reader, classes, options.where);
    // A wrong name is refused even where there were no rows.
    relationTree(classes[0]!.metadata, options.relations);
  }

  async page(): Promise<PastPage> {
    const { reader, options, items } = this;
    const { limit = DEFAULT_LIMIT } = options;
    const walk = new TableWalk(reader, this.classes);
    const given = new GivenCursor(options.cursor || encodeWalkCursor(await walk.start()));
    // `afterItems` follows the last item, and unlike a later place it names no record that a guard hides.
    let [cursor, afterItems] = [given.furthest, given.open];
    const textOf = (next: WalkCursor): string =>
      this.guard && next !== afterItems ? given.veiling(afterItems, next) : encodeWalkCursor(next);
    const result = (next: WalkCursor | undefined): PastPage => ({
      items,
      next: next ? textOf(next) : null,
      ...(options.skipUnknown && { skipped: this.skipped }),
    });
    for (const entity of this.classes) await this.checkRecorded(entity);
    for (let size = Math.min(limit + 1, RECORDS_PER_QUERY); ; size = RECORDS_PER_QUERY) {
      const step = await walk.step(cursor, size);
      if (!step) return result(undefined);
      const cursors = new Map(step.records);
      const [portion = [], more] = await reader.table(step.entity).inPortions([...cursors.keys()]);
      for (const finding of await this.findingsAmong(step.entity, portion)) {
        if (this.guard && !(await this.guard.shows(finding.trail, this.time))) continue;
        if (items.length + this.skipped.length === limit) return result(afterItems);
        await this.add(finding);
        afterItems = placeAfter(finding.trail.recordId, cursors.get(finding.trail.recordId)!, afterItems);
        if (performance.now() > this.deadline) return result(afterItems);
      }
      cursor = more ? cursors.get(portion.at(-1)!)! : step.end;
      if ((more && items.length > 0) || performance.now() > this.deadline) return result(cursor);
      // SQLite's driver never yields by itself.
      await nextTurn();
    }
  }

  private async add(finding: Finding): Promise<void> {
    const { reader, options, time } = this;
    const { entity, recordId } = finding.trail;
    if ('state' in finding) {
      const relations = new PastRelations(reader, { time }, { ...options, showsConcealed: !this.guard });
      const tree = relationTree(entity.metadata, options.relations);
      this.items.push(await relations.load(finding, tree));
    } else if (options.skipUnknown) this.skipped.push({ type: entity.type, recordId });
    else throw new AuditError('PAST_UNKNOWN', `${finding.doubt} "skipUnknown" lists such records apart.`);
  }

  private async findingsAmong(entity: AuditedEntity, ids: readonly string[]): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const trail of ids.length > 0 ? await RecordTrail.openMany(this.reader, entity, ids) : []) {
      const finding = await this.findingOf(trail).catch((error: unknown) => {
        if (error instanceof AuditError && error.code === 'PAST_UNKNOWN')
          return { trail, doubt: error.message };
        throw error;
      });
      if (finding) findings.push(finding);
    }
    const states = findings.flatMap((one) => ('state' in one ? [one.state] : []));
    const matches = (await this.filter.test(entity, states)).reverse();
    return findings.flatMap((one): Finding[] => {
      const isMatch = 'state' in one ? matches.pop() : true;
      const doubt = `"where" tests a value of ${one.trail.name} that cannot be known for that time.`;
      return isMatch === undefined ? [{ trail: one.trail, doubt }] : isMatch ? [one] : [];
    });
  }

  private async findingOf(trail: RecordTrail): Promise<Finding | undefined> {
    const { entity, lineage, live } = trail;
    const point = await pointOfMoment(trail, { time: this.time });
    const state = await stateAt(trail, point);
    const gap = lineage.lastGap;
    if (gap) {
      // The first write after a gap, or else today's row, shows whether the gap has made or removed the row.
      const [last] = await trail.nearest('upTo', point.version, [trail.rowWrites]);
      if (last && last.id <= gap.afterEntry) {
        const [next] = await trail.nearest('after', point.version, [trail.rowWrites]);
        const existed = next ? next.action !== 'create' : live !== undefined;
        if (!existed) return undefined;
        if (!state) return { trail, doubt: `${trail.name} was made again while its table was not audited.` };
      }
    }
    const deletedAt = entity.metadata.deleteDateColumn?.propertyPath;
    const isHidden = !this.options.withDeleted && deletedAt !== undefined && state?.get(deletedAt) != null;
    return state && !isHidden ? { trail, point, state } : undefined;
  }

  /** Refuses where rows may have come or gone since the time without an entry, because nothing would show them. */
  private async checkRecorded(entity: AuditedEntity): Promise<void> {
    const { type, actions, tracked, metadata } = entity;
    const refuse = (cause: string): never => {
      const what = `The rows of ${type} at ${this.time.toISOString()}`;
      throw new AuditError('PAST_UNKNOWN', `${what} cannot be known, because ${cause}.`);
    };
    const isSelective = entity.isExplicit || Boolean(entity.if ?? entity.unless);
    if (isSelective || !actions.includes('create') || !actions.includes('delete'))
      refuse('its options leave some creates or deletes unrecorded');
    const deletedAt = metadata.deleteDateColumn?.propertyPath;
    const isMarked = actions.includes('softDelete') && actions.includes('restore');
    if (
      deletedAt &&
      !this.options.withDeleted &&
      !(isMarked && tracked.some(({ path }) => path === deletedAt))
    )
      refuse(`"${deletedAt}" is not recorded. Ask "withDeleted"`);
    const lineage = await lineageOf(this.reader, entity);
    const period = lineage.periodAt({ time: this.time });
    // A subclass that was added later had no rows.
    if (period < 0 && entity !== this.classes[0]) return;
    if (!lineage.trailSpan(period)) refuse('its table was not audited then');
    if (lineage.hasOpenGap) refuse('its writes are not being recorded. Run "audit-trail doctor"');
    const gap = lineage.lastGap;
    if (gap && gap.at > this.time)
      refuse(`its writes went unrecorded for a while, until ${gap.at.toISOString()}`);
  }
}
