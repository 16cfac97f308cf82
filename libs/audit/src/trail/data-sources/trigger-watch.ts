import type { Dialect, TriggerMark } from '../../database/dialects/dialect.js';
import { installation, type SchemaChange } from '../../database/schema/changes.js';
import { describeGap, isLoss, lossOfTriggers } from '../../database/schema/gaps.js';
import type { SchemaInstaller } from '../../database/schema/installer.js';
import { annotate, beginPeriod, type Gap, isTableOf } from '../../database/schema/manifest.js';
import type { Review, TypeReview } from '../../database/schema/review.js';
import { ifAny, typesOf } from '../../database/schema/warnings.js';
import { messageOf } from '../../errors/audit.error.js';
import type { Findings } from '../../errors/warnings.js';

/** While the database tells of no change to its schema, only one check in so many reads the triggers. */
const CHECKS_PER_READ = 10;

const textOf = (marks: readonly TriggerMark[]): string =>
  JSON.stringify(marks.map(({ state, edit }) => `${state} ${edit}`).sort());

/** Whether the triggers are this release's. During a deploy another one may have replaced them with fewer. */
function isOwn({ periods, manifest }: TypeReview): boolean {
  const [stored, wanted] = [periods.at(-1)?.manifest, manifest].map((one) => one?.release.split('+')[0]);
  return stored === wanted;
}

const isUninstalled = ({ periods }: TypeReview): boolean => periods.at(-1)?.manifest.table === null;

/** The types whose missing triggers would be a loss. No release leaves a table that it audits without any. */
const watchedTypes = (review: Review): TypeReview[] =>
  typesOf(review).filter((one) => {
    const hasNone = !review.installed.some(({ table }) => isTableOf(one.entity.metadata.tablePath, table));
    return isOwn(one) || (hasNone && Boolean(one.periods.at(-1)?.manifest.table));
  });

/** The types whose writes go unrecorded at this moment. */
export function losingTypes(review: Review): TypeReview[] {
  const watched = new Set(watchedTypes(review));
  return typesOf(review).filter((one) => one.lacksTriggers && (watched.has(one) || isUninstalled(one)));
}

/**
 * Notices that the triggers of one data source are gone or switched off, and keeps the gap on record even if they
 * come back. A check reviews the schema only where the marks of the triggers have changed.
 */
export class TriggerWatch {
  private marks: readonly TriggerMark[] = [];
  private needsReview = true;
  private lastWhole = new Date();
  private schemaChanges?: string;
  /** How many checks in a row have found the same `schemaChanges`. */
  private calmChecks = 0;
  /** The gaps that have begun, by type. They are kept here too, because this user may lack the right to store them. */
  private readonly open = new Map<string, readonly Gap[]>();

  constructor(
    private readonly dialect: Dialect,
    private readonly installer: SchemaInstaller,
    private readonly repairs: boolean,
  ) {}

  /** Takes the triggers as they are after the start, which `review` came before. */
  async begin(review: Review): Promise<void> {
    this.marks = review.marks ?? (await this.dialect.triggerMarks(this.installer.tables));
    this.needsReview = typesOf(review).some(({ periods }) => periods.at(-1)?.notes.openGaps);
  }

  async check(): Promise<Findings> {
    const now = new Date();
    const schemaChanges = await this.dialect.schemaChanges?.().catch(() => undefined);
    const isCalm = schemaChanges !== undefined && schemaChanges === this.schemaChanges;
    this.calmChecks = isCalm ? this.calmChecks + 1 : 0;
    // A statement is counted while it still waits for its lock, so the first calm check reads the triggers too.
    if (isCalm && !this.needsReview && this.calmChecks % CHECKS_PER_READ !== 1) return {};
    this.schemaChanges = undefined;
    const marks = await this.dialect.triggerMarks(this.installer.tables);
    const hasChanged = this.needsReview || textOf(marks) !== textOf(this.marks);
    const review = hasChanged ? await this.settledReview() : undefined;
    if (hasChanged && !review) return {};
    const findings = review ? await this.respond(review, marks) : {};
    [this.marks, this.lastWhole, this.schemaChanges] = [marks, now, schemaChanges];
    return findings;
  }

  /**
   * MySQL replaces a trigger by dropping and creating it, while writers wait. So a loss counts only if it is still there
   * under the lock of installs. A migration takes no such lock, and moves on to other tables: then there is no result.
   */
  private async settledReview(): Promise<Review | undefined> {
    const first = await this.installer.review();
    const suspects = losingTypes(first).map(({ type }) => type);
    if (suspects.length === 0) return first;
    let second = first;
    const keep = (review: Review): SchemaChange[] => {
      second = review;
      return [];
    };
    await this.installer.change(keep).catch(() => undefined);
    return losingTypes(second).every(({ type }) => suspects.includes(type)) ? second : undefined;
  }

  private async respond(review: Review, marks: readonly TriggerMark[]): Promise<Findings> {
    this.needsReview = false;
    await this.noteGaps(review, marks);
    const losing = losingTypes(review);
    // An uninstall is somebody's decision, and an older release must not undo the triggers of a newer one.
    const mayRepair = this.repairs && losing.length > 0 && typesOf(review).every(isOwn);
    const failure = mayRepair ? await this.repair() : undefined;
    const lost = mayRepair && failure === undefined ? [] : losing;
    const ended = [...this.open].filter(([type]) => !lost.some((one) => one.type === type));
    if (ended.length > 0) await this.installer.change((found) => this.closing(found)).catch(() => undefined);
    for (const [type] of ended) this.open.delete(type);

    const remedy = failure
      ? `Putting them back failed, and is tried again: ${failure}`
      : `Run "audit-trail install", or restart the application. The option watch: { repair: true } puts them back by itself.`;
    const gaps = ifAny(
      ended.flatMap(([type, all]) => all.map((gap) => `${describeGap(type, gap)} after ${gap.since}`)),
      (list) =>
        `Writes until ${new Date().toISOString()} may be unrecorded (${list}). The triggers work again. Find out what removed them.`,
    );
    return {
      TRIGGERS_LOST: ifAny(
        lost.map(({ type }) => type),
        (list) =>
          `Writes are not recorded, because audit triggers of these are gone or switched off: ${list}. ${remedy}`,
      ),
      ...(gaps && { RECORDING_GAP: gaps }),
    };
  }

  private async noteGaps(review: Review, marks: readonly TriggerMark[]): Promise<void> {
    const edits = new Map(this.marks.map(({ state, edit }) => [state, edit]));
    // A trigger that was edited and is as it was has been switched off and on again.
    const switched = marks.filter(({ state, edit }) => edits.has(state) && edits.get(state) !== edit);
    for (const one of watchedTypes(review)) {
      const period = one.periods.at(-1)!;
      const tables = [one.entity.metadata, ...one.entity.links.map(({ junction }) => junction)];
      const wasSwitched = switched.some(({ table }) => tables.some(({ tablePath }) => tablePath === table));
      const found = one.lacksTriggers ? one.gaps.filter(isLoss) : wasSwitched ? [lossOfTriggers()] : [];
      const since = this.lastWhole.toISOString();
      const gaps =
        period.notes.openGaps ?? this.open.get(one.type) ?? found.map((gap) => ({ ...gap, since }));
      if (gaps.length > 0) this.open.set(one.type, gaps);
      if (gaps.length > 0 && one.lacksTriggers && !period.notes.openGaps)
        await this.dialect.tailing
          .run(annotate(this.dialect, period, { openGaps: gaps }))
          .catch(() => undefined);
    }
  }

  /** Resolves to the message of the error, if there was one. */
  private async repair(): Promise<string | undefined> {
    const restoring = (review: Review): SchemaChange[] => {
      const tables = review.tables.filter(
        ({ change, types }) => change.isMissing || types.some(({ lacksTriggers }) => lacksTriggers),
      );
      return installation({ ...review, tables }, this.dialect, false);
    };
    this.needsReview = true;
    return this.installer.change(restoring).then(() => undefined, messageOf);
  }

  /** Ends the gaps of the types that have their triggers again, unless whoever put those back has done so. */
  private closing(review: Review): SchemaChange[] {
    return typesOf(review).flatMap(({ type, periods, lacksTriggers }) => {
      const [gaps, last] = [this.open.get(type), periods.at(-1)];
      if (!gaps || !last || lacksTriggers) return [];
      const covers = (gap: Gap, at: Date): boolean => isLoss(gap) && at >= new Date(gaps[0]!.since!);
      if (!last.notes.openGaps && periods.some((one) => one.gaps.some((gap) => covers(gap, one.at))))
        return [];
      const statements = beginPeriod(this.dialect, { type, manifest: last.manifest, gaps }, last.id);
      return { subject: `the gap of ${type}`, statements };
    });
  }
}
