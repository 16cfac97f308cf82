import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { type Column, storedColumns } from '../audited-entity.js';

/** Refuses a stamp whose column another property writes too, or that TypeORM fills for a purpose of its own. */
export function checkCollision(metadata: EntityMetadata, column: Column): void {
  const { propertyPath, databaseName } = column;
  const rival = storedColumns(metadata).find(
    (other) =>
      other.propertyPath !== propertyPath &&
      other.databaseName === databaseName &&
      (other.isInsert || other.isUpdate),
  );
  const purpose = Object.entries({
    'the create date': column.isCreateDate,
    'the update date': column.isUpdateDate,
    'the delete date': column.isDeleteDate,
    'the version': column.isVersion,
    'the class of the row': column.isDiscriminator,
  }).find(([, applies]) => applies)?.[0];
  const taken = rival ? `${metadata.name}.${rival.propertyPath}` : purpose;
  if (!taken) return;
  throw new AuditError(
    'INVALID_STAMP',
    `${metadata.name}.${propertyPath} cannot be a stamp: its column "${databaseName}" already holds ${taken}. Give the stamp a column of its own${rival ? `, or drop it and make "${rival.propertyPath}" the stamp` : ''}.`,
  );
}
