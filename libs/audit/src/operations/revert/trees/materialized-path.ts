import type { Ancestry } from './ancestry.js';
import type { TreeTable } from './tree-table.js';
import type { TreeNode } from './tree.js';

/** Gives each node, as TypeORM does, its parent's path followed by its own key. Parents come before their children. */
export async function derivePaths(
  table: TreeTable,
  nodes: readonly TreeNode[],
  ancestry: Ancestry,
): Promise<void> {
  const paths = new Map<string, string>();
  for (const node of nodes) {
    const { id, parent } = node;
    const above = parent === null ? '' : (paths.get(parent) ?? ancestry.get(parent)?.derived[0] ?? '');
    paths.set(id, `${above}${await segmentOf(node, table)}.`);
  }
  await table.derive(new Map(nodes.map((node) => [node, [paths.get(node.id)!]])));
}

/** TypeORM spells a key in a path as the entity holds it, which is after its transformer. */
async function segmentOf({ reference }: TreeNode, { tree, reader }: TreeTable): Promise<string> {
  const parts: unknown[] = [];
  for (const [n, column] of tree.referencedColumns.entries())
    parts.push(await reader.decoder.column(reader.source.codecOf(column).fromId(reference[n]!), column));
  return parts.join('_');
}
