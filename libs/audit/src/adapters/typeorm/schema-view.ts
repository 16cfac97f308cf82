import type { DataSource } from 'typeorm';
import { checkInternals } from '../internals.js';

const SHARED_BY_DRIVERS = ['master', 'slaves', 'isReplicated', 'version', 'database', 'searchSchema'];

type ActiveRecord = { dataSource?: DataSource; useDataSource?(dataSource: DataSource | undefined): void };

/**
 * Makes a PostgreSQL data source that borrows the pool of `host`, and whose entities are in `schema`. An entity
 * whose table is not among `tables` stays where the host has it, as it would with the schema first in `search_path`.
 */
export async function schemaView(
  host: DataSource,
  schema: string,
  tables: readonly string[],
): Promise<DataSource> {
  const options = { ...host.options, schema, cache: undefined, migrations: [], subscribers: [] };
  const view = new (host.constructor as typeof DataSource)(options);
  const borrow = (from: object, to: object, name: string): unknown =>
    Object.defineProperty(to, name, { get: () => Reflect.get(from, name) as unknown });
  checkInternals('typeorm', { 'PostgresDriver.master': Reflect.get(host.driver, 'master') as unknown });
  for (const name of SHARED_BY_DRIVERS) borrow(host.driver, view.driver, name);
  borrow(host, view, 'isInitialized');

  // Building the metadata binds each Active Record class to the new data source.
  const bound = host.entityMetadatas.map(({ target }) => {
    const record = target as ActiveRecord;
    return [record, record.dataSource] as const;
  });
  await (view as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  for (const [record, dataSource] of bound) record.useDataSource?.(dataSource);

  for (const metadata of view.entityMetadatas) {
    if (metadata.schema !== schema || tables.includes(metadata.tableName)) continue;
    metadata.schema = host.driver.schema;
    metadata.tablePath = view.driver.buildTableName(metadata.tableName, metadata.schema);
  }
  return view;
}
