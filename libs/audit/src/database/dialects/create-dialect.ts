import type { DataSource } from 'typeorm';
import { hearConnectionErrors } from '../../adapters/typeorm/connection-errors.js';
import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from './dialect.js';
import { MysqlDialect } from './mysql/dialect.js';
import { PostgresDialect } from './postgres/dialect.js';
import { SqliteDialect } from './sqlite/dialect.js';
import { type StoreNames, storeNames } from './store-layout.js';

const DIALECTS: Partial<Record<string, new (dataSource: DataSource, names: StoreNames) => Dialect>> = {
  postgres: PostgresDialect,
  mariadb: MysqlDialect,
  mysql: MysqlDialect,
  'better-sqlite3': SqliteDialect,
};

export const isSupported = (dataSource: DataSource): boolean => dataSource.options.type in DIALECTS;

export function createDialect(dataSource: DataSource, table: string): Dialect {
  const ForDriver = DIALECTS[dataSource.options.type];
  if (ForDriver) return new ForDriver(hearConnectionErrors(dataSource), storeNames(table));
  throw new AuditError(
    'UNSUPPORTED_DATABASE',
    `The TypeORM driver "${dataSource.options.type}" cannot be audited. Set the data source's "type" to one of ${Object.keys(DIALECTS).join(', ')}, or leave it out of the "dataSource" option.`,
  );
}
