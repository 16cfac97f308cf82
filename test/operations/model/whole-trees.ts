import type { EntityManager } from 'typeorm';
import { isTree } from './blueprints.js';
import type { Family } from './entities.js';

/** Names the trees in which the parent column has a cycle, or disagrees with what TypeORM derives from it. */
export async function brokenTrees(manager: EntityManager, families: Family[]) {
  const broken = [];
  for (const family of families)
    if (isTree(family.shape) && !(await isWhole(manager, family))) broken.push(family.shape);
  return broken;
}

async function isWhole(manager: EntityManager, { main, shape }: Family) {
  const { tableName, treeParentRelation, closureJunctionTable } = manager.connection.getMetadata(main);
  const rowsOf = (table: string) => manager.query(`SELECT * FROM ${manager.connection.driver.escape(table)}`);
  const { joinColumns } = treeParentRelation;
  const keyOf = (row) =>
    joinColumns.map(({ referencedColumn }) => row[referencedColumn.databaseName]).join('_');
  const rows = await rowsOf(tableName);
  const byKey = new Map(rows.map((row) => [keyOf(row), row]));
  const parentOf = (row) => byKey.get(joinColumns.map(({ databaseName }) => row[databaseName]).join('_'));
  /** The row and its ancestors, from the root down. In a cycle it is longer than the table. */
  const lineOf = (row, depth = 0) =>
    row && depth <= rows.length ? [...lineOf(parentOf(row), depth + 1), row] : [];
  if (rows.some((row) => lineOf(row).length > rows.length)) return false;

  if (shape === 'materialized-path')
    return rows.every((row) => row.mpath === `${lineOf(row).map(keyOf).join('.')}.`);
  if (shape === 'closure-table') {
    const wanted = rows.flatMap((row) => lineOf(row).map((above) => `${above.id} ${row.id}`));
    const pairs = (await rowsOf(closureJunctionTable.tableName)).map(
      (pair) => `${pair.id_ancestor} ${pair.id_descendant}`,
    );
    return pairs.sort().join() === wanted.sort().join();
  }
  if (shape === 'adjacency-list') return true;
  const areRight = (a, b) =>
    lineOf(b).includes(a)
      ? a === b || (a.nsleft < b.nsleft && b.nsright < a.nsright)
      : lineOf(a).includes(b) || a.nsright < b.nsleft || b.nsright < a.nsleft;
  return (
    rows.filter((row) => !parentOf(row)).length <= 1 &&
    rows.every((a) => a.nsleft < a.nsright && rows.every((b) => areRight(a, b)))
  );
}

/** Replaces the numbers in the dump of a nested set by their ranks, because an undo may close the gaps that `delete` leaves. */
export function withoutGaps(dump: string[]) {
  const rows = dump.map((row) => JSON.parse(row));
  const numbers = rows.flatMap(({ nsleft, nsright }) => [nsleft, nsright]).sort((a, b) => a - b);
  const rank = (number: number) => numbers.indexOf(number) + 1;
  return rows.map((row) => JSON.stringify({ ...row, nsleft: rank(row.nsleft), nsright: rank(row.nsright) }));
}
