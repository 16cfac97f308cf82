import type { AuditedEntity, Condition } from '../../../entities/audited-entity.js';
import { tableOwner } from '../../../entities/inherited-options.js';
import { toList } from '../../../errors/shape.js';
import type { Codecs, RowSql, SqlSyntax } from '../dialect.js';
import { allOf, anyOf } from '../sql/sql-text.js';

/** The SQL that tells whether a row is one that an entity records. */
export class RowClass {
  constructor(
    private readonly syntax: SqlSyntax,
    private readonly codecOf: Codecs,
  ) {}

  /** Whether the row passes the entity's `if` and `unless`. */
  qualifies(entity: AuditedEntity, row: RowSql): string {
    // As in a WHERE clause, an unknown result counts as no match.
    const matches = (condition: Condition): string => `coalesce(${this.conditionSql(condition, row)}, FALSE)`;
    return allOf(entity.if && matches(entity.if), entity.unless && `NOT ${matches(entity.unless)}`);
  }

  /** Whether the row is of this class. One whose discriminator names no subclass belongs to the topmost entity. */
  isOf({ metadata }: AuditedEntity, row: RowSql): string {
    const top = tableOwner(metadata);
    const { discriminatorColumn: column, childEntityMetadatas: subclasses } = top;
    if (!column) return 'TRUE';
    const stored = `coalesce(${this.codecOf(column).text(row(column))}, '')`;
    const is = (value: unknown): string => `${stored} = ${this.syntax.literal(String(value))}`;
    if (metadata !== top) return is(metadata.discriminatorValue);
    return `NOT (${anyOf(...subclasses.map((subclass) => is(subclass.discriminatorValue)).sort())})`;
  }

  conditionSql(part: Condition, row: RowSql): string {
    const { syntax, codecOf } = this;
    const toSql = (inner: Condition): string => this.conditionSql(inner, row);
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
        const spelled = (whole: string, name: string): string => {
          if (!Object.hasOwn(part.parameters, name)) return whole;
          const values = toList(part.parameters[name]);
          return values.map((value) => syntax.parameter(value)).join(', ');
        };
        return `(${part.sql(row(part.column)).replace(/(?<!:):(?:\.\.\.)?(\w+)/g, spelled)})`;
      }
      case 'compare': {
        const { column, operator, value } = part;
        if (operator === 'like') return `${row(column)} LIKE ${syntax.literal(String(value))}`;
        if (operator === 'ilike') return `lower(${row(column)}) LIKE lower(${syntax.literal(String(value))})`;
        return `${row(column)} ${operator} ${codecOf(column).literal(value)}`;
      }
    }
  }
}
