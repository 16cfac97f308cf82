import type { EntityMetadata } from 'typeorm';
import type { AuditedLink } from '../../../entities/audited-entity.js';
import type { Codecs, RowSql, SqlSyntax } from '../dialect.js';
import { RowClass } from './row-class.js';
import { RowExpressions } from './row-expressions.js';
import { allOf } from '../sql/sql-text.js';

/** The SQL for what the entry of a join table's row takes from the record that it belongs to. */
export type LinkedRecord = Record<'when' | 'filter' | 'owner' | 'tenant', string>;

export type LinkedRecordOf = (
  link: AuditedLink,
  joinRow: RowSql,
  change: 'added' | 'removed',
) => LinkedRecord;

/** The places where a trigger on a join table can learn about the linked record. */
export class LinkedRecords {
  readonly expressions: RowExpressions;
  private readonly rowClass: RowClass;

  constructor(
    private readonly syntax: SqlSyntax,
    codecOf: Codecs,
  ) {
    this.expressions = new RowExpressions(syntax, codecOf);
    this.rowClass = new RowClass(syntax, codecOf);
  }

  /** Reads the record's row, where the trigger has that at hand. */
  ofRow({ entity }: AuditedLink, row: RowSql): LinkedRecord {
    return {
      when: this.rowClass.isOf(entity, row),
      filter: this.rowClass.qualifies(entity, row),
      owner: this.expressions.optionalId(entity.owner, row),
      tenant: this.expressions.optionalId(entity.tenant, row),
    };
  }

  /** Looks the record up in its table. `exists` tells whether the row is there. */
  ofTable(
    link: AuditedLink,
    joinRow: RowSql,
    tableOf: (metadata: EntityMetadata) => string,
    rowOf: (alias: string) => RowSql,
  ): LinkedRecord & { exists: string } {
    const { entity, field } = link;
    const row = rowOf('linked');
    const sameKey = entity.metadata.primaryColumns.map(
      (key, position) => `${row(key)} = ${joinRow(field.ownColumns[position]!)}`,
    );
    const from = `FROM ${tableOf(entity.metadata)} linked WHERE ${allOf(...sameKey)}`;
    const { when, filter, owner, tenant } = this.ofRow(link, row);
    const value = (sql: string): string => (sql === 'NULL' ? sql : `(SELECT ${sql} ${from})`);
    return {
      exists: `EXISTS (SELECT 1 ${from})`,
      when: when === 'TRUE' ? when : `EXISTS (SELECT 1 ${from} AND ${when})`,
      filter: filter === 'TRUE' ? filter : `NOT EXISTS (SELECT 1 ${from} AND NOT (${filter}))`,
      owner: value(owner),
      tenant: value(tenant),
    };
  }

  /** Reads the record's newest entry, which knows nothing of `if` and `unless`. */
  ofTrail(link: AuditedLink, joinRow: RowSql, entryTable: string): LinkedRecord {
    const { entity, classes } = link;
    const types = classes.map((type) => this.syntax.literal(type));
    const newestClass = `(SELECT e.type FROM ${entryTable} e WHERE e.type IN (${types.join(', ')})
  AND e.record_id = ${this.expressions.id(link.field.ownColumns, joinRow)} ORDER BY e.id DESC LIMIT 1)`;
    const value = (column: 'owner' | 'tenant'): string =>
      entity[column] ? this.newest(link, joinRow, entryTable, `e.${column}`) : 'NULL';
    return {
      when:
        types.length === 1
          ? 'TRUE'
          : `coalesce(${newestClass}, ${types[0]}) = ${this.syntax.literal(entity.type)}`,
      filter: 'TRUE',
      owner: value('owner'),
      tenant: value('tenant'),
    };
  }

  /** Selects `value` from the record's newest entry `e` that meets `where`. */
  newest(link: AuditedLink, joinRow: RowSql, entryTable: string, value: string, where?: string): string {
    const { entity, field } = link;
    const isOfRecord = allOf(
      `e.type = ${this.syntax.literal(entity.type)}`,
      `e.record_id = ${this.expressions.id(field.ownColumns, joinRow)}`,
      where,
    );
    return `(SELECT ${value} FROM ${entryTable} e WHERE ${isOfRecord} ORDER BY e.version DESC LIMIT 1)`;
  }
}
