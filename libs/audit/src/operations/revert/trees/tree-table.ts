import type { QueryRunner } from 'typeorm';
import type { RowSql } from '../../../database/dialects/dialect.js';
import { allOf, anyOf, inChunks } from '../../../database/dialects/sql/sql-text.js';
import { RowExpressions } from '../../../database/dialects/triggers/row-expressions.js';
import type { Column } from '../../../entities/audited-entity.js';
import { keyLiterals } from '../../../trail/reading/record-id.js';
import type { TrailReader } from '../../history/trail-reader.js';
import { derivedColumns, type Tree, type TreeNode } from './tree.js';

export const ROWS_PER_STATEMENT = 200;

/**
 * Reads a tree's nodes, of every class and also the soft-deleted ones, and writes their derived columns. It locks what
 * it reads, so that no other transaction moves a node, or adds one below it, before the revert commits.
 */
export class TreeTable {
  private readonly expressions: RowExpressions;
  private readonly name: string;

  constructor(
    readonly tree: Tree,
    readonly reader: TrailReader,
    readonly runner: QueryRunner,
  ) {
    this.expressions = new RowExpressions(reader.appDialect.sql, reader.source.codecOf);
    this.name = reader.appDialect.reading.tableOf(tree.metadata);
  }

  all(): Promise<TreeNode[]> {
    return this.select('', this.reader.appDialect.reading.lockRows);
  }

  /** Returns these nodes and all their ancestors, by id. */
  async withAncestors(ids: readonly string[]): Promise<Map<string, TreeNode>> {
    const { lockRows } = this.reader.appDialect.reading;
    const found = new Map<string, TreeNode>();
    for (let next = ids; next.length > 0;) {
      const nodes = await inPortions(next, (some) => this.select(`WHERE ${this.isAmong(some)}`, lockRows));
      const unseen = nodes.filter(({ id }) => !found.has(id));
      for (const node of unseen) found.set(node.id, node);
      next = [
        ...new Set(unseen.flatMap(({ parent }) => (parent === null || found.has(parent) ? [] : parent))),
      ];
    }
    return found;
  }

  childrenOf(ids: readonly string[]): Promise<TreeNode[]> {
    const { lockWhole } = this.reader.appDialect.reading;
    const join = `JOIN ${this.name} above ON ${this.isChildOf('above')}`;
    return inPortions(ids, (some) => this.select(`${join} WHERE ${this.isAmong(some, 'above')}`, lockWhole));
  }

  /** Returns these nodes and all their descendants, each after its parent. None may be below another, or below itself. */
  async withDescendants(tops: readonly TreeNode[]): Promise<TreeNode[]> {
    const levels = [tops];
    while (levels.at(-1)!.length > 0) levels.push(await this.childrenOf(levels.at(-1)!.map(({ id }) => id)));
    return levels.flat();
  }

  /** Gives each node these values of the derived columns, unless it has them. Nobody edited it, so it gets no stamps. */
  async derive(wanted: ReadonlyMap<TreeNode, readonly (string | number)[]>): Promise<void> {
    const { metadata } = this.tree;
    const { appDialect, source } = this.reader;
    const bare: RowSql = ({ databaseName }) => appDialect.reading.name(databaseName);
    const isNode = (ids: string[]): string => this.matches(ids, metadata.primaryColumns, bare);
    const stale = [...wanted].filter(([node, values]) =>
      values.some((one, n) => `${one}` !== node.derived[n]),
    );
    for (const some of inChunks(stale, ROWS_PER_STATEMENT)) {
      const assignments = derivedColumns(metadata).map((column, n) => {
        const codec = source.codecOf(column);
        const cases = some.map(([{ id }, values]) => `WHEN ${isNode([id])} THEN ${codec.literal(values[n])}`);
        return `${bare(column)} = CASE ${cases.join(' ')} ELSE ${bare(column)} END`;
      });
      // MariaDB would otherwise set the update date by itself.
      const date = metadata.updateDateColumn;
      if (date) assignments.push(`${bare(date)} = ${bare(date)}`);
      await this.runner.query(
        `UPDATE ${this.name} SET ${assignments.join(', ')} WHERE ${isNode(some.map(([{ id }]) => id))}`,
      );
    }
  }

  /** The parts of a node's id, as SQL. */
  literalsOf(id: string): string[] {
    return keyLiterals(id, this.tree.metadata.primaryColumns, this.reader.source).map(([, sql]) => sql);
  }

  /** The SQL for the id of the node that `columns` refer to. They are in the order of the primary key. */
  idIn(columns: readonly Column[], row: RowSql): string {
    const key = this.tree.metadata.primaryColumns;
    return this.expressions.id(key, (column) => row(columns[key.indexOf(column)]!));
  }

  /** The SQL for whether `columns`, in the order of the primary key, refer to one of these nodes. */
  matches(ids: readonly string[], columns: readonly Column[], row: RowSql): string {
    const keys = ids.map((id) => this.literalsOf(id));
    if (columns.length === 1) return `${row(columns[0]!)} IN (${keys.join(', ')})`;
    return anyOf(...keys.map((key) => allOf(...columns.map((column, n) => `${row(column)} = ${key[n]}`))));
  }

  private async select(rest: string, lock: string): Promise<TreeNode[]> {
    const { metadata, referencedColumns } = this.tree;
    const { appDialect, source } = this.reader;
    const { reading } = appDialect;
    const idOf = (alias: string): string => this.idIn(metadata.primaryColumns, reading.rowOf(alias));
    const columns = [...referencedColumns, ...derivedColumns(metadata)];
    const texts = columns.map(
      (column, n) => `${source.codecOf(column).text(reading.rowOf('t')(column))} AS c${n}`,
    );
    // The parent's id is read from its own row, because a collation may let the child spell it differently.
    const parent = `SELECT ${idOf('p')} FROM ${this.name} p WHERE ${this.isChildOf('p')} ${reading.lockRows}`;
    const rows = await this.reader.tableRows<Record<string, string>>(
      `SELECT ${idOf('t')} AS id, (${parent}) AS parent, ${texts.join(', ')} FROM ${this.name} t ${rest} ${lock}`,
    );
    return rows.map((row) => {
      const values = columns.map((_, n) => row[`c${n}`]!);
      const reference = values.splice(0, referencedColumns.length);
      return { id: row.id!, parent: row.parent ?? null, reference, derived: values };
    });
  }

  private isAmong(ids: readonly string[], alias = 't'): string {
    return this.matches(ids, this.tree.metadata.primaryColumns, this.reader.appDialect.reading.rowOf(alias));
  }

  private isChildOf(alias: string): string {
    const { reading } = this.reader.appDialect;
    const [child, parent] = [reading.rowOf('t'), reading.rowOf(alias)];
    return allOf(...this.tree.parentColumns.map((one) => `${parent(one.referencedColumn!)} = ${child(one)}`));
  }
}

/** Joins the results of one query for each portion of the ids. */
export async function inPortions<Row>(
  ids: readonly string[],
  query: (some: string[]) => Promise<Row[]>,
): Promise<Row[]> {
  const results = [];
  for (const some of inChunks(ids, ROWS_PER_STATEMENT)) results.push(await query(some));
  return results.flat();
}
