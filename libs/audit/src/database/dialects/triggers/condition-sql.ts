import { toList } from '../../../errors/shape.js';
import type { Condition } from '../../../entities/audited-entity.js';
import type { Codecs, Row, SqlSyntax } from '../dialect.js';
import { allOf, anyOf } from '../sql/sql-text.js';

/** A condition on one row. As in a WHERE clause, an unknown result counts as no match. */
export function conditionSql(condition: Condition, row: Row, syntax: SqlSyntax, codecOf: Codecs): string {
  const toSql = (part: Condition): string => {
    switch (part.kind) {
      case 'all':
        return allOf(...part.parts.map(toSql));
      case 'any':
        return anyOf(...part.parts.map(toSql));
      case 'not':
        return `NOT (${toSql(part.part)})`;
      case 'null':
        return `${row(part.column)} IS NULL`;
      case 'raw': {
        const sql = part.sql(row(part.column)).replace(/(?<!:):(?:\.\.\.)?(\w+)/g, (whole, name: string) =>
          Object.hasOwn(part.parameters, name)
            ? toList(part.parameters[name])
                .map((value) => syntax.parameter(value))
                .join(', ')
            : whole,
        );
        return `(${sql})`;
      }
      case 'compare': {
        const { column, operator, value } = part;
        if (operator === 'like') return `${row(column)} LIKE ${syntax.literal(String(value))}`;
        if (operator === 'ilike') return `lower(${row(column)}) LIKE lower(${syntax.literal(String(value))})`;
        return `${row(column)} ${operator} ${codecOf(column).literal(value)}`;
      }
    }
  };
  return `coalesce(${toSql(condition)}, FALSE)`;
}
