// Numbers a nested set. The parent column says which node is inside which, but not in what order siblings stand.
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { TreeNode } from './tree.js';

const [LEFT, RIGHT] = [0, 1];

/** The left and the right number of each node. */
export type Numbering = Map<TreeNode, number[]>;

/** Gives what a node's left or right number was before the changes that are taken back, if they changed it. */
export type FormerNumber = (node: TreeNode, side: number) => number | undefined;

/** Entering a node by its left side, or leaving it by its right. */
type Visit = readonly [TreeNode, number];

const current = (node: TreeNode, side: number): number => Number(node.derived[side]);

/** Whether some of the numbers from 1 on are unused, as after a `delete()`, which TypeORM does not follow. */
export function hasGaps(nodes: readonly TreeNode[]): boolean {
  const numbers = new Set(nodes.flatMap(({ derived }) => derived.map(Number)));
  return numbers.size < 2 * nodes.length || [...numbers].some((number) => number > numbers.size);
}

/** Returns the numbers as they were, if they still describe the tree. Unless it may have gaps, they close up. */
export function formerNumbering(
  nodes: readonly TreeNode[],
  former: FormerNumber,
  mayHaveGaps: boolean,
): Numbering | undefined {
  const numberOf = (node: TreeNode, side: number): number => former(node, side) ?? current(node, side);
  const visits = tour(nodes, (siblings) =>
    siblings.toSorted((a, b) => numberOf(a, LEFT) - numberOf(b, LEFT)),
  );
  const numbers = visits.map((visit) => numberOf(...visit));
  if (numbers.some((number, n) => !(number > (numbers[n - 1] ?? 0)))) return undefined;
  return numbering(visits, (n) => (mayHaveGaps ? numbers[n]! : n + 1));
}

/** Numbers all nodes anew. A moved node gets as near to its former place as can be told, or else comes last. */
export function newNumbering(
  nodes: readonly TreeNode[],
  former: FormerNumber,
  moved: ReadonlySet<string>,
): Numbering {
  const placeOf = (node: TreeNode): number =>
    former(node, LEFT) ?? (moved.has(node.id) ? Number.MAX_SAFE_INTEGER : current(node, LEFT));
  const arrange = (siblings: TreeNode[]): TreeNode[] => {
    const row = siblings
      .filter(({ id }) => !moved.has(id))
      .sort((a, b) => current(a, LEFT) - current(b, LEFT));
    for (const node of siblings.filter(({ id }) => moved.has(id))) {
      const next = row.findIndex((other) => placeOf(other) >= placeOf(node));
      row.splice(next < 0 ? row.length : next, 0, node);
    }
    return row;
  };
  return numbering(tour(nodes, arrange), (n) => n + 1);
}

/** Walks around the tree. It does not recurse, because a tree can be deeper than the stack. */
function tour(nodes: readonly TreeNode[], arrange: (siblings: TreeNode[]) => TreeNode[]): Visit[] {
  const children = grouped(nodes, ({ parent }) => parent);
  const [visits, ahead]: [Visit[], Visit[]] = [[], []];
  const descend = (parent: string | null): void => {
    for (const child of arrange(children.get(parent) ?? []).reverse())
      ahead.push([child, RIGHT], [child, LEFT]);
  };
  descend(null);
  for (let visit = ahead.pop(); visit; visit = ahead.pop()) {
    visits.push(visit);
    if (visit[1] === LEFT) descend(visit[0].id);
  }
  return visits;
}

function numbering(visits: readonly Visit[], numberAt: (position: number) => number): Numbering {
  const numbers: Numbering = new Map();
  visits.forEach(([node], position) => numbers.set(node, [...(numbers.get(node) ?? []), numberAt(position)]));
  return numbers;
}
