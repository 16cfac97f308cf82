import type { TreeNode } from './tree.js';

/** Some nodes with all their ancestors, by id. */
export type Ancestry = ReadonlyMap<string, TreeNode>;

/** Returns the ids of a node's ancestors, the nearest first. In a cycle, the node is among them. */
export function ancestorsOf(id: string, ancestry: Ancestry): string[] {
  const ancestors = new Set<string>();
  for (
    let next = ancestry.get(id)?.parent;
    next != null && !ancestors.has(next);
    next = ancestry.get(next)?.parent
  )
    ancestors.add(next);
  return [...ancestors];
}
