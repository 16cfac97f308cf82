import type { EntityMetadata, QueryRunner } from 'typeorm';
import { messageOf } from '../../errors/audit.error.js';
import type { Actor } from '../../context/actor.js';
import type { Cascade } from '../../database/dialects/dialect.js';
import { hasEndedTransaction, inSavepoint } from '../../database/dialects/transaction.js';
import type { Column } from '../../entities/audited-entity.js';
import { hasColumnOf } from '../../entities/fields.js';
import type { TrailReader } from '../history/trail-reader.js';
import { AuditConflictError, conflict, type RevertConflict } from './conflict.js';
import { differences, hasEffect } from './reverted-records.js';
import { fieldOf, type LinkPlan, type Plan, type Step, recordOf } from './plan.js';
import { RowStatements } from './row-statements.js';
import { StepQueue } from './step-queue.js';
import type { SkippedChange } from './revert.options.js';
import { keepingTrees } from './trees/tree-keeper.js';

/** Carries a plan out inside a transaction, or throws the conflicts that the database raises. */
export class PlanRunner {
  private readonly statements: RowStatements;
  private readonly obstacles = new Map<Step, RevertConflict>();
  private readonly cascades = new Map<EntityMetadata, Cascade[]>();
  private referenced?: Column[];
  private mayCascade = false;

  constructor(
    private readonly reader: TrailReader,
    private readonly runner: QueryRunner,
    actor: Actor | null,
    private readonly force: boolean,
    private readonly forceMayCascade: boolean,
  ) {
    this.statements = new RowStatements(reader, actor);
  }

  /** Resolves to the links that `force` has skipped. */
  async run(plan: Plan): Promise<LinkPlan[]> {
    const { rows, links } = plan;
    // Links go before their records do, and come back after them.
    const refused = await this.runLinks(links.filter(({ isWanted }) => !isWanted));
    await keepingTrees(plan, this.reader, this.runner, async () => {
      await this.runRows(new StepQueue(rows.filter((row) => !row.isReplaced && hasEffect(row, this.reader))));
      if (rows.some(({ step }) => this.movesKey(step))) await this.rewriteMovedKeys(rows);
    });
    refused.push(...(await this.runLinks(links.filter(({ isWanted }) => isWanted))));
    if (refused.length > 0 && !this.force) throw new AuditConflictError(refused.map(([, one]) => one));
    return refused.map(([link]) => link);
  }

  private async runRows(queue: StepQueue): Promise<void> {
    const cascadeIfForced = (): unknown => (this.mayCascade = this.force && this.forceMayCascade);
    const isOnlyDeleting = (): boolean => queue.left.every(({ step }) => step.wanted === null);
    const remedies = [() => queue.split(), () => queue.loosen(), () => queue.shortcut(), cascadeIfForced];
    const drain = (): Promise<void> => queue.drain((step) => this.attempt(step));
    await drain();
    if (this.force && isOnlyDeleting()) remedies.unshift(cascadeIfForced);
    for (const remedy of remedies) {
      if (queue.left.length === 0) return;
      remedy();
      await drain();
    }
    if (queue.left.length > 0)
      throw new AuditConflictError(queue.blocked.map(({ step }) => this.obstacles.get(step)!));
  }

  /** Whether the step updates the primary key, or another column that a foreign key refers to. */
  private movesKey({ entity, now, wanted, values }: Step): boolean {
    if (now === null || wanted === null) return false;
    this.referenced ??= this.reader.source.dataSource.entityMetadatas
      .flatMap(({ foreignKeys }) => foreignKeys)
      .flatMap(({ referencedColumns }) => referencedColumns.filter(({ isPrimary }) => !isPrimary));
    const keys = this.referenced.filter((one) => one.entityMetadata.tablePath === entity.metadata.tablePath);
    return now !== wanted || [...values.keys()].some((path) => hasColumnOf(fieldOf(entity, path)!, keys));
  }

  /** Writes rows again where needed: taking a key back cascades, and can move a foreign key that was already right. */
  private async rewriteMovedKeys(rows: Plan['rows']): Promise<void> {
    const left = [];
    for (const { step } of rows) {
      const live = step.wanted === null ? undefined : await this.reader.table(step.entity).read(step.wanted);
      const values = live && differences(step, live, this.reader);
      if (values?.size)
        left.push({ step: { ...step, now: step.wanted, values, isAuxiliary: true }, parts: [] });
    }
    await this.runRows(new StepQueue(left));
  }

  private async attempt(step: Step): Promise<boolean> {
    const obstacle =
      (await this.dependentsConflict(step)) ?? (await this.execute(this.statements.of(step), recordOf(step)));
    if (obstacle) this.obstacles.set(step, obstacle);
    return !obstacle;
  }

  /** Refuses a delete that would take other rows along, unless that has been allowed. */
  private async dependentsConflict(step: Step): Promise<RevertConflict | undefined> {
    if (step.wanted !== null || this.mayCascade) return undefined;
    const { metadata, links } = step.entity;
    const cascades =
      this.cascades.get(metadata) ?? (await this.reader.appDialect.cascadesFrom(this.runner, metadata));
    this.cascades.set(metadata, cascades);
    // The rows of its own join tables are part of a record.
    const own = [
      ...links.map(({ junction }) => junction.tableName),
      ...metadata.ownerManyToManyRelations.map(({ joinTableName }) => joinTableName),
    ];
    const remedy = this.forceMayCascade ? 'Use "force" to let the delete cascade' : 'Delete those first';
    for (const cascade of cascades.filter(({ name }) => !own.includes(name)))
      if ((await this.reader.tableRows(this.statements.dependent(step, cascade))).length > 0)
        return conflict(
          'dependents',
          recordOf(step),
          `is referred to by rows of "${cascade.name}". ${remedy}.`,
        );
    return undefined;
  }

  private async runLinks(links: readonly LinkPlan[]): Promise<[LinkPlan, RevertConflict][]> {
    const refused: [LinkPlan, RevertConflict][] = [];
    for (const one of links) {
      const { find, add, remove } = this.statements.ofLink(one);
      if ((await this.reader.tableRows(find)).length > 0 === one.isWanted) continue;
      const refusal = await this.execute(one.isWanted ? add : remove, {
        type: one.entity.type,
        recordId: one.recordId,
        field: one.link.path,
      });
      if (refusal) refused.push([one, refusal]);
    }
    return refused;
  }

  /** Runs a statement, and returns a conflict if the database refuses it. */
  private async execute(sql: string, record: SkippedChange): Promise<RevertConflict | undefined> {
    try {
      await inSavepoint(this.runner, () => this.runner.query(sql));
      return undefined;
    } catch (error) {
      if (!this.reader.appDialect.writing.isRefusal(error) || hasEndedTransaction(error)) throw error;
      return conflict('constraint', record, `was refused by the database: ${messageOf(error)}.`);
    }
  }
}
