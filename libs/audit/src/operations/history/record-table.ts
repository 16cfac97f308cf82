import type { Row } from '../../database/dialects/dialect.js';
import { RowClass } from '../../database/dialects/triggers/row-class.js';
import { RowExpressions } from '../../database/dialects/triggers/row-expressions.js';
import { allOf, anyOf } from '../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import { keyPredicate } from '../../trail/reading/record-id.js';
import type { TrailReader } from './trail-reader.js';

/** A row's values by path, as a trigger would spell them. */
export type StoredRow = ReadonlyMap<string, unknown>;

export type RecordSubject = Pick<EntryRow, 'type' | 'record_id' | 'owner' | 'tenant'>;

/** Reads what an entity's tables hold today. */
export class RecordTable {
  private readonly expressions: RowExpressions;
  private readonly row: Row;

  constructor(
    private readonly reader: TrailReader,
    private readonly entity: AuditedEntity,
  ) {
    this.expressions = new RowExpressions(reader.appDialect.sql, reader.source.codecOf);
    this.row = reader.appDialect.reading.rowOf('t');
  }

  /** `lock` ends the SELECT. */
  async read(recordId: string, lock = ''): Promise<StoredRow | undefined> {
    const { entity, row, reader } = this;
    const fields = [...entity.tracked.filter(({ redacted }) => !redacted), ...entity.bookkeeping];
    const [found] = await reader.tableRows<Record<'id' | 'held', string>>(
      `SELECT ${this.idSql} AS id, ${this.expressions.values(fields, row)} AS held
       ${this.from} AND ${keyPredicate(recordId, entity, reader.source, row)} ${lock}`,
    );
    // A case-insensitive collation also finds `Ann` for `ann`, which is another record.
    return found?.id === recordId ? new Map(Object.entries(JSON.parse(found.held) as object)) : undefined;
  }

  /** By record id, every value that is no secret, recorded or not. */
  async readMany(recordIds: readonly string[]): Promise<Map<string, StoredRow>> {
    const { entity, row, reader } = this;
    const fields = entity.fields.filter(({ path }) => !entity.secrets.includes(path));
    const [key, ...moreKeys] = entity.metadata.primaryColumns as [Column, ...Column[]];
    const isWanted =
      moreKeys.length > 0
        ? anyOf(...recordIds.map((id) => keyPredicate(id, entity, reader.source, row)))
        : `${row(key)} IN (${recordIds.map((id) => reader.source.codecOf(key).idLiteral(id) ?? 'NULL').join(', ')})`;
    const rows = await reader.tableRows<Record<'id' | 'held', string>>(
      `SELECT ${this.idSql} AS id, ${this.expressions.values(fields, row)} AS held ${this.from} AND ${isWanted}`,
    );
    return new Map(rows.map(({ id, held }) => [id, new Map(Object.entries(JSON.parse(held) as object))]));
  }

  /** Empty where there is no row. */
  async subject(recordId: string): Promise<RecordSubject[]> {
    const { entity, row, reader, expressions } = this;
    const rows = await reader.tableRows<Pick<EntryRow, 'owner' | 'tenant'>>(
      `SELECT ${expressions.optionalId(entity.owner, row)} AS owner, ${expressions.optionalId(entity.tenant, row)} AS tenant
       ${this.from} AND ${keyPredicate(recordId, entity, reader.source, row)}`,
    );
    return rows.map((found) => ({ ...found, type: entity.type, record_id: recordId }));
  }

  /** The records whose columns hold these literals. */
  async idsWhere(values: readonly [Column, string][], limit: number): Promise<string[]> {
    const matches = values.map(([column, literal]) => `${this.row(column)} = ${literal}`);
    const rows = await this.reader.tableRows<{ id: string }>(
      `SELECT ${this.idSql} AS id ${this.from} AND ${allOf(...matches)} LIMIT ${limit}`,
    );
    return rows.map(({ id }) => id);
  }

  /** The stored ids at the other end of a record's join rows. */
  async linked(recordId: string, link: LinkField): Promise<unknown[]> {
    const { source, appDialect: dialect } = this.reader;
    const parts = idParts(recordId, link.ownColumns.length) ?? [];
    const matches = link.ownColumns.map(
      (column, position) =>
        `${this.row(column)} = ${source.codecOf(column).idLiteral(parts[position] ?? '') ?? 'NULL'}`,
    );
    const rows = await this.reader.tableRows<{ held: string }>(
      `SELECT ${this.expressions.values([link], this.row)} AS held
       FROM ${dialect.reading.tableOf(link.junction)} t WHERE ${allOf(...matches)}`,
    );
    return rows.map(({ held }) => (JSON.parse(held) as Record<string, unknown>)[link.path]);
  }

  private get idSql(): string {
    return this.expressions.id(this.entity.metadata.primaryColumns, this.row);
  }

  private get from(): string {
    const { source, appDialect: dialect } = this.reader;
    const isOfClass = new RowClass(dialect.sql, source.codecOf).isOf(this.entity, this.row);
    return `FROM ${dialect.reading.tableOf(this.entity.metadata)} t WHERE ${isOfClass}`;
  }
}

export const isKeyField = ({ columns }: Field): boolean => columns.every((column) => column.isPrimary);
