import type { RowSql } from '../../database/dialects/dialect.js';
import { allOf } from '../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import type { ResolvedType } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import type { RecordId } from '../filter.js';
import { idOfReading, readingsOf } from '../keys/key-readings.js';

/** The likeliest spelling of a key, which is right for an entry's `recordId`. A caller's key needs `findRecordId`. */
export const recordIdOf = (id: RecordId, type: ResolvedType): string => idOfReading(readingsOf(id, type)[0]);

/** Respells an id that a query has made. PostgreSQL gives its times in the session's zone, and the triggers in UTC. */
export function idFromQuery(id: string, columns: readonly Column[], { codecOf }: AuditedDataSource): string {
  const isZoned = (column: Column): boolean => codecOf(column).typeName === 'timestamptz';
  const parts = columns.some(isZoned) ? idParts(id, columns.length) : undefined;
  const respelled = parts?.map((text, n) => ({
    text: isZoned(columns[n]!) ? codecOf(columns[n]!).idText(text) : text,
  }));
  return respelled ? idOfReading(respelled) : id;
}

/** Pairs each key column with its part of a record id, as SQL. A part that the column cannot hold is NULL. */
export function keyLiterals(
  recordId: string,
  columns: readonly Column[],
  { codecOf }: AuditedDataSource,
): [Column, string][] {
  const parts = idParts(recordId, columns.length) ?? [];
  return columns.map((column, n) => [column, codecOf(column).idLiteral(parts[n] ?? '') ?? 'NULL']);
}

/** The SQL that finds a record's row. An id that its columns cannot hold finds none. */
export function keyPredicate(
  recordId: string,
  { metadata }: AuditedEntity,
  source: AuditedDataSource,
  row: RowSql,
): string {
  const parts = idParts(recordId, metadata.primaryColumns.length);
  return allOf(
    ...metadata.primaryColumns.map((column, position) => {
      const literal = parts && source.codecOf(column).idLiteral(parts[position]!);
      return literal === undefined ? 'FALSE' : `${row(column)} = ${literal}`;
    }),
  );
}
