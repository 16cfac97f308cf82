import type { EventEmitter } from 'node:events';
import type { DataSource } from 'typeorm';

/** Where TypeORM's drivers for pg and mysql2 keep their pools, and how they make one. SQLite's has none of this. */
interface Pooling {
  master?: EventEmitter;
  slaves?: EventEmitter[];
  pool?: EventEmitter;
  createPool?: (...args: unknown[]) => Promise<EventEmitter>;
}

const ignore = (): void => undefined;
const covered = new WeakSet<Pooling>();

function listen(connection: EventEmitter): void {
  if (!connection.listeners('error').includes(ignore)) connection.on('error', ignore);
}

/**
 * Gives each pooled connection an error listener for life, because an error that nobody hears ends the process. pg's
 * pool removes its own when it lends a connection, and TypeORM adds one only a tick later. A server that shuts down
 * can end a new session within the same read. The statement that was to use the connection still fails as usual.
 */
export function hearConnectionErrors(dataSource: DataSource): DataSource {
  const driver = dataSource.driver as Pooling;
  const { master, slaves = [], pool, createPool } = driver;
  if (!createPool || covered.has(driver)) return dataSource;
  covered.add(driver);
  for (const open of [master, pool, ...slaves]) open?.on('acquire', listen);
  driver.createPool = async (...args) => (await createPool.apply(driver, args)).on('acquire', listen);
  return dataSource;
}
