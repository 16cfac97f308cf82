import {
  type QueryRunner,
  Table,
  TableColumn,
  TableForeignKey,
  TableIndex,
  type TableOptions,
} from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { aBoolean, aName, anObject, checkShape, type Rules } from '../../errors/shape.js';
import { plainName, SOFT_DELETE_NAMES } from '../soft-delete.js';
import { STAMP_ROLES, type StampRole } from '../entity-stamp.options.js';
import { defaultStampType } from './default-column.js';
import { aStampType, columnOptionsOf, type StampType } from './stamps.options.js';

export interface StampMigrationOptions {
  /** Default: that of the key in `references`, else as the decorators would declare it. */
  type?: StampType;
  /** Column names. Default: `createdBy`, `updatedBy` and `deletedBy` through the naming strategy. */
  names?: Partial<Record<StampRole, string>>;
  /** Whether to add the deleter. Default: if the table has a column such as `deleted_at`. */
  deletedBy?: boolean;
  /** Default: `true`. */
  index?: boolean;
  /** Adds foreign keys to the actors' table. Its column defaults to `id`, and `onDelete` to `SET NULL`. */
  references?: { table: string; column?: string; onDelete?: 'SET NULL' | 'RESTRICT' | 'NO ACTION' };
}

const rules: Rules<StampMigrationOptions> = {
  type: aStampType,
  names: anObject,
  deletedBy: aBoolean,
  index: aBoolean,
  references: anObject,
};

/**
 * Creates a table with stamp columns besides the given ones.
 *
 * @example
 * await createTableWithStamps(queryRunner, { name: 'article', columns }, { references: { table: 'users' } });
 */
export async function createTableWithStamps(
  runner: QueryRunner,
  table: TableOptions,
  options: StampMigrationOptions = {},
): Promise<void> {
  const { columns, indices, foreignKeys } = await stampParts(runner, table, options);
  await runner.createTable(
    new Table({
      ...table,
      columns: [...(table.columns ?? []), ...columns],
      indices: [...(table.indices ?? []), ...indices],
      foreignKeys: [...(table.foreignKeys ?? []), ...foreignKeys],
    }),
  );
}

/** Adds the stamp columns that a table lacks. They are nullable, because its rows have no known writer. */
export async function addStamps(
  runner: QueryRunner,
  tableName: string,
  options: StampMigrationOptions = {},
): Promise<void> {
  const table = await existingTable(runner, tableName);
  const { columns, indices, foreignKeys } = await stampParts(runner, table, options);
  if (columns.length === 0) return;
  await runner.addColumns(tableName, columns);
  await runner.createIndices(tableName, indices);
  if (foreignKeys.length > 0) await runner.createForeignKeys(tableName, foreignKeys);
}

/** Drops the stamp columns that a table has, with their indexes and foreign keys. */
export async function dropStamps(
  runner: QueryRunner,
  tableName: string,
  options: StampMigrationOptions = {},
): Promise<void> {
  const table = await existingTable(runner, tableName);
  const names = columnNames(runner, options, options.deletedBy ?? true).filter((name) =>
    table.findColumnByName(name),
  );
  const usesStamp = ({ columnNames: used }: { columnNames: string[] }): boolean =>
    used.some((name) => names.includes(name));
  for (const key of table.foreignKeys.filter(usesStamp)) await runner.dropForeignKey(tableName, key);
  // The table is read again, because MySQL hides an index behind its foreign key.
  for (const index of (await existingTable(runner, tableName)).indices.filter(usesStamp))
    await runner.dropIndex(tableName, index);
  if (names.length > 0) await runner.dropColumns(tableName, names);
}

async function existingTable(runner: QueryRunner, name: string): Promise<Table> {
  const table = await runner.getTable(name);
  if (!table)
    throw new AuditError('MISSING_TABLE', `There is no table "${name}". Create it first, or check its name.`);
  return table;
}

function columnNames(
  { connection }: QueryRunner,
  options: StampMigrationOptions,
  withDeleter: boolean,
): string[] {
  checkShape('The stamp options', options, rules);
  const nameRules = { createdBy: aName, updatedBy: aName, deletedBy: aName };
  checkShape('The stamp option "names"', options.names ?? {}, nameRules);
  return STAMP_ROLES.filter((role) => withDeleter || role !== 'deletedBy').map(
    (role) => options.names?.[role] ?? connection.namingStrategy.columnName(role, undefined, []),
  );
}

async function stampParts(
  runner: QueryRunner,
  table: TableOptions,
  options: StampMigrationOptions,
): Promise<{ columns: TableColumn[]; indices: TableIndex[]; foreignKeys: TableForeignKey[] }> {
  const present = (table.columns ?? []).map((column) => column.name);
  const softDeletes = present.some((name) => SOFT_DELETE_NAMES.map(plainName).includes(plainName(name)));
  const names = columnNames(runner, options, options.deletedBy ?? softDeletes).filter(
    (name) => !present.includes(name),
  );
  const { references, index = true } = options;
  const type = await columnType(runner, table, options);
  return {
    columns: names.map((name) => new TableColumn({ name, ...type, isNullable: true })),
    indices: index ? names.map((name) => new TableIndex({ columnNames: [name] })) : [],
    foreignKeys: names.flatMap((name) =>
      references
        ? new TableForeignKey({
            columnNames: [name],
            referencedTableName: references.table,
            referencedColumnNames: [references.column ?? 'id'],
            onDelete: references.onDelete ?? 'SET NULL',
          })
        : [],
    ),
  };
}

async function columnType(
  runner: QueryRunner,
  table: TableOptions,
  { type, references }: StampMigrationOptions,
): Promise<Pick<TableColumn, 'type'> & Partial<TableColumn>> {
  if (references)
    checkShape('The stamp option "references"', references, { table: aName, column: aName, onDelete: aName });
  if (type || !references) {
    const declared = columnOptionsOf(type ?? defaultStampType());
    return { type: runner.connection.driver.normalizeType(declared), length: declared.length?.toString() };
  }
  const { column: name = 'id' } = references;
  const actors = references.table === table.name ? table : await existingTable(runner, references.table);
  const key = actors.columns?.find((column) => column.name === name);
  if (!key)
    throw new AuditError(
      'MISSING_TABLE',
      `The table "${references.table}" has no column "${name}". Name its key in "references.column".`,
    );
  const { length, unsigned, charset, collation } = key;
  return { type: key.type, length, unsigned, charset, collation };
}
