import type { EntityManager } from 'typeorm';
import { changed, currentScope, runInScope } from '../context/scope.js';
import type { Dialect, Row } from '../dialects/dialect.js';
import { RowClass } from '../dialects/row-class.js';
import { RowExpressions } from '../dialects/row-expressions.js';
import { allOf, anyOf } from '../dialects/sql-text.js';
import type { AuditedEntity, Column, Field, LinkField } from '../model/audited-entity.js';
import { idParts } from '../model/id-value.js';
import type { AuditedSource } from '../trail/audited-source.js';
import { keyPredicate } from '../trail/record-id.js';

/** A row's values by path, as a trigger would spell them. */
export type StoredRow = ReadonlyMap<string, unknown>;

/** A data source's entry table, and the connection on which to read it and the application's tables. */
export class Reading {
  readonly store: Dialect;

  constructor(
    readonly source: AuditedSource,
    readonly manager: EntityManager,
  ) {
    this.store = source.requireStore();
  }

  /** No logger is asked about these statements, although they name its table. */
  rows<Result>(sql: string, parameters?: unknown[]): Promise<Result[]> {
    return runInScope(changed(currentScope(), { shaped: new Map() }), () =>
      this.manager.query<Result[]>(sql, parameters),
    );
  }
}

/** Reads what an entity's tables hold today. */
export class RecordTable {
  private readonly expressions: RowExpressions;
  private readonly row: Row;

  constructor(
    private readonly reading: Reading,
    private readonly entity: AuditedEntity,
  ) {
    this.expressions = new RowExpressions(reading.store.triggerSyntax, reading.source.codecOf);
    this.row = reading.store.reading.rowOf('t');
  }

  /** `lock` ends the SELECT. */
  async read(recordId: string, lock = ''): Promise<StoredRow | undefined> {
    const { entity, row, reading } = this;
    const fields = [...entity.tracked.filter(({ redacted }) => !redacted), ...entity.bookkeeping];
    const [found] = await reading.rows<Record<'id' | 'stored', string>>(
      `SELECT ${this.idSql} AS id, ${this.expressions.values(fields, row)} AS stored
       ${this.from} AND ${keyPredicate(recordId, entity, reading.source, row)} ${lock}`,
    );
    // A case-insensitive collation also finds `Ann` for `ann`, which is another record.
    return found?.id === recordId ? new Map(Object.entries(JSON.parse(found.stored) as object)) : undefined;
  }

  /** By record id, every value that is no secret, recorded or not. */
  async readMany(recordIds: readonly string[]): Promise<Map<string, StoredRow>> {
    const { entity, row, reading } = this;
    const fields = entity.fields.filter(({ path }) => !entity.secrets.includes(path));
    const [key, ...moreKeys] = entity.metadata.primaryColumns as [Column, ...Column[]];
    const isWanted =
      moreKeys.length > 0
        ? anyOf(...recordIds.map((id) => keyPredicate(id, entity, reading.source, row)))
        : `${row(key)} IN (${recordIds.map((id) => reading.source.codecOf(key).idLiteral(id) ?? 'NULL').join(', ')})`;
    const rows = await reading.rows<Record<'id' | 'stored', string>>(
      `SELECT ${this.idSql} AS id, ${this.expressions.values(fields, row)} AS stored ${this.from} AND ${isWanted}`,
    );
    return new Map(rows.map(({ id, stored }) => [id, new Map(Object.entries(JSON.parse(stored) as object))]));
  }

  /** The records whose columns hold these literals. */
  async idsWhere(values: readonly [Column, string][], limit: number): Promise<string[]> {
    const matches = values.map(([column, literal]) => `${this.row(column)} = ${literal}`);
    const rows = await this.reading.rows<{ id: string }>(
      `SELECT ${this.idSql} AS id ${this.from} AND ${allOf(...matches)} LIMIT ${limit}`,
    );
    return rows.map(({ id }) => id);
  }

  /** The stored ids at the other end of a record's join rows. */
  async linked(recordId: string, link: LinkField): Promise<unknown[]> {
    const { source, store } = this.reading;
    const parts = idParts(recordId, link.ownColumns.length) ?? [];
    const matches = link.ownColumns.map(
      (column, position) =>
        `${this.row(column)} = ${source.codecOf(column).idLiteral(parts[position] ?? '') ?? 'NULL'}`,
    );
    const rows = await this.reading.rows<{ stored: string }>(
      `SELECT ${this.expressions.values([link], this.row)} AS stored
       FROM ${store.reading.tableOf(link.junction)} t WHERE ${allOf(...matches)}`,
    );
    return rows.map(({ stored }) => (JSON.parse(stored) as Record<string, unknown>)[link.path]);
  }

  private get idSql(): string {
    return this.expressions.id(this.entity.metadata.primaryColumns, this.row);
  }

  private get from(): string {
    const { source, store } = this.reading;
    const isOfClass = new RowClass(store.triggerSyntax, source.codecOf).isOf(this.entity, this.row);
    return `FROM ${store.reading.tableOf(this.entity.metadata)} t WHERE ${isOfClass}`;
  }
}

export const isKeyField = ({ columns }: Field): boolean => columns.every((column) => column.isPrimary);
