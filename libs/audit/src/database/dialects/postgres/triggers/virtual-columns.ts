import type { RowSql } from '../../dialect.js';
import { nested } from '../../sql/sql-text.js';
import type { CatalogTable } from '../catalog.js';
import { literal, rowOf } from '../syntax.js';

type Side = 'OLD' | 'NEW';

/**
 * A trigger's OLD and NEW, which hold null for a virtual generated column. The trigger works such values out from the
 * expressions that the catalog has when it fires, because a migration can change them.
 */
export class TriggerRows {
  readonly old = this.rowOf('OLD');
  readonly new = this.rowOf('NEW');
  private readonly read = new Set<string>();

  /** Without a table, all values come from OLD and NEW, as in the first release. */
  constructor(private readonly table: CatalogTable | undefined) {}

  /** Wraps code that was made with `old` and `new`. Code that reads no virtual column stays as it is. */
  around(code: string): string {
    if (this.read.size === 0) return code;
    // A query shows a partition's rows by the expressions of the table that it names.
    const { sql, family } = this.table!;
    const hasHeirs = family.length > 1 || family[0]!.isPartitioned;
    const relation = hasHeirs ? `coalesce(to_regclass(${literal(sql)}), TG_RELID)` : 'TG_RELID';
    return `DECLARE
  virtual_query text;
  virtual_old record;
  virtual_new record;
BEGIN
  SELECT 'SELECT ' || string_agg(format('(%s)::%s %s AS %I',
      CASE WHEN a.attgenerated = 'v' THEN pg_get_expr(d.adbin, d.adrelid) ELSE quote_ident(a.attname) END,
      format_type(a.atttypid, a.atttypmod), 'COLLATE ' || nullif(a.attcollation, 0)::regcollation, a.attname), ', ')
    || ' FROM (SELECT ($1).*, $2 AS tableoid) t' INTO virtual_query
  FROM pg_attribute a LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = ${relation} AND a.attname IN (${[...this.read].sort().map(literal).join(', ')});
  -- An expression can fail for a row that the table has taken. The entry is then partial, as if the column were gone.
  ${nested(evaluation('OLD', 'INSERT'))}
  ${nested(evaluation('NEW', 'DELETE'))}
  ${nested(code)}
END;`;
  }

  private rowOf(side: Side): RowSql {
    return (column) => {
      if (!this.table?.columns.get(column.databaseName)?.isVirtual) return rowOf(side)(column);
      this.read.add(column.databaseName);
      return rowOf(variableOf(side))(column);
    };
  }
}

const variableOf = (side: Side): string => `virtual_${side.toLowerCase()}`;

const evaluation = (side: Side, without: string): string => `IF TG_OP <> '${without}' THEN
  BEGIN
    EXECUTE virtual_query INTO ${variableOf(side)} USING ${side}, TG_RELID;
  EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR program_limit_exceeded THEN
    SELECT NULL AS " " INTO ${variableOf(side)};
  END;
END IF;`;
