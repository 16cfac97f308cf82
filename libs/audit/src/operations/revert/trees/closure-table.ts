import type { EntityMetadata } from 'typeorm';
import type { RowSql } from '../../../database/dialects/dialect.js';
import { allOf, anyOf, grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import type { Column } from '../../../entities/audited-entity.js';
import { ancestorsOf, type Ancestry } from './ancestry.js';
import { inPortions, ROWS_PER_STATEMENT, type TreeTable } from './tree-table.js';
import type { TreeNode } from './tree.js';

interface Pair {
  readonly ancestor: string;
  readonly descendant: string;
}

const nameOf = ({ ancestor, descendant }: Pair): string => JSON.stringify([ancestor, descendant]);

function without<Own extends Pair>(pairs: readonly Own[], others: readonly Pair[]): Own[] {
  const names = new Set(others.map(nameOf));
  return pairs.filter((pair) => !names.has(nameOf(pair)));
}

/** The table in which TypeORM pairs each node with itself and with each of its ancestors. */
export class ClosureTable {
  private readonly junction: EntityMetadata;
  private readonly name: string;
  private readonly row: RowSql;

  constructor(private readonly table: TreeTable) {
    const { reading } = table.reader.appDialect;
    this.junction = table.tree.metadata.closureJunctionTable;
    this.name = reading.tableOf(this.junction);
    this.row = ({ databaseName }) => reading.name(databaseName);
  }

  /** Deletes the pairs of nodes that are about to be deleted, or to get another key. */
  async release(ids: readonly string[]): Promise<void> {
    for (const some of inChunks(ids, ROWS_PER_STATEMENT))
      for (const side of ['ancestor', 'descendant'] as const) await this.delete(this.is(side, some));
  }

  /** Pairs each node, as TypeORM does, with itself and with all that its parent is paired with. Parents come first. */
  async derive(nodes: readonly TreeNode[], ancestry: Ancestry): Promise<void> {
    const ids = new Set(nodes.map(({ id }) => id));
    const anchors = new Set(
      nodes.flatMap(({ parent }) => (parent === null || ids.has(parent) ? [] : parent)),
    );
    const level = await this.requiredLevel();
    // Pairs that stay could have another distance now, so all are written anew where that is stored.
    for (const some of level ? inChunks([...ids], ROWS_PER_STATEMENT) : [])
      await this.delete(this.is('descendant', some));
    const stored = level ? [] : await this.pairsOf([...ids, ...anchors]);

    const lines = new Map<string | null, string[]>([[null, []]]);
    const byDescendant = grouped(stored, ({ descendant }) => descendant);
    for (const id of anchors)
      lines.set(
        id,
        byDescendant.get(id)?.map(({ ancestor }) => ancestor) ?? [id, ...ancestorsOf(id, ancestry)],
      );
    const wanted = nodes.flatMap(({ id, parent }) => {
      lines.set(id, [...new Set([id, ...lines.get(parent)!])]);
      return lines.get(id)!.map((ancestor, distance) => ({ ancestor, descendant: id, distance }));
    });

    const present = stored.filter(({ descendant }) => ids.has(descendant));
    for (const some of inChunks(without(present, wanted), ROWS_PER_STATEMENT))
      await this.delete(anyOf(...some.map((pair) => this.isPair(pair))));
    for (const some of inChunks(without(wanted, present), ROWS_PER_STATEMENT)) await this.insert(some, level);
  }

  /**
   * With @TreeLevelColumn the table has a column `level`, which TypeORM leaves to its default. Where it has none, the
   * application writes the pairs itself, and the column is taken to be the distance between the two nodes.
   */
  private async requiredLevel(): Promise<Column | undefined> {
    const level = this.junction.columns.find(({ closureType }) => !closureType);
    if (!level) return undefined;
    const found = (await this.table.runner.getTable(this.junction.tablePath))?.findColumnByName(
      level.databaseName,
    );
    return found && !found.isNullable && found.default == null ? level : undefined;
  }

  private pairsOf(descendants: readonly string[]): Promise<Pair[]> {
    const { table, junction, row } = this;
    return inPortions(descendants, (some) =>
      table.reader.tableRows<Pair>(
        `SELECT ${table.idIn(junction.ancestorColumns, row)} AS ancestor, ${table.idIn(junction.descendantColumns, row)} AS descendant
         FROM ${this.name} WHERE ${this.is('descendant', some)} ${table.reader.appDialect.reading.lockRows}`,
      ),
    );
  }

  private async insert(pairs: readonly (Pair & { distance: number })[], level?: Column): Promise<void> {
    const { table, junction } = this;
    const columns = [...junction.ancestorColumns, ...junction.descendantColumns, ...(level ? [level] : [])];
    const rows = pairs.map(({ ancestor, descendant, distance }) =>
      [...table.literalsOf(ancestor), ...table.literalsOf(descendant), ...(level ? [distance] : [])].join(
        ', ',
      ),
    );
    await table.runner.query(
      `INSERT INTO ${this.name} (${columns.map(this.row).join(', ')}) VALUES (${rows.join('), (')})`,
    );
  }

  private async delete(predicate: string): Promise<void> {
    await this.table.runner.query(`DELETE FROM ${this.name} WHERE ${predicate}`);
  }

  private isPair({ ancestor, descendant }: Pair): string {
    return allOf(this.is('ancestor', [ancestor]), this.is('descendant', [descendant]));
  }

  private is(side: keyof Pair, ids: readonly string[]): string {
    return this.table.matches(ids, this.junction[`${side}Columns`], this.row);
  }
}
