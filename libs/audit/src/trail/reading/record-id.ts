import { AuditError } from '../../errors/audit.error.js';
import { isObject, show } from '../../errors/shape.js';
import type { RowSql } from '../../database/dialects/dialect.js';
import { isBytes, isDate, isHex } from '../../database/dialects/sql/driver-values.js';
import { allOf } from '../../database/dialects/sql/sql-text.js';
import type { AuditedEntity, Column } from '../../entities/audited-entity.js';
import { idParts, parseArray } from '../../entities/id-value.js';
import type { ResolvedType } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import type { RecordId } from '../filter.js';

const isScalar = (value: unknown): boolean => typeof value !== 'object' || isDate(value) || isBytes(value);

/** A key in the spelling that the triggers give it. */
export function recordIdOf(id: RecordId, { name, source, metadata, entities }: ResolvedType): string {
  const columns = metadata?.primaryColumns;
  const parts = keyParts(id, columns);
  const isValue = (part: unknown): boolean => part != null && isScalar(part);
  if (!parts?.every(isValue) || (columns && parts.length !== columns.length)) {
    const names = columns?.map((column) => column.propertyPath).join(', ') ?? 'id';
    const form =
      (columns?.length ?? 1) > 1
        ? `a JSON array of (${names}) in this order, or an object with them`
        : `a value of "${names}"`;
    throw new AuditError('INVALID_FILTER', `The "id" of ${name} must be ${form}, not ${show(id)}.`);
  }
  const texts = parts.map((part, position) => {
    const column = entities.length > 0 ? columns?.[position] : undefined;
    if (!column) return String(part);
    const codec = source.codecOf(column);
    // Text may be an entry's `recordId`, which is the stored value and must not be transformed again.
    const isStored =
      typeof part === 'string' && !isObject(id) && (!codec.isBinary || !column.transformer || isHex(part));
    return codec.idText(isStored ? part : source.dataSource.driver.preparePersistentValue(part, column));
  });
  return texts.length === 1 ? texts.join('') : JSON.stringify(texts);
}

function keyParts(id: RecordId, columns: readonly Column[] | undefined): unknown[] | undefined {
  if (Array.isArray(id)) return id as unknown[];
  if (!isScalar(id)) return columns?.map((column) => column.getEntityValue(id as object) as unknown);
  if (!columns || columns.length === 1) return [id];
  return typeof id === 'string' ? parseArray(id) : undefined;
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
