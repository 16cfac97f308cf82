import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import { type Column, type SoftDeleteMarker, storedColumns } from './audited-entity.js';
import { fieldsNamed } from './fields.js';

export const SOFT_DELETE_NAMES = ['deleted_at', 'deleted_on', 'discarded_at', 'archived_at'];

/** `deleted_at`, `deletedAt` and `DeletedAt` are one name. */
export const plainName = (name: string): string => name.replaceAll('_', '').toLowerCase();

/** Whether the column, or its property outside any embedded entity, has one of the names. */
export function hasName(column: Column, names: readonly string[]): boolean {
  if (names.length === 0) return false;
  const own = [plainName(column.databaseName), plainName(column.propertyPath)];
  return names.some((name) => own.includes(plainName(name)));
}

const isFlag = ({ type }: Column): boolean =>
  type === Boolean || ['boolean', 'bool', 'tinyint'].includes(String(type));

/** Finds the column that marks a soft delete. `own` is the entity's option, and `shared` the module's names. */
export function softDeleteMarker(
  metadata: EntityMetadata,
  own: string | false | undefined,
  shared: readonly string[],
): SoftDeleteMarker | undefined {
  const canMark = (column: Column): boolean => isFlag(column) || column.isNullable;
  const columns = own === false ? [] : storedColumns(metadata);
  const column = own
    ? fieldsNamed(metadata, own, 'softDelete')[0].columns[0]
    : (metadata.deleteDateColumn ??
      columns.find((one) => hasName(one, shared) && canMark(one)) ??
      columns.find((one) => one.isNullable && hasName(one, SOFT_DELETE_NAMES)));
  if (!column || canMark(column)) return column && { column, isFlag: isFlag(column) };
  throw new AuditError(
    'INVALID_OPTION',
    `${metadata.name}: "softDelete" names "${own}", which is neither boolean nor nullable.`,
  );
}
