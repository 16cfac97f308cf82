import type { RowSql } from '../../dialect.js';
import { doubleQuoted } from '../../sql/sql-text.js';

/**
 * SQLite refuses to drop a column that a trigger could then not find. So a trigger reads its rows in
 * subqueries, and around those stand rows of nulls with the same names: where the table has a column, that
 * is found first, and where it has lost it, the null.
 */
export class StandIns {
  private readonly columns = new Map<string, Set<string>>();

  /** `around` gives the `lasting` columns no stand-in, which would cost time at each row. */
  constructor(private readonly lasting: readonly string[] = []) {}

  row(alias: string): RowSql {
    return (column) => this.column(alias, column.databaseName);
  }

  column(alias: string, name: string): string {
    this.columns.set(alias, (this.columns.get(alias) ?? new Set<string>()).add(name));
    return `${alias}.${doubleQuoted(name)}`;
  }

  isReadBy(sql: string): boolean {
    return [...this.columns.keys()].some((alias) => sql.includes(`${alias}."`));
  }

  /** The rows of nulls for the FROM clause. It is complete only after all columns have been asked for. */
  get sql(): string {
    return [...this.columns].map(([alias, names]) => rowOfNulls(alias, [...names])).join(',\n  ');
  }

  /**
   * Makes an expression that needs no FROM clause around it. Each row of nulls has a subquery to itself, because
   * SQLite would build a temporary table for the second of two in a join.
   */
  around(expression: string): string {
    const rows = [...this.columns].flatMap(([alias, names]) => {
      const read = [...names].filter(
        (name) => !this.lasting.includes(name) && expression.includes(`${alias}.${doubleQuoted(name)}`),
      );
      return read.length > 0 ? rowOfNulls(alias, read) : [];
    });
    if (rows.length === 0) return expression;
    return rows.reduce((inner, row) => `(SELECT ${inner}\n  FROM ${row})`, `(SELECT ${expression})`);
  }
}

function rowOfNulls(alias: string, names: string[]): string {
  const nulls = names.sort().map((name) => `NULL AS ${doubleQuoted(name)}`);
  return `(SELECT ${nulls.join(', ')}) AS ${alias}`;
}
