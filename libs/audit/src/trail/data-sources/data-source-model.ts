import type { DataSource, EntityMetadata } from 'typeorm';
import { signalTable } from '../../database/dialects/log-channel.js';
import { storeNames, type StoreTables } from '../../database/dialects/store-layout.js';
import type { AuditedTable, Column } from '../../entities/audited-entity.js';
import { auditedTables, checkTypesAreDistinct } from '../../entities/audited-tables.js';
import { unconcealedWarnings } from '../../entities/concealment/encryption.js';
import { optionsOf, tableOwner } from '../../entities/inherited-options.js';
import { unsearchedWarnings } from '../../entities/redaction/transformed-json.js';
import type { SelectionSettings } from '../../entities/selection/select-entities.js';
import {
  type EntityStamps,
  everyStamp,
  type StampSettings,
  stampsOf,
} from '../../entities/stamps/entity-stamps.js';
import type { AuditWarning } from '../../errors/warnings.js';
import { ERASURE_TYPE, EXPORT_TYPE } from '../own-types.js';

export interface ModelOptions extends Omit<SelectionSettings, 'isTrailTable' | 'trailTypes'> {
  readonly table: string;
  readonly ignore: readonly string[];
  readonly redact: readonly string[];
  readonly conceal?: readonly string[];
  readonly bookkeeping?: readonly string[];
  stamps(): StampSettings;
}

/** What a data source's entities ask for, before the database is looked at. */
export interface DataSourceModel {
  /** The stamps of every entity, audited or not. */
  readonly stamps: ReadonlyMap<EntityMetadata, EntityStamps>;
  readonly tables: readonly AuditedTable[];
  /** What was asked for wholesale and cannot be audited, and what seems encrypted and is not concealed. */
  readonly warnings: readonly AuditWarning[];
}

export function describeDataSource(dataSource: DataSource, options: ModelOptions): DataSourceModel {
  const settings = options.stamps();
  const stamps = new Map(
    dataSource.entityMetadatas
      .filter((metadata) => !metadata.isJunction)
      .map((metadata) => [
        metadata,
        stampsOf(metadata, optionsOf(metadata, dataSource, options.features), settings),
      ]),
  );
  const nameOf = (column: Column): string =>
    `${tableOwner(column.entityMetadata).tablePath}\0${column.databaseName}`;
  const stampNames = new Set(
    [...stamps.values()].flatMap(everyStamp).flatMap((stamp) => stamp.columns.map(nameOf)),
  );
  const trailTables = [
    ...Object.values(storeNames(options.table) as StoreTables),
    signalTable(options.table),
  ];
  const { tables, warnings } = auditedTables(dataSource, {
    ...options,
    isTrailTable: (name) => trailTables.includes(name),
    trailTypes: [ERASURE_TYPE, EXPORT_TYPE],
    isStamp: (column) => stampNames.has(nameOf(column)),
    softDeleteOf: (metadata) => stamps.get(metadata)?.softDelete,
    prepare: (value, column) => dataSource.driver.preparePersistentValue(value, column) as unknown,
  });
  const audited = tables.flatMap(({ entities }) => entities);
  checkTypesAreDistinct(audited);
  const leaks = [unconcealedWarnings, unsearchedWarnings].flatMap((find) => audited.flatMap(find));
  return { stamps, tables, warnings: [...warnings, ...leaks] };
}
