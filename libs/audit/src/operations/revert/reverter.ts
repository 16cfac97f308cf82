import { randomUUID } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { checkShape, show } from '../../errors/shape.js';
import { detailRules, withDetails } from '../../context/details.js';
import { changed, currentScope, runInScope } from '../../context/scope.js';
import { rehearsed } from '../../database/dialects/transaction.js';
import { requireEntry } from '../history/point.js';
import { addressOf, addressOfEntry, classOf, type EntryReference } from '../history/record-address.js';
import { Reading } from '../history/reading.js';
import { type RecordSubject, RecordTable } from '../history/record-table.js';
import { RecordTrail } from '../history/record-trail.js';
import { isWrite, type StoredEntry } from '../history/stored-entry.js';
import { checkVersion } from '../history/time-travel.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditType, RecordId } from '../../trail/filter.js';
import { AuditConflictError } from './conflict.js';
import { missingValues, withValues } from './given-values.js';
import type { Undone } from './later-changes.js';
import { describeOutcome } from './outcome.js';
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

/** Throws for what the caller may not change. */
export interface RevertGuard {
  /** Before anything is locked or judged. */
  undoing(reading: Reading, entries: readonly StoredEntry[]): Promise<void>;
  /** Before the commit, with the new entries: those of cascades too. */
  written(reading: Reading, entries: readonly StoredEntry[]): Promise<void>;
  /** Stands in for `written` in log mode: before and after the statements, with the records as their rows have them. */
  holding(records: readonly RecordSubject[]): Promise<void>;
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
    const trail = await RecordTrail.open(address.reading, await classOf(address), address.recordId);
    const entry = await requireEntry(trail, reference.version);
    if (!isWrite(entry))
      throw new AuditError(
        'INVALID_ARGUMENT',
        `Version ${entry.version} of ${trail.name} is the event ${show(entry.action)}, which changed nothing.`,
      );
    await this.guard?.undoing(address.reading, [entry]);
    return this.carryOut(
      address.reading,
      { entry: entry.row.id },
      forRecord(options, trail.entity.type, trail.recordId),
      (reading) => planEntries(reading, [entry]),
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
    const address = addressOf(this.registry, type, id, options.manager);
    const { recordId } = address;
    await address.reading.source.logLink?.catchUp();
    const entity = await classOf(address);
    return this.carryOut(
      address.reading,
      { version },
      forRecord(options, entity.type, recordId),
      async (reading) =>
        planVersion(
          await RecordTrail.open(reading, entity, recordId, reading.dialect.reading.lockWhole),
          version,
        ),
    );
  }

  async undo(requestId: string, options: UndoOptions): Promise<RevertResult> {
    checkShape('The options of undo()', options, undoRules, 'INVALID_ARGUMENT');
    if (!detailRules.requestId.accepts(requestId))
      throw new AuditError(
        'INVALID_ARGUMENT',
        `"requestId" must be ${detailRules.requestId.expected}, not ${show(requestId)}.`,
      );
    const found = await findRequest(this.registry, requestId, options.manager);
    await this.guard?.undoing(found.reading, found.entries);
    return this.carryOut(found.reading, { requestId }, options, async (reading) => {
      const plan = await planEntries(reading, found.entries);
      if (await wasCutByPruning(reading, requestId))
        plan.conflicts.push({
          cause: 'pruned',
          message: 'Some entries of the request were pruned. Use "force" to undo the rest.',
        });
      return plan;
    });
  }

  private carryOut(
    { source, dialect, manager }: Reading,
    undoes: Undone,
    { dryRun = false, force = false, reason, values }: UndoOptions,
    makePlan: (reading: Reading) => Promise<Plan>,
  ): Promise<RevertResult> {
    const outer = currentScope();
    const requestId = outer.requestId ?? randomUUID();
    const scope = changed(withDetails(outer, { reason, requestId, meta: { undoes } }), {
      undoes,
      tracking: outer.tracking ?? 'explicit',
    });
    const work = async (runner: QueryRunner): Promise<RevertResult> => {
      const reading = new Reading(source, runner.manager, true);
      const plan = withValues(await makePlan(reading), values, source);
      const missing = missingValues(plan);
      if (missing.length > 0 || (plan.conflicts.length > 0 && !force))
        throw new AuditConflictError([...(force ? [] : plan.conflicts), ...missing]);
      // In log mode the new entries come after the commit, too late for the guard to see those of a cascade.
      const blindGuard = source.logLink && this.guard;
      await blindGuard?.holding(await subjectsOf(plan, reading));
      const lost = await new PlanRunner(
        reading,
        runner,
        this.registry.actorIn(scope),
        force,
        !blindGuard,
      ).run(plan);
      if (blindGuard) await blindGuard.holding(await subjectsOf(plan, reading));
      else await this.guard?.written(reading, await entriesOfRequest(reading, requestId));
      const skipped = [
        ...plan.skipped,
        ...lost.map(({ entity, recordId, link }) => ({ type: entity.type, recordId, field: link.path })),
      ];
      return {
        dryRun,
        requestId,
        records: await describeOutcome(
          plan.rows,
          plan.links.filter((link) => !lost.includes(link)),
          reading,
        ),
        skipped: [...new Map(skipped.map((one) => [JSON.stringify(one), one])).values()],
      };
    };
    return runInScope(scope, async () => {
      try {
        if (!dryRun) return await dialect.atomically(manager, work);
        return await rehearsed((inner: typeof work) => dialect.atomically(manager, inner), work);
      } catch (error) {
        if (!dialect.writing.isRefusal(error)) throw error;
        const message = `The database refused the result: ${messageOf(error)}.`;
        throw new AuditConflictError([{ cause: 'constraint', message }]);
      }
    });
  }
}

async function subjectsOf({ rows, links }: Plan, reading: Reading): Promise<RecordSubject[]> {
  const records = [
    ...rows.flatMap(({ step: { entity, now, wanted } }) =>
      [...new Set([now, wanted])].map((recordId) => ({ entity, recordId })),
    ),
    ...links,
  ];
  const subjects = [];
  for (const { entity, recordId } of records)
    if (recordId !== null) subjects.push(...(await new RecordTable(reading, entity).subject(recordId)));
  return subjects;
}

const forRecord = (options: RevertOptions, type: string, recordId: string): UndoOptions => ({
  ...options,
  values: options.values && { [type]: { [recordId]: options.values } },
});
