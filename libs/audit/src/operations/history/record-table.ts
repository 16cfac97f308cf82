import type { RowSql } from '../../database/dialects/dialect.js';
import { RowClass } from '../../database/dialects/triggers/row-class.js';
import { RowExpressions } from '../../database/dialects/triggers/row-expressions.js';
import { allOf, anyOf, chain } from '../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import { splitBySize } from '../../trail/reading/portions.js';
import { idFromQuery, keyLiterals, keyPredicate } from '../../trail/reading/record-id.js';
import type { TrailReader } from './trail-reader.js';
import { parseMap } from './stored-entry.js';

/** A row's values by path, as a trigger would spell them. */
export type StoredRow = ReadonlyMap<string, unknown>;

/** Columns with their stored values. */
export type StoredKey = readonly [Column, unknown][];

/** The most records that one query should name. */
export const RECORDS_PER_QUERY = 200;

export type RecordOwnership = Pick<EntryRow, 'type' | 'record_id' | 'owner' | 'tenant'>;

/** The types in which applications keep large values. */
const LARGE_TYPE = /text|clob|blob|bytea|json|xml|\[\]/;

/** Reads what an entity's tables hold today. */
export class RecordTable {
  private readonly expressions: RowExpressions;
  private readonly row: RowSql;

  constructor(
    private readonly reader: TrailReader,
    private readonly entity: AuditedEntity,
  ) {
    this.expressions = new RowExpressions(reader.appDialect.sql, reader.source.codecOf);
    this.row = reader.appDialect.reading.rowOf('t');
  }

  /** `lock` is the locking clause of the SELECT. */
  async read(recordId: string, lock = ''): Promise<StoredRow | undefined> {
    // A case-insensitive collation also finds `Ann` for `ann`, which is another record.
    return (await this.rowsById(this.recorded, `${this.isRecord(recordId)} ${lock}`)).get(recordId);
  }

  /** As `read`, for many records. */
  readRecorded(recordIds: readonly string[]): Promise<Map<string, StoredRow>> {
    return this.rowsById(this.recorded, this.isAmong(recordIds));
  }

  /** Returns by record id every value that is no secret, recorded or not. */
  readMany(recordIds: readonly string[]): Promise<Map<string, StoredRow>> {
    const { fields, secrets } = this.entity;
    return this.rowsById(
      fields.filter(({ path }) => !secrets.includes(path)),
      this.isAmong(recordIds),
    );
  }

  /** Splits records into portions whose rows can be loaded together. It asks only where rows can be large. */
  async inPortions(recordIds: readonly string[]): Promise<string[][]> {
    const { codecOf } = this.reader.source;
    const sizes = this.entity.fields
      .flatMap(({ columns }) => columns)
      .filter((column) => LARGE_TYPE.test(codecOf(column).typeName))
      .map((column) => `coalesce(octet_length(${codecOf(column).text(this.row(column))}), 0)`);
    if (sizes.length === 0 || recordIds.length <= 1) return [[...recordIds]];
    const rows = await this.reader.rowsAtOnce<{ id: string; size: unknown }>(
      `SELECT ${this.idSql} AS id, ${chain(sizes, '+')} AS size ${this.from} AND ${this.isAmong(recordIds)}`,
    );
    const byId = new Map(rows.map(({ id, size }) => [this.recordId(id), size]));
    return splitBySize(recordIds, (id) => byId.get(id));
  }

  /** Returns the owner and tenant of the record's row, or nothing where there is no row. */
  async subject(recordId: string): Promise<RecordOwnership[]> {
    const { entity, row, reader, expressions } = this;
    const rows = await reader.tableRows<Pick<EntryRow, 'owner' | 'tenant'>>(
      `SELECT ${expressions.optionalId(entity.owner, row)} AS owner, ${expressions.optionalId(entity.tenant, row)} AS tenant
       ${this.from} AND ${this.isRecord(recordId)}`,
    );
    return rows.map((found) => ({ ...found, type: entity.type, record_id: recordId }));
  }

  /** Returns the ids of the records whose columns, or with `link` whose join rows, hold one of these stored keys. */
  async idsWhere(keys: readonly StoredKey[], limit: number, link?: LinkField): Promise<string[]> {
    const { codecOf } = this.reader.source;
    const isHeld = this.holdsAny(
      keys.map((key) => key.map(([one, part]) => [one, codecOf(one).restore(part)])),
    );
    const rows = await this.reader.tableRows<{ id: string }>(
      `SELECT ${link ? this.linkedIdSql(link) : this.idSql} AS id ${link ? this.fromLinks(link) : this.from} AND ${isHeld} LIMIT ${limit}`,
    );
    return rows.map(({ id }) => this.recordId(id));
  }

  /** Returns the ids of the next rows after a record, in the order of their key. */
  async idsAfter(recordId: string | null, limit: number): Promise<string[]> {
    const order = this.entity.metadata.primaryColumns.map(this.row).join(', ');
    const rows = await this.reader.tableRows<{ id: string }>(
      `SELECT ${this.idSql} AS id ${this.from} AND ${this.isAfter(recordId)} ORDER BY ${order} LIMIT ${limit}`,
    );
    return rows.map(({ id }) => this.recordId(id));
  }

  /** Returns those of the ids that come after a record in that order, whether they have a row or not. */
  async idsAfterAmong(recordId: string | null, ids: readonly string[]): Promise<readonly string[]> {
    if (recordId === null || ids.length === 0) return ids;
    const { primaryColumns } = this.entity.metadata;
    const keyOf = (id: string): unknown[] =>
      primaryColumns.map((column, n) =>
        this.reader.source.codecOf(column).fromId(idParts(id, primaryColumns.length)![n]!),
      );
    const later = await this.testValues(primaryColumns, ids.map(keyOf), this.isAfter(recordId));
    return ids.filter((_, position) => later.has(position));
  }

  /**
   * Returns the positions of those rows of stored values for which a predicate on `t` holds. A union with the table,
   * of which it takes no row, gives them the types and collations of its columns.
   */
  async testValues(
    columns: readonly Column[],
    rows: readonly (readonly unknown[])[],
    predicate: string,
  ): Promise<Set<number>> {
    const { source, appDialect } = this.reader;
    const { reading } = appDialect;
    const valueSql = (stored: unknown, n: number): string => {
      const codec = source.codecOf(columns[n]!);
      return stored == null ? 'NULL' : (codec.typed?.(stored) ?? codec.restore(stored));
    };
    const selects = [
      `SELECT ${columns.map(this.row).join(', ')}, 0 AS audit_position FROM ${reading.tableOf(this.entity.metadata)} t WHERE FALSE`,
      ...rows.map((values, position) => `SELECT ${values.map(valueSql).join(', ')}, ${position}`),
    ];
    const found = await this.reader.rowsAtOnce<{ audit_position: unknown }>(
      `SELECT t.audit_position FROM (${selects.join(' UNION ALL ')} LIMIT ${rows.length}) t WHERE ${predicate}`,
    );
    return new Set(found.map((row) => Number(row.audit_position)));
  }

  /** Returns these fields of those records that have a row. */
  valuesOf(recordIds: readonly string[], fields: readonly Field[]): Promise<Map<string, StoredRow>> {
    return this.rowsById(fields, this.isAmong(recordIds));
  }

  /** Returns the records' join rows, each with its record's id. */
  async linksOf(recordIds: readonly string[], link: LinkField): Promise<[string, StoredRow][]> {
    const rows = await this.reader.tableRows<Record<'id' | 'held', string>>(
      `SELECT ${this.linkedIdSql(link)} AS id, ${this.expressions.values([link], this.row)} AS held
       ${this.fromLinks(link)} AND ${this.isAmong(recordIds, link.ownColumns)}`,
    );
    return rows.map(({ id, held }) => [this.recordId(id), parseMap(held)]);
  }

  /** The stored ids at the other end of a record's join rows. */
  async linked(recordId: string, link: LinkField): Promise<unknown[]> {
    return (await this.linksOf([recordId], link)).map(([, row]) => row.get(link.path));
  }

  private async rowsById(fields: readonly Field[], where: string): Promise<Map<string, StoredRow>> {
    const rows = await this.reader.tableRows<Record<'id' | 'held', string>>(
      `SELECT ${this.idSql} AS id, ${this.expressions.values(fields, this.row)} AS held ${this.from} AND ${where}`,
    );
    return new Map(rows.map(({ id, held }) => [this.recordId(id), parseMap(held)]));
  }

  private isAmong(
    recordIds: readonly string[],
    columns: readonly Column[] = this.entity.metadata.primaryColumns,
  ): string {
    return this.holdsAny(recordIds.map((id) => keyLiterals(id, columns, this.reader.source)));
  }

  /** Each key pairs its columns with SQL. */
  private holdsAny(keys: readonly (readonly [Column, string][])[]): string {
    if (keys[0]?.length === 1)
      return `${this.row(keys[0][0]![0])} IN (${keys.map((key) => key[0]![1]).join(', ')})`;
    return anyOf(...keys.map((key) => allOf(...key.map(([column, sql]) => `${this.row(column)} = ${sql}`))));
  }

  private isAfter(recordId: string | null): string {
    if (recordId === null) return 'TRUE';
    const key = keyLiterals(recordId, this.entity.metadata.primaryColumns, this.reader.source);
    const compared =
      (operator: string) =>
      ([column, sql]: [Column, string]) =>
        `${this.row(column)} ${operator} ${sql}`;
    // The first part lets the key's index begin at the right place.
    return allOf(
      compared('>=')(key[0]!),
      anyOf(...key.map((part, n) => allOf(...key.slice(0, n).map(compared('=')), compared('>')(part)))),
    );
  }

  private linkedIdSql(link: LinkField): string {
    return this.expressions.id(link.ownColumns, this.row);
  }

  private fromLinks(link: LinkField): string {
    return `FROM ${this.reader.appDialect.reading.tableOf(link.junction)} t WHERE TRUE`;
  }

  private isRecord(recordId: string): string {
    return keyPredicate(recordId, this.entity, this.reader.source, this.row);
  }

  private recordId(selected: string): string {
    return idFromQuery(selected, this.entity.metadata.primaryColumns, this.reader.source);
  }

  private get recorded(): Field[] {
    const { tracked, bookkeeping } = this.entity;
    return [...tracked.filter(({ redacted }) => !redacted), ...bookkeeping];
  }

  private get idSql(): string {
    return this.expressions.id(this.entity.metadata.primaryColumns, this.row);
  }

  private get from(): string {
    const { source, appDialect } = this.reader;
    const isOfClass = new RowClass(appDialect.sql, source.codecOf).isOf(this.entity, this.row);
    return `FROM ${appDialect.reading.tableOf(this.entity.metadata)} t WHERE ${isOfClass}`;
  }
}

export const isKeyField = ({ columns }: Field): boolean => columns.every((column) => column.isPrimary);
