import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { tableOwner } from '../../../entities/inherited-options.js';
import { conditionSql } from './condition-sql.js';
import type { Codecs, Row, SqlSyntax } from '../dialect.js';
import { allOf, anyOf } from '../sql/sql-text.js';

/** The SQL that tells whether a row is one that an entity records. */
export class RowClass {
  constructor(
    private readonly syntax: SqlSyntax,
    private readonly codecOf: Codecs,
  ) {}

  /** Its `if` and `unless`. */
  qualifies(entity: AuditedEntity, row: Row): string {
    return allOf(
      entity.if && conditionSql(entity.if, row, this.syntax, this.codecOf),
      entity.unless && `NOT ${conditionSql(entity.unless, row, this.syntax, this.codecOf)}`,
    );
  }

  /** A row whose discriminator names no subclass belongs to the topmost entity. */
  isOf({ metadata }: AuditedEntity, row: Row): string {
    const top = tableOwner(metadata);
    const { discriminatorColumn: column, childEntityMetadatas: subclasses } = top;
    if (!column) return 'TRUE';
    const stored = `coalesce(${this.codecOf(column).text(row(column))}, '')`;
    const is = (value: unknown): string => `${stored} = ${this.syntax.literal(String(value))}`;
    if (metadata !== top) return is(metadata.discriminatorValue);
    return `NOT (${anyOf(...subclasses.map((subclass) => is(subclass.discriminatorValue)).sort())})`;
  }
}
