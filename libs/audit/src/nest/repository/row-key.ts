import { type EntityManager, type EntityMetadata, type ObjectLiteral, Raw } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { isDate } from '../../database/dialects/sql/driver-values.js';
import { keyObject } from '../../entities/id-value.js';
import type { RecordId } from '../../trail/filter.js';
import { holdsObjects, isScalar, valueLists } from '../../trail/keys/key-readings.js';
import { findRecordId } from '../../trail/keys/key-search.js';
import { keyLiterals } from '../../trail/reading/record-id.js';
import { trailOf } from './repository-trail.js';

/** The find condition for one row. An incomplete key must not reach it, where TypeORM may read it as "every row". */
export async function rowKey(
  id: RecordId,
  metadata: EntityMetadata,
  manager: EntityManager,
): Promise<ObjectLiteral> {
  const { primaryColumns: columns, name, target } = metadata;
  const fits = (part: unknown, position: number): boolean =>
    part != null && (isScalar(part) || holdsObjects(columns[position]!));
  const parts = valueLists(id, metadata).find((one) => one.length === columns.length && one.every(fits));
  if (!parts)
    throw new AuditError(
      'INVALID_ARGUMENT',
      `Give the key of one ${name}, or a saved entity, not ${show(id)}.`,
    );

  // A Date lacks the microseconds that the row may have, and the record's id has them.
  const isTime = (position: number): boolean => isDate(parts[position]) && !columns[position]!.transformer;
  const type = columns.some((_, n) => isTime(n)) ? trailOf(manager).registry.findType(target) : undefined;
  if (!type) return keyObject(columns, parts);
  const literals = keyLiterals(
    await findRecordId(parts, type, { manager }),
    type.metadata!.primaryColumns,
    type.source,
  );
  return keyObject(
    columns,
    parts.map((part, n) => (isTime(n) ? Raw((column) => `${column} = ${literals[n]![1]}`) : part)),
  );
}
