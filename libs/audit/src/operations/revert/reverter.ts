import { randomUUID } from 'node:crypto';
import { Logger } from '@nestjs/common';
import type { QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { checkShape, show } from '../../errors/shape.js';
import { detailRules, withDetails } from '../../context/details.js';
import { changed, currentScope, runInScope } from '../../context/scope.js';
import { rehearsed } from '../../database/dialects/transaction.js';
import { requireEntry } from '../history/point.js';
import { addressOf, addressOfEntry, classOf, type EntryReference } from '../history/record-address.js';
import { TrailReader } from '../history/trail-reader.js';
import { RecordTrail } from '../history/record-trail.js';
import { isWrite } from '../history/stored-entry.js';
import { checkArgument, checkVersion } from '../history/time-travel.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditType, RecordId } from '../../trail/filter.js';
import { CommitWatch } from './application/commit-watch.js';
import { AuditConflictError, withoutQuotedValues } from './conflict.js';
import { withDecodableValues } from './values/transformed-columns.js';
import { withValues } from './values/given-values.js';
import { hashIfLarge, type Undone } from './planning/later-changes.js';
import { planEntries } from './planning/plan-entries.js';
import { planVersion } from './planning/plan-version.js';
import { findRequest, wasCutByPruning } from './planning/request-entries.js';
import {
  type RevertEvent,
  type RevertOptions,
  type RevertResult,
  revertRules,
  type RevertSettings,
  type UndoOptions,
  undoRules,
} from './revert.options.js';
import { type Outcome, type RevertGuard, runTask, type Task } from './run-task.js';

const WAS_PRUNED = 'Some entries of the request were pruned. Use "force" to undo the rest.';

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
    return this.carryOut(address.reader, { entry: entry.row.id }, own, async (reader) => ({
      plan: await planEntries(reader, [entry]),
      undone: [entry],
      deletes: [entry],
      restored: 'none',
    }));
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
        const plan = await planVersion(trail, version);
        const later = {
          matches: [{ action: ['delete'] }],
          where: `e.version > ${version}`,
          order: 'oldest',
        } as const;
        const deletes = plan.rows.some(({ step }) => step.wanted !== null)
          ? await trail.entries(later, hashIfLarge)
          : [];
        return { plan, undone: [], deletes, restored: 'ownLinks' };
      },
    );
  }

  async undo(requestId: string, options: UndoOptions): Promise<RevertResult> {
    checkShape('The options of undo()', options, undoRules, 'INVALID_ARGUMENT');
    checkArgument('requestId', requestId, detailRules.requestId);
    const found = await findRequest(this.registry, requestId, options);
    await this.guard?.undoing(found.reader, found.entries);
    return this.carryOut(found.reader, { requestId }, options, async (reader) => {
      const plan = await planEntries(reader, found.entries);
      if (await wasCutByPruning(reader, requestId))
        plan.conflicts.push({ cause: 'pruned', message: WAS_PRUNED });
      const skipped = [...plan.skipped, ...found.leftOut];
      return { plan: { ...plan, skipped }, undone: found.entries, deletes: found.entries, restored: 'all' };
    });
  }

  private async carryOut(
    outside: TrailReader,
    undoes: Undone,
    options: UndoOptions,
    prepare: (reader: TrailReader) => Promise<Task>,
  ): Promise<RevertResult> {
    const { source, appDialect, manager } = outside;
    // The registry holds the module's options, and its folder cannot know this one's type.
    const { revert: settings = {} } = this.registry.options as { revert?: RevertSettings };
    const { dryRun = false, force = false, listeners = settings.listeners, reason, values } = options;
    const outer = currentScope();
    const requestId = outer.requestId ?? randomUUID();
    // A preview writes nothing that stays, and comes before the user is asked for a reason.
    const given = dryRun && !reason?.trim() ? 'Dry run' : reason;
    const scope = changed(withDetails(outer, { reason: given, requestId, meta: { undoes } }), {
      undoes,
      tracking: outer.tracking ?? 'explicit',
    });
    const work = async (runner: QueryRunner): Promise<[Outcome, CommitWatch?]> => {
      const reader = new TrailReader(source, runner.manager, true);
      const task = await prepare(reader);
      const outcome = await runTask(
        { ...task, plan: withDecodableValues(withValues(task.plan, values, source), reader) },
        reader,
        runner,
        {
          actor: this.registry.actorIn(scope),
          requestId,
          force,
          // What a listener does outside the database could not be rolled back.
          listeners: !dryRun && listeners === true,
          guard: this.guard,
        },
      );
      const isNews = !dryRun && settings.onReverted && outcome.records.length > 0;
      return isNews ? [outcome, new CommitWatch(runner)] : [outcome];
    };
    const [outcome, watch] = await runInScope(scope, async () => {
      try {
        const atomically = (inner: typeof work): ReturnType<typeof work> =>
          appDialect.atomically(manager, inner);
        // Deferred constraints are checked by hand only where no commit of ours does so.
        const checked: typeof work = (runner) =>
          appDialect.writing.checkingDeferred?.(runner, () => work(runner)) ?? work(runner);
        if (dryRun) return await rehearsed(atomically, checked);
        return await atomically(manager.queryRunner?.isTransactionActive ? checked : work);
      } catch (error) {
        if (error instanceof AuditConflictError) throw withoutQuotedValues(error, source);
        if (!appDialect.writing.isRefusal(error)) throw error;
        const message = `The database refused the result: ${messageOf(error)}.`;
        throw new AuditConflictError([{ cause: 'constraint', message }]);
      }
    });
    const { tenant } = this.registry;
    const event = { requestId, ...outcome, ...(tenant !== undefined && { tenant }) };
    await watch?.afterCommit(() => runInScope(outer, () => announce(settings, event)));
    const skipped = (await this.guard?.screen(outside, outcome.skipped)) ?? outcome.skipped;
    return { dryRun, requestId, records: outcome.records, skipped };
  }
}

/** The revert is committed, so a failure here must not reach its caller. */
async function announce(settings: RevertSettings, event: RevertEvent): Promise<void> {
  try {
    await settings.onReverted?.(event);
  } catch (error) {
    new Logger('Audit').error(
      `"revert.onReverted" failed for the request ${show(event.requestId)}, which is committed: ${messageOf(error)}`,
      error instanceof Error ? error.stack : undefined,
    );
  }
}

const forRecord = (options: RevertOptions, type: string, recordId: string): UndoOptions => ({
  ...options,
  values: options.values && { [type]: { [recordId]: options.values } },
});
