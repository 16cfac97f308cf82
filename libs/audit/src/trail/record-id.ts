import { AuditError } from '../checks/audit.error.js';
import { isObject, show } from '../checks/shape.js';
import { isBytes, isDate } from '../dialects/driver-values.js';
import type { AuditedEntity, Column } from '../model/audited-entity.js';
import type { AuditedSource } from './audited-source.js';
import type { RecordId } from './filter.js';

const isScalar = (value: unknown): boolean => typeof value !== 'object' || isDate(value) || isBytes(value);

/** A key in the spelling that the triggers give it. */
export function recordIdText(id: RecordId, entity: AuditedEntity, source: AuditedSource): string {
  const columns = entity.metadata.primaryColumns;
  const parts = keyParts(id, columns);
  if (parts?.length !== columns.length || parts.some((part) => part == null || !isScalar(part))) {
    const names = columns.map((column) => column.propertyPath).join(', ');
    const form =
      columns.length > 1
        ? `a JSON array of (${names}) in this order, or an object with them`
        : `a value of "${names}"`;
    throw new AuditError('INVALID_FILTER', `The "id" of ${entity.type} must be ${form}, not ${show(id)}.`);
  }
  const texts = columns.map((column, position) => {
    const part = parts[position];
    const codec = source.codecOf(column);
    // Text may be an entry's `recordId`, which is the stored value and must not be transformed again.
    const isStored =
      typeof part === 'string' &&
      !isObject(id) &&
      (!codec.isBinary || !column.transformer || /^([0-9a-f]{2})*$/.test(part));
    return codec.idText(isStored ? part : source.dataSource.driver.preparePersistentValue(part, column));
  });
  return texts.length === 1 ? texts.join('') : JSON.stringify(texts);
}

function keyParts(id: RecordId, columns: readonly Column[]): unknown[] | undefined {
  if (Array.isArray(id)) return id as unknown[];
  if (!isScalar(id)) return columns.map((column) => column.getEntityValue(id as object) as unknown);
  if (columns.length === 1) return [id];
  return typeof id === 'string' ? parseArray(id) : undefined;
}

export function parseArray(text: string): unknown[] | undefined {
  try {
    const parsed: unknown = JSON.parse(text);
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
