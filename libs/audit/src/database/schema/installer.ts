import type { DataSource, QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { runInScope } from '../../context/scope.js';
import type { Dialect, Statements } from '../dialects/dialect.js';
import { STORE_FORMAT } from '../dialects/store-layout.js';
import type { AuditedTable } from '../../entities/audited-entity.js';
import { installation, migration, type SchemaChange, STORE_SUBJECT, triggersOf } from './changes.js';
import { FEWEST_TABLES } from './fingerprint/fingerprint.js';
import { type Aim, checkFit, type Review, reviewSchema, type TableReview } from './review.js';
import { findingsOf, ifAny } from './warnings.js';
import type { Findings } from '../../errors/warnings.js';

/** The database as it was found, and what to tell of it. */
export interface InstallResult {
  readonly review: Review;
  readonly findings: Findings;
  /** The subjects of the changes that were made. */
  readonly changed: readonly string[];
}

/** Brings a database's entry table and triggers in line with the entities, or says why it cannot. */
export class SchemaInstaller {
  /** `migrating` is the runner of a migration, whose entities may be ahead of the schema. */
  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    readonly tables: readonly AuditedTable[],
    private readonly migrating?: QueryRunner,
  ) {}

  review(): Promise<Review> {
    return this.withRunner(false, (runner) => reviewSchema(runner, this.dialect, this.tables));
  }

  verify(): Promise<InstallResult> {
    return this.withRunner(false, async (runner) => {
      const review = await this.fittingReview(runner, 'keep', true);
      await this.checkGrants(runner, []);
      const unready = review.tables.filter(({ state }) => state !== 'ok');
      const subjectOf = ({ table }: TableReview): string => triggersOf(table.metadata.tablePath);
      // A join table has no manifest of its own, so it goes with the tables that it joins.
      const isAhead = (one: TableReview): boolean =>
        one.types.length > 0 ? isOfNextRelease(one) : one.state === 'stale' && unready.some(isOfNextRelease);
      const refused = [
        ...(review.store.length > 0 ? [STORE_SUBJECT] : []),
        ...unready.filter((table) => !isAhead(table)).map(subjectOf),
      ];
      if (refused.length > 0) {
        const renamed = findingsOf(review).TYPE_RENAMED;
        throw new AuditError(
          'SCHEMA_OUT_OF_DATE',
          `Missing or stale: ${refused.join('; ')}. With schema: 'verify' nothing is changed. Run "audit-trail install", or the migration that "audit-trail migration" writes.${renamed ? ` ${renamed}` : ''}`,
        );
      }
      const ahead = ifAny(
        unready.map(subjectOf),
        (list) =>
          `The next release has replaced ${list}, so its options apply. Finish the rollout, or run "audit-trail install" from this release.`,
      );
      return { review, findings: { ...findingsOf(review), TRIGGERS_AHEAD: ahead }, changed: [] };
    });
  }

  /** `onChange` hears the subject of each change as it begins. */
  install(onChange?: (subject: string) => void): Promise<InstallResult> {
    return this.installFor('upgrade', { onChange });
  }

  /** As `install`, but it trusts a fingerprint, and a start that worked with an earlier release does not fail because its user cannot upgrade. */
  async installOrKeep(): Promise<InstallResult> {
    try {
      return await this.installFor('upgrade', { mayRecall: true });
    } catch (error) {
      const review = await this.review().catch(() => undefined);
      if (!review?.isOutdated) throw error;
      return this.installFor('keep');
    }
  }

  private async installFor(
    aim: Aim,
    { onChange, mayRecall }: { onChange?: (subject: string) => void; mayRecall?: boolean } = {},
  ): Promise<InstallResult> {
    const { note, ...result } = await this.withRunner(true, async (runner) => {
      const changesOf = (review: Review): SchemaChange[] =>
        installation(review, this.dialect, Boolean(this.migrating));
      const review = await this.fittingReview(runner, aim, mayRecall);
      // Where triggers exist, refusing would stop the application and protect nobody, so the findings tell of it.
      if (review.replicaRisk && review.installed.length === 0)
        throw new AuditError('INSTALL_FAILED', `No triggers were installed. ${review.replicaRisk}`);
      const changed = changesOf(review).map(({ subject }) => subject);
      await this.checkGrants(runner, changed.length > 0 ? review.tables.map(({ table }) => table) : []);
      if (changed.length > 0) await this.apply(runner, changesOf, onChange, aim);
      const findings = findingsOf(review);
      const looksAgain = findings.TRIGGERS_ORPHANED || this.tables.length >= FEWEST_TABLES;
      const after = changed.length === 0 ? review : looksAgain ? await this.fittingReview(runner) : undefined;
      // The triggers that a swapped table has left behind were just moved to its successor.
      if (after && after !== review) findings.TRIGGERS_ORPHANED = findingsOf(after).TRIGGERS_ORPHANED;
      const left = { ...review, format: STORE_FORMAT, marks: after?.marks };
      return { review: left, findings, changed, note: await after?.noteOfPlan() };
    });
    // Without the note the next start is only slower, so a user who may not write it goes on.
    if (note) await this.writeNote(note).catch(() => undefined);
    return result;
  }

  /** Only the runner of a migration sees the periods that it has begun. */
  private writeNote(note: string): Promise<unknown> {
    const { migrating, dialect } = this;
    if (!migrating) return dialect.tailing.run(note);
    return this.withRunner(false, (runner) => runner.query(dialect.unfailing?.(note) ?? note));
  }

  /** Makes the changes that the caller derives from a review. */
  change(changesOf: (review: Review) => SchemaChange[]): Promise<void> {
    return this.withRunner(true, (runner) => this.apply(runner, changesOf));
  }

  /** The subjects of the changes that `install` would make. */
  preview(): Promise<string[]> {
    return this.withRunner(false, async (runner) =>
      installation(await this.fittingReview(runner, 'upgrade'), this.dialect, false).map(
        ({ subject }) => subject,
      ),
    );
  }

  /** The GRANTs that this database user lacks to read the trail. */
  missingGrants(): Promise<string[]> {
    return this.withRunner(false, async (runner) => (await this.dialect.missingGrants?.(runner, [])) ?? []);
  }

  migration(fromScratch: boolean): ReturnType<typeof migration> {
    return this.withRunner(false, async (runner) =>
      migration(
        await this.fittingReview(runner, fromScratch ? 'fromScratch' : 'upgrade'),
        this.dialect,
        fromScratch,
      ),
    );
  }

  private async fittingReview(runner: QueryRunner, aim?: Aim, mayRecall?: boolean): Promise<Review> {
    const review = await reviewSchema(runner, this.dialect, this.tables, aim, mayRecall);
    if (!this.migrating) checkFit(review);
    return review;
  }

  /** Reviews again under the lock, since another replica may have been first. */
  private apply(
    runner: QueryRunner,
    changesOf: (review: Review) => SchemaChange[],
    onChange?: (subject: string) => void,
    aim?: Aim,
  ): Promise<void> {
    function* announced(changes: SchemaChange[]): Generator<Statements> {
      for (const { subject, statements } of changes) {
        onChange?.(subject);
        yield statements;
      }
    }
    return this.dialect.install(runner, async () =>
      announced(changesOf(await reviewSchema(runner, this.dialect, this.tables, aim))),
    );
  }

  private async checkGrants(runner: QueryRunner, installing: readonly AuditedTable[]): Promise<void> {
    const grants = (await this.dialect.missingGrants?.(runner, installing)) ?? [];
    if (grants.length > 0) throw missingPrivilege(grants.join('\n'));
  }

  private withRunner<Result>(
    isInstalling: boolean,
    work: (runner: QueryRunner) => Promise<Result>,
  ): Promise<Result> {
    // These statements name audited tables, but have no actor, and a logger must not take them for writes.
    return runInScope({ actor: null, shaped: new Map() }, async () => {
      const runner = this.migrating ?? this.dataSource.createQueryRunner('master');
      try {
        return await work(runner);
      } catch (error) {
        throw error instanceof AuditError ? error : await this.explain(error, runner, isInstalling);
      } finally {
        if (!this.migrating) await runner.release();
      }
    });
  }

  private async explain(cause: unknown, runner: QueryRunner, isInstalling: boolean): Promise<AuditError> {
    const remedy = await this.dialect
      .remedyFor(cause, runner, isInstalling ? this.tables : [])
      .catch(() => undefined);
    if (remedy) return missingPrivilege(remedy, cause);
    const { query } = cause as { query?: string };
    const statement = query ? `\nThe statement began: ${query.slice(0, 300)}` : '';
    return new AuditError(
      'INSTALL_FAILED',
      `The audit trail could not be set up: ${messageOf(cause)}${statement}`,
      { cause },
    );
  }
}

/** Whether the triggers were this release's until another one's replaced them, as in the middle of a deploy. */
function isOfNextRelease({ state, types }: TableReview): boolean {
  const ages = types.map(({ periods, manifest }) =>
    [...new Set(periods.map((period) => period.manifest.release).reverse())].indexOf(manifest.release),
  );
  return state === 'stale' && ages.includes(1) && ages.every((age) => age === 0 || age === 1);
}

function missingPrivilege(remedy: string, cause?: unknown): AuditError {
  const refusal = cause ? ` (${messageOf(cause)})` : '';
  return new AuditError(
    'MISSING_PRIVILEGE',
    `The database user lacks a right that the audit trail needs${refusal}. An administrator can give it:\n${remedy}`,
    { cause },
  );
}
