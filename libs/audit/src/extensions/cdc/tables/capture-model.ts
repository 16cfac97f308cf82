import type { DataSource, EntityMetadata } from 'typeorm';
import { searchSchemaOf } from '../../../adapters/typeorm/driver.js';
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import type { DataSourceModel } from '../../../trail/data-sources/data-source-model.js';
import type { TableShape } from '../log/log-source.js';
import { fullName, type TableName, type TableSelection } from '../log/table-selection.js';
import { bareTable, bareTypeName, type ColumnLists } from './bare-table.js';
import type { ExcludedTables } from './excluded-tables.js';
import { RowLayout } from '../record/row-layout.js';
import type { TableModel } from './table-model.js';

export function tableNameOf({ schema, database, tableName, connection }: EntityMetadata): TableName {
  const home = searchSchemaOf(connection);
  return { schema: home ? (schema ?? home) : (database ?? connection.driver.database!), name: tableName };
}

/** What is recorded of the source: what its entities ask for, or without entities every table by its own names. */
export class CaptureModel {
  private readonly home: string;

  constructor(
    dataSource: DataSource,
    readonly selection: TableSelection,
    readonly lists: ColumnLists,
    readonly excluded: ExcludedTables,
    private readonly entities?: DataSourceModel,
  ) {
    this.home = dataSource.options.type === 'postgres' ? 'public' : dataSource.driver.database!;
  }

  /** What the entities' options ask for and cannot have. */
  get warnings(): string[] {
    return (this.entities?.warnings ?? []).map(({ message }) => message);
  }

  /** Is `undefined` for a follower without entities. */
  get audited(): AuditedEntity[] | undefined {
    return this.entities?.tables.flatMap(({ entities }) => entities);
  }

  /** The type of a table's entries where there are no entities. */
  bareTypeOf(table: TableName): string {
    return bareTypeName(table, this.home);
  }

  follows({ names }: TableShape): boolean {
    return names.some((name) => this.selection.includes(name));
  }

  /** Whether only `entities.all` asks for the table, so that it may be absent. */
  isOptional(name: TableName): boolean {
    return (this.entities?.tables ?? []).some(
      ({ metadata, isOptional }) => isOptional && fullName(tableNameOf(metadata)) === fullName(name),
    );
  }

  /** The entry types that a followed table's rows are recorded as. */
  typesOf(shape: TableShape): string[] {
    const table = this.modelOf(shape);
    return typeof table === 'string' ? [] : table.entities.map(({ type }) => type);
  }

  /** Returns what is recorded of a followed table, or a sentence on why it cannot be recorded. */
  modelOf(shape: TableShape): TableModel | string {
    const name = fullName(shape.names[0]);
    if (!this.entities) {
      if (shape.key.length === 0)
        return `${name} has no primary key, so it is not recorded. Add one, or exclude the table.`;
      try {
        return bareTable(shape, this.home, this.lists);
      } catch (error) {
        if (error instanceof AuditError) return `${name} is not recorded. ${error.message}`;
        throw error;
      }
    }
    const { tables, stamps } = this.entities;
    const { entities, links } = shape.names.flatMap(
      (own) => tables.find(({ metadata }) => fullName(tableNameOf(metadata)) === fullName(own)) ?? [],
    )[0]!;
    const key = [
      ...entities.flatMap(({ metadata }) => metadata.primaryColumns),
      ...links.flatMap(({ field }) => [...field.ownColumns, ...field.columns]),
    ];
    const layout = new RowLayout(shape);
    const missing = key.find((column) => !layout.columnOf(column));
    if (missing)
      return `${name} is not recorded, because the log lacks the column "${missing.databaseName}" of its key.`;
    return { entities, links, stampsOf: ({ metadata }) => stamps.get(metadata) };
  }
}
