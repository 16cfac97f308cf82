import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import { type AuditedTable, type Column, storedColumns } from '../model/audited-entity.js';
import { tableOwner } from '../model/inherited-options.js';
import type { Codecs, ColumnCodec } from './dialect.js';

const REMEDY = 'Run your migrations before the application starts, or switch on "synchronize".';

/** Finds a column in a table of the database; `undefined` where the table itself is missing. */
export type ColumnLookup = (
  table: EntityMetadata,
) => ((column: Column) => ColumnCodec | undefined) | undefined;

/** Codecs follow the columns' types in the database, which in an older schema may differ from the entity's. */
export function catalogCodecs(tables: readonly AuditedTable[], lookUp: ColumnLookup): Codecs {
  const codecs = new Map<EntityMetadata, Map<string, ColumnCodec>>();
  for (const { metadata } of tables) {
    const findColumn = lookUp(metadata);
    if (!findColumn) {
      throw new AuditError(
        'MISSING_TABLE',
        `${metadata.name}: there is no table "${metadata.tablePath}". ${REMEDY}`,
      );
    }
    const byName = new Map<string, ColumnCodec>();
    for (const column of storedColumns(metadata)) {
      const codec = findColumn(column);
      if (!codec) {
        throw new AuditError(
          'MISSING_TABLE',
          `${metadata.name}: the table "${metadata.tablePath}" has no column "${column.databaseName}". ${REMEDY}`,
        );
      }
      byName.set(column.databaseName, codec);
    }
    codecs.set(metadata, byName);
  }
  return (column) => codecs.get(tableOwner(column.entityMetadata))!.get(column.databaseName)!;
}
