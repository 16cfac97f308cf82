import type { DataSource } from 'typeorm';
import { hearConnectionErrors } from '../../adapters/typeorm/connection-errors.js';
import { andThen, type MaybePromise } from '../../context/timing/maybe-promise.js';
import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from './dialect.js';
import { type StoreNames, storeNames } from './store-layout.js';

type DialectClass = new (dataSource: DataSource, names: StoreNames) => Dialect;

const mysql = async (): Promise<DialectClass> => (await import('./mysql/dialect.js')).MysqlDialect;

/** Each is some thirty modules, and most applications need one. */
const DIALECTS: Partial<Record<string, () => Promise<DialectClass>>> = {
  postgres: async () => (await import('./postgres/dialect.js')).PostgresDialect,
  mariadb: mysql,
  mysql,
  'better-sqlite3': async () => (await import('./sqlite/dialect.js')).SqliteDialect,
};

const loaded = new Map<string, DialectClass>();

export const isSupported = (dataSource: DataSource): boolean => dataSource.options.type in DIALECTS;

/** Returns a promise only while the dialect's code has yet to be loaded. */
export function createDialect(dataSource: DataSource, table: string): MaybePromise<Dialect> {
  const { type } = dataSource.options;
  const create = (ForDriver: DialectClass): Dialect => {
    loaded.set(type, ForDriver);
    return new ForDriver(hearConnectionErrors(dataSource), storeNames(table));
  };
  const ForDriver = loaded.get(type) ?? DIALECTS[type]?.();
  if (ForDriver) return andThen(ForDriver, create);
  throw new AuditError(
    'UNSUPPORTED_DATABASE',
    `The TypeORM driver "${dataSource.options.type}" cannot be audited. Set the data source's "type" to one of ${Object.keys(DIALECTS).join(', ')}, or leave it out of the "dataSource" option.`,
  );
}
