import { randomUUID } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { checkShape, show } from '../../errors/shape.js';
import { detailRules, withDetails } from '../../context/details.js';
import { changed, currentScope, runInScope, type Scope } from '../../context/scope.js';
import { rehearsed } from '../../database/dialects/transaction.js';
import { requireEntry } from '../history/point.js';
import { addressOf, addressOfEntry, classOf, type EntryReference } from '../history/record-address.js';
import { TrailReader } from '../history/trail-reader.js';
import type { RecordOwnership } from '../history/record-table.js';
import { RecordTrail } from '../history/record-trail.js';
import { isWrite, type StoredEntry } from '../history/stored-entry.js';
import { checkArgument, checkVersion } from '../history/time-travel.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditType, RecordId } from '../../trail/filter.js';
import { AuditConflictError } from './conflict.js';
import { missingValues, withValues } from './given-values.js';
import type { Undone } from './later-changes.js';
import { revertedRecords } from './reverted-records.js';
import { planEntries } from './plan-entries.js';
import { PlanRunner } from './plan-runner.js';
import { planVersion } from './plan-version.js';
import type { Plan } from './plan.js';
import { entriesOfRequest, findRequest, wasCutByPruning } from './request-entries.js';
import {
  type RevertOptions,
  type RevertResult,
  revertRules,
  type UndoOptions,
  undoRules,
} from './revert.options.js';

const WAS_PRUNED = 'Some entries of the request were pruned. Use "force" to undo the rest.';

/** Throws for what the caller may not change. */
export interface RevertGuard {
  /** Runs before anything is locked or judged. */
  undoing(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void>;
  /** Runs before the commit, with the new entries, including those of cascades. They come without their values. */
  written(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void>;
  /** Replaces `written` in log mode. It runs before and after the statements, with the records as their rows are. */
  holding(records: readonly RecordOwnership[]): Promise<void>;
}

/** Takes changes back, each time in one transaction. */
export class Reverter {
  constructor(
    private readonly registry: AuditRegistry,
    private readonly guard?: RevertGuard,
  ) {}

  async revert(reference: EntryReference, options: RevertOptions): Promise<RevertResult> {
    checkShape('The options of revert()', options, revertRules, 'INVALID_ARGUMENT');
    const address = addressOfEntry(this.registry, reference, options.manager);
    const trail = await RecordTrail.open(address.reader, await classOf(address), address.recordId);
    const entry = await requireEntry(trail, reference.version);
    if (!isWrite(entry))
      throw new AuditError(
        'INVALID_ARGUMENT',
        `Version ${entry.version} of ${trail.name} is the event ${show(entry.action)}, which changed nothing.`,
      );
    await this.guard?.undoing(address.reader, [entry]);
    const own = forRecord(options, trail.entity.type, trail.recordId);
    return this.carryOut(address.reader, { entry: entry.row.id }, own, (reader) =>
      planEntries(reader, [entry]),
    );
  }

  async revertTo(
    type: AuditType,
    id: RecordId,
    version: number,
    options: RevertOptions,
  ): Promise<RevertResult> {
    checkShape('The options of revertTo()', options, revertRules, 'INVALID_ARGUMENT');
    checkVersion('version', version);
    const address = await addressOf(this.registry, type, id, options.manager);
    const { recordId } = address;
    await address.reader.source.logStore?.catchUp();
    const entity = await classOf(address);
    return this.carryOut(
      address.reader,
      { version },
      forRecord(options, entity.type, recordId),
      async (reader) => {
        const trail = await RecordTrail.open(reader, entity, recordId, reader.appDialect.reading.lockWhole);
        return planVersion(trail, version);
      },
    );
  }

  async undo(requestId: string, options: UndoOptions): Promise<RevertResult> {
    checkShape('The options of undo()', options, undoRules, 'INVALID_ARGUMENT');
    checkArgument('requestId', requestId, detailRules.requestId);
    const found = await findRequest(this.registry, requestId, options.manager);
    await this.guard?.undoing(found.reader, found.entries);
    return this.carryOut(found.reader, { requestId }, options, async (reader) => {
      const plan = await planEntries(reader, found.entries);
      if (await wasCutByPruning(reader, requestId))
        plan.conflicts.push({ cause: 'pruned', message: WAS_PRUNED });
      return plan;
    });
  }

  private carryOut(
    { source, appDialect, manager }: TrailReader,
    undoes: Undone,
    { dryRun = false, force = false, reason, values }: UndoOptions,
    makePlan: (reader: TrailReader) => Promise<Plan>,
  ): Promise<RevertResult> {
    const outer = currentScope();
    const requestId = outer.requestId ?? randomUUID();
    // A preview writes nothing that stays, and comes before the user is asked for a reason.
    const given = dryRun && !reason?.trim() ? 'Dry run' : reason;
    const scope = changed(withDetails(outer, { reason: given, requestId, meta: { undoes } }), {
      undoes,
      tracking: outer.tracking ?? 'explicit',
    });
    const work = async (runner: QueryRunner): Promise<RevertResult> => {
      const reader = new TrailReader(source, runner.manager, true);
      const plan = withValues(await makePlan(reader), values, source);
      return { dryRun, requestId, ...(await this.runPlan(plan, reader, runner, force, scope)) };
    };
    return runInScope(scope, async () => {
      try {
        if (!dryRun) return await appDialect.atomically(manager, work);
        return await rehearsed((inner: typeof work) => appDialect.atomically(manager, inner), work);
      } catch (error) {
        if (!appDialect.writing.isRefusal(error)) throw error;
        const message = `The database refused the result: ${messageOf(error)}.`;
        throw new AuditConflictError([{ cause: 'constraint', message }]);
      }
    });
  }

  /** Refuses a plan that has conflicts, or else runs it between the guard's checks. */
  private async runPlan(
    plan: Plan,
    reader: TrailReader,
    runner: QueryRunner,
    force: boolean,
    scope: Scope,
  ): Promise<Pick<RevertResult, 'records' | 'skipped'>> {
    const conflicts = [...(force ? [] : plan.conflicts), ...missingValues(plan)];
    if (conflicts.length > 0) throw new AuditConflictError(conflicts);
    // In log mode the new entries come after the commit, too late for the guard to see those of a cascade.
    const logGuard = reader.source.logStore && this.guard;
    await logGuard?.holding(await subjectsOf(plan, reader));
    const lost = await new PlanRunner(reader, runner, this.registry.actorIn(scope), force, !logGuard).run(
      plan,
    );
    reader.noteWrites();
    if (logGuard) await logGuard.holding(await subjectsOf(plan, reader));
    else await this.guard?.written(reader, await entriesOfRequest(reader, scope.requestId!, () => null));
    const links = plan.links.filter((link) => !lost.includes(link));
    const skipped = [
      ...plan.skipped,
      ...lost.map(({ entity, recordId, link }) => ({ type: entity.type, recordId, field: link.path })),
    ];
    return {
      records: await revertedRecords(plan.rows, links, reader),
      skipped: [...new Map(skipped.map((one) => [JSON.stringify(one), one])).values()],
    };
  }
}

async function subjectsOf({ rows, links }: Plan, reader: TrailReader): Promise<RecordOwnership[]> {
  const records = rows.flatMap(({ step: { entity, now, wanted } }) =>
    [...new Set([now, wanted])].map((recordId) => ({ entity, recordId })),
  );
  const subjects = [];
  for (const { entity, recordId } of [...records, ...links])
    if (recordId !== null) subjects.push(...(await reader.table(entity).subject(recordId)));
  return subjects;
}

const forRecord = (options: RevertOptions, type: string, recordId: string): UndoOptions => ({
  ...options,
  values: options.values && { [type]: { [recordId]: options.values } },
});
