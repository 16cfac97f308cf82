import type { DataSource } from 'typeorm';
import { hexLiteral } from '../../../database/dialects/mysql/syntax.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import type { TableShape } from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import { LOGGED_AS_BYTES, logColumn, type SourceColumn } from './values.js';

/** By table and column, the types in `LOGGED_AS_BYTES`. */
export type KnownTables = Record<string, Record<string, string>>;

/** A table as the binlog describes it. */
export interface LoggedTable extends TableName {
  readonly columns: readonly { name: string; fullType: string; charset: string | null }[];
  readonly key: readonly string[];
}

type CatalogRow = SourceColumn & { table: string; keyPart: unknown };

/** Completes what the binlog says of a table, from the catalog and from what that said earlier. */
export class MysqlShapes {
  constructor(
    private readonly dataSource: DataSource,
    private readonly known: KnownTables,
  ) {}

  /** Describes the tables as they are today. */
  async ofCatalog(
    schema: string,
    isWanted: (table: TableName) => boolean,
    only?: string,
  ): Promise<TableShape[]> {
    const tables = grouped(await this.read(schema, only), ({ table }) => table);
    return [...tables]
      .filter(([name]) => isWanted({ schema, name }))
      .map(([name, columns]) => {
        const key = columns
          .filter(({ keyPart }) => keyPart)
          .sort((a, b) => Number(a.keyPart) - Number(b.keyPart))
          .map((column) => column.name);
        return shape({ schema, name }, columns, key);
      });
  }

  async ofLogged(table: LoggedTable): Promise<TableShape> {
    const today = await this.read(table.schema, table.name);
    const columns = table.columns.map(({ name, fullType, charset }): SourceColumn => {
      const [, logged = '', length = 0] = /^(\w+)(?:\((\d+))?/.exec(fullType) ?? [];
      const disguised = this.known[fullName(table)]?.[name];
      const isDisguised = disguised && fullType === (disguised === 'inet4' ? 'binary(4)' : 'binary(16)');
      const type = isDisguised ? disguised : logged;
      const same = today.find((column) => column.name === name && column.type === type);
      return {
        name,
        type,
        charset,
        collation: null,
        scale: null,
        digits: 0,
        fraction: Number(length),
        isZerofill: false,
        ...same,
      };
    });
    return shape(table, columns, table.key);
  }

  private async read(schema: string, only?: string): Promise<CatalogRow[]> {
    const where = `TABLE_SCHEMA = ${hexLiteral(schema)}${only === undefined ? '' : ` AND TABLE_NAME = ${hexLiteral(only)}`}`;
    const select = <Row>(columns: string, view: string, rest: string): Promise<Row[]> =>
      this.dataSource.query(
        `SELECT TABLE_NAME AS \`table\`${columns} FROM information_schema.${view} WHERE ${where} ${rest}`,
      );
    const views = await select<CatalogRow>('', 'TABLES', `AND TABLE_TYPE IN ('VIEW', 'SEQUENCE')`);
    const keys = await select<CatalogRow>(
      ', COLUMN_NAME AS name, SEQ_IN_INDEX AS keyPart',
      'STATISTICS',
      `AND INDEX_NAME = 'PRIMARY'`,
    );
    const rows = await select<CatalogRow & { role: string }>(
      `, COLUMN_NAME AS name, DATA_TYPE AS type, CHARACTER_SET_NAME AS charset, COLLATION_NAME AS \`collation\`,
       NUMERIC_PRECISION AS digits, DATETIME_PRECISION AS fraction, NUMERIC_SCALE AS scale, COLUMN_KEY AS role`,
      'COLUMNS',
      'ORDER BY TABLE_NAME, ORDINAL_POSITION',
    );
    const places = new Map(keys.map(({ table, name, keyPart }) => [`${table}\0${name}`, keyPart]));
    const columns = rows
      .filter(({ table }) => !views.some((view) => view.table === table))
      .map((row) => ({
        ...row,
        scale: row.scale === null ? null : Number(row.scale),
        // A unique index without NULLs stands in for a missing primary key.
        keyPart: places.get(`${row.table}\0${row.name}`) ?? (row.role === 'PRI' ? 1 : undefined),
      }));
    for (const { table, name, type } of columns) {
      const key = fullName({ schema, name: table });
      if (LOGGED_AS_BYTES[type]) (this.known[key] ??= {})[name] = type;
      else if (type === 'binary') delete this.known[key]?.[name];
    }
    return columns;
  }
}

const shape = (
  { schema, name }: TableName,
  columns: readonly SourceColumn[],
  key: readonly string[],
): TableShape => ({
  names: [{ schema, name }],
  columns: columns.map(logColumn),
  key,
  isPartition: false,
});
