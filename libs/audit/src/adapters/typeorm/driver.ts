// What TypeORM's drivers hold without declaring it in their common interface.
import type { DataSource, QueryRunner } from 'typeorm';
import { checkInternals } from '../internals.js';
import type { Pg } from '../pg/client.js';

/** The part of a better-sqlite3 database that is used. */
export interface SqliteConnection {
  readonly inTransaction: boolean;
  exec(sql: string): unknown;
  /** The function that it returns runs the work in a transaction, or in a savepoint of the open one. */
  transaction(work: () => void): () => void;
  function(name: string, implementation: (...texts: string[]) => string | number | null): unknown;
  prepare(sql: string): { readonly reader: boolean; all(): unknown[]; run(): { changes: number } };
}

function internal<Value>({ driver }: DataSource, name: string): Value {
  const value = Reflect.get(driver, name) as Value;
  if (!value) checkInternals('typeorm', { [`${driver.constructor.name}.${name}`]: value });
  return value;
}

export const sqliteConnection = (dataSource: DataSource): SqliteConnection =>
  internal(dataSource, 'databaseConnection');

/** The connection that a query runner holds, if it has taken one. Unlike `connect`, this never takes one. */
export const connectionOf = (runner: QueryRunner): object | undefined =>
  (runner as { databaseConnection?: object }).databaseConnection;

/** The copy of pg that the data source uses. */
export const pgOf = (dataSource: DataSource): Pg => internal(dataSource, 'postgres');

/** PostgreSQL's `current_schema()` at the time of connecting. The other databases have none. */
export const searchSchemaOf = ({ driver }: DataSource): string | undefined =>
  (driver as { searchSchema?: string }).searchSchema;
