import { types } from 'node:util';
import type { DataSource } from 'typeorm';
import { isDataSource } from './class-of.js';

type Method = (...args: unknown[]) => unknown;

/** These are hooked, or give `this` to what they make. */
const SELF_REFERRING = [
  'createEntityManager',
  'createQueryBuilder',
  'initialize',
  'synchronize',
  'runMigrations',
  'undoLastMigration',
] as const;

const proxies = new WeakSet<DataSource>();
const pinned = new WeakSet<DataSource>();

/**
 * Gives the data source itself where Nest's `instrument` option, as set by @nestjs/observe, has put a proxy around it.
 * The trail knows a data source by its identity, so whatever is made through the proxy must also refer to the real one.
 * Any other value is given back as it is.
 */
export function unproxied<Value>(value: Value): Value {
  if (!types.isProxy(value) || !isDataSource(value)) return value;
  const real = value.manager.connection;
  proxies.add(value);
  if (!pinned.has(real)) for (const name of SELF_REFERRING) pin(real, name);
  pinned.add(real);
  return real as Value;
}

function pin(real: DataSource, name: string): void {
  const own = Object.hasOwn(real, name) ? (Reflect.get(real, name) as Method) : undefined;
  Reflect.set(real, name, function (this: DataSource, ...args: unknown[]) {
    // The prototype's method is looked up at each call, because it may be hooked later.
    const method = own ?? (Reflect.get(Object.getPrototypeOf(real) as object, name) as Method);
    return method.apply(proxies.has(this) ? real : this, args);
  });
}
