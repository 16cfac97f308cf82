import type { QueryRunner } from 'typeorm';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { hasColumnOf } from '../../../entities/fields.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { AuditConflictError, conflict } from '../conflict.js';
import { fieldOf, type Plan, recordOf, type RowPlan } from '../plan.js';
import type { SkippedChange } from '../revert.options.js';
import { differences } from '../reverted-records.js';
import { ancestorsOf, type Ancestry } from './ancestry.js';
import { ClosureTable } from './closure-table.js';
import type { FormerValue } from './former-values.js';
import { derivePaths } from './materialized-path.js';
import { type FormerNumber, formerNumbering, hasGaps, newNumbering } from './nested-set.js';
import { TreeTable } from './tree-table.js';
import { derivedColumns, type Tree, type TreeNode, treeOf } from './tree.js';

const IS_CYCLE =
  'would be its own ancestor. Move the nodes below it first, or give another parent in "values".';
const IS_SECOND_ROOT = 'would be a second root, which a nested set cannot have. Give it a parent first.';

/** Runs `write`, which carries out the plan's steps, and then brings the trees that they changed into line. */
export async function keepingTrees(
  plan: Plan,
  reader: TrailReader,
  runner: QueryRunner,
  write: () => Promise<void>,
): Promise<void> {
  const rows = grouped(plan.rows, ({ step }) => step.entity.metadata.tablePath);
  const former = grouped(plan.former, ({ entity }) => entity.metadata.tablePath);
  const entities = new Set(
    [...plan.rows.map(({ step }) => step), ...plan.former].map(({ entity }) => entity),
  );
  const trees = [...entities].flatMap(({ metadata }) => treeOf(metadata) ?? []);
  const keepers = [...new Map(trees.map((tree) => [tree.metadata.tablePath, tree]))].map(([path, tree]) => {
    const moves = (rows.get(path) ?? []).filter((row) => changesShape(row, tree, reader));
    return new TreeKeeper(new TreeTable(tree, reader, runner), moves, former.get(path) ?? []);
  });
  for (const keeper of keepers) await keeper.prepare();
  await write();
  for (const keeper of keepers) for (const skipped of await keeper.finish()) plan.skipped.push(skipped);
}

function changesShape({ step, live }: RowPlan, tree: Tree, reader: TrailReader): boolean {
  const columns = [...tree.parentColumns, ...tree.referencedColumns];
  return (
    step.now !== step.wanted ||
    [...differences(step, live!, reader).keys()].some((path) =>
      hasColumnOf(fieldOf(step.entity, path)!, columns),
    )
  );
}

/** Keeps one tree whole through one revert. */
class TreeKeeper {
  /** The nodes that get a new place, by id, with the record that a conflict names. */
  private readonly moved = new Map<string, SkippedChange>();
  /** All nodes of a nested set, before the steps. */
  private before: TreeNode[] = [];

  /** `moves` are the rows that come, go, or get another parent or key. */
  constructor(
    private readonly table: TreeTable,
    private readonly moves: readonly RowPlan[],
    private readonly former: readonly FormerValue[],
  ) {}

  private get kind(): Tree['metadata']['treeType'] {
    return this.table.tree.metadata.treeType;
  }

  async prepare(): Promise<void> {
    const { table, kind } = this;
    if (this.moves.length + this.former.length === 0) return;
    if (kind === 'nested-set') this.before = await table.all();
    const steps = this.moves.map(({ step }) => step);
    const leaving = steps.flatMap(({ now, wanted }) => (now === null || now === wanted ? [] : now));
    // A foreign key may orphan these, and then no step names them.
    for (const { id } of await table.childrenOf(leaving))
      this.moved.set(id, { type: steps[0]!.entity.type, recordId: id });
    for (const step of steps) {
      const parent = step.entity.fields.find((field) => hasColumnOf(field, table.tree.parentColumns));
      if (step.wanted !== null) this.moved.set(step.wanted, recordOf(step, parent?.path));
    }
    if (kind === 'closure-table') await new ClosureTable(table).release(leaving);
  }

  /** Throws where the result is no tree. Resolves to the derived values that were to go back alone, and cannot. */
  async finish(): Promise<SkippedChange[]> {
    const { table, kind, moved } = this;
    if (this.moves.length + this.former.length === 0) return [];
    if (kind === 'nested-set') return this.finishNestedSet();
    if (this.moves.length === 0) return this.notRestored();
    const ancestry = await table.withAncestors([...moved.keys()]);
    this.refuseCycles(ancestry);
    if (kind !== 'closure-table' && kind !== 'materialized-path') return [];
    const isTop = ({ id }: TreeNode): boolean =>
      moved.has(id) && !ancestorsOf(id, ancestry).some((ancestor) => moved.has(ancestor));
    const nodes = await table.withDescendants([...ancestry.values()].filter(isTop));
    if (kind === 'closure-table') await new ClosureTable(table).derive(nodes, ancestry);
    else await derivePaths(table, nodes, ancestry);
    return [];
  }

  private async finishNestedSet(): Promise<SkippedChange[]> {
    const { table, before } = this;
    const nodes = await table.all();
    const ancestry = new Map(nodes.map((node) => [node.id, node]));
    this.refuseCycles(ancestry);
    const rootsIn = (all: TreeNode[]): string[] =>
      all.filter(({ parent }) => parent === null).map(({ id }) => id);
    const [roots, formerRoots] = [rootsIn(nodes), new Set(rootsIn(before))];
    if (roots.length > Math.max(formerRoots.size, 1))
      this.refuse((id) => roots.includes(id) && !formerRoots.has(id), IS_SECOND_ROOT);

    const byNode = grouped(this.former, ({ recordId }) => recordId);
    const former: FormerNumber = ({ id }, side) => {
      const found = byNode.get(id)?.find((value) => this.positionOf(value) === side);
      return found && Number(found.stored);
    };
    const exact = formerNumbering(nodes, former, hasGaps(before));
    const hasMoves = this.moves.length > 0;
    const numbering =
      exact ?? (hasMoves ? newNumbering(nodes, former, new Set(this.moved.keys())) : undefined);
    if (numbering) await table.derive(numbering);
    return hasMoves ? [] : this.notRestored();
  }

  private refuseCycles(ancestry: Ancestry): void {
    this.refuse((id) => ancestorsOf(id, ancestry).includes(id), IS_CYCLE);
  }

  private refuse(isAtFault: (id: string) => boolean, problem: string): void {
    const conflicts = [...this.moved]
      .filter(([id]) => isAtFault(id))
      .map(([, { field, ...record }]) => ({
        ...conflict('constraint', record, problem),
        ...(field && { field }),
      }));
    if (conflicts.length > 0) throw new AuditConflictError(conflicts);
  }

  private async notRestored(): Promise<SkippedChange[]> {
    const nodes = await this.table.withAncestors(this.former.map(({ recordId }) => recordId));
    return this.former
      .filter((value) => nodes.get(value.recordId)?.derived[this.positionOf(value)] !== String(value.stored))
      .map(({ entity, recordId, field }) => ({ type: entity.type, recordId, field: field.path }));
  }

  private positionOf({ field }: FormerValue): number {
    return derivedColumns(this.table.tree.metadata).findIndex((column) => hasColumnOf(field, [column]));
  }
}
