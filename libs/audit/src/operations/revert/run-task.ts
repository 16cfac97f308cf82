// The stages of a revert inside its transaction, from the finished plan to the result.
import type { QueryRunner } from 'typeorm';
import { withoutErrorLog } from '../../adapters/typeorm/runner-state.js';
import type { Actor } from '../../context/actor.js';
import type { RecordOwnership } from '../history/record-table.js';
import type { StoredEntry } from '../history/stored-entry.js';
import type { TrailReader } from '../history/trail-reader.js';
import { Listeners } from './application/listeners.js';
import { AuditConflictError } from './conflict.js';
import { missingValues } from './values/given-values.js';
import { KeptColumns } from './kept/kept-columns.js';
import { settle } from './kept/settle.js';
import { lossesOf, type Restored } from './losses/losses.js';
import { PlanRunner } from './plan-runner.js';
import type { LinkPlan, Plan } from './plan.js';
import { entriesOfRequest } from './planning/request-entries.js';
import type { RevertResult, SkippedChange } from './revert.options.js';
import { revertedRecords } from './reverted-records.js';

/** Throws for what the caller may not change. */
export interface RevertGuard {
  /** Runs before anything is locked or judged. */
  undoing(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void>;
  /** Runs before the commit, with the new entries, including those of cascades. They come without their values. */
  written(reader: TrailReader, entries: readonly StoredEntry[]): Promise<void>;
  /** Replaces `written` in log mode. It runs before and after the statements, with the records as their rows are. */
  holding(records: readonly RecordOwnership[]): Promise<void>;
  /** Runs last, and never throws. It returns the list without what the caller may not see. */
  screen(reader: TrailReader, skipped: readonly SkippedChange[]): Promise<SkippedChange[]>;
}

export interface Task {
  readonly plan: Plan;
  /** The entries that the plan takes back, oldest first. A return to a version has none. */
  readonly undone: readonly StoredEntry[];
  /** The entries among which are the deletes whose rows come back. */
  readonly deletes: readonly StoredEntry[];
  readonly restored: Restored;
}

interface TaskSettings {
  readonly actor: Actor | null;
  /** That of the new entries. */
  readonly requestId: string;
  readonly force: boolean;
  readonly listeners: boolean;
  readonly guard?: RevertGuard;
}

export type Outcome = Pick<RevertResult, 'records' | 'skipped'>;

/** Refuses a plan that has conflicts, or else runs it between the guard's checks. */
export async function runTask(
  task: Task,
  reader: TrailReader,
  runner: QueryRunner,
  { actor, requestId, force, guard, ...settings }: TaskSettings,
): Promise<Outcome> {
  // A statement that the database refuses is tried again or becomes a conflict, so it is no error to log.
  const quietly = <Result>(work: () => Promise<Result>): Promise<Result> =>
    withoutErrorLog(runner, (error) => reader.appDialect.writing.isRefusal(error), work);
  const kept = new KeptColumns(reader, runner);
  let plan = await kept.leaveOut(task.plan, task.undone);
  const listeners = settings.listeners ? new Listeners(reader, runner) : undefined;
  const conflicts = [...(force ? [] : plan.conflicts), ...missingValues(task.plan)];
  if (conflicts.length > 0) throw new AuditConflictError(conflicts);

  // In log mode the new entries come after the commit, too late for the guard to see those of a cascade.
  const logGuard = reader.source.logStore && guard;
  await logGuard?.holding(await subjectsOf(plan, reader));
  if (listeners) plan = await listeners.before(plan);
  const run = (part: Plan): Promise<LinkPlan[]> =>
    new PlanRunner(reader, runner, actor, force, !logGuard).run(part);
  const refused = await quietly(() => run(plan));
  if (kept.hasSeenAutomatisms) plan = await quietly(() => settle(plan, reader, runner, run));
  reader.noteWrites();
  if (logGuard) await logGuard.holding(await subjectsOf(plan, reader));
  else await guard?.written(reader, await entriesOfRequest(reader, requestId, () => null));

  const links = plan.links.filter((link) => !refused.includes(link));
  const records = await revertedRecords(plan.rows, links, reader);
  const skipped = [
    ...plan.skipped,
    ...refused.map(({ entity, recordId, link }) => ({ type: entity.type, recordId, field: link.path })),
    ...(await lossesOf(reader, runner, task.deletes, task.restored)),
  ];
  await listeners?.after(links);
  return { records, skipped: withoutRepeats(skipped) };
}

export const withoutRepeats = (skipped: readonly SkippedChange[]): SkippedChange[] => [
  ...new Map(skipped.map((one) => [JSON.stringify(one), one])).values(),
];

async function subjectsOf({ rows, links }: Plan, reader: TrailReader): Promise<RecordOwnership[]> {
  const records = rows.flatMap(({ step: { entity, now, wanted } }) =>
    [...new Set([now, wanted])].map((recordId) => ({ entity, recordId })),
  );
  const subjects = [];
  for (const { entity, recordId } of [...records, ...links])
    if (recordId !== null) subjects.push(...(await reader.table(entity).subject(recordId)));
  return subjects;
}
