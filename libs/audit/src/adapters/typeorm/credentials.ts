import type { DataSource } from 'typeorm';
import { DriverUtils } from 'typeorm/driver/DriverUtils.js';
import { checkInternals } from '../internals.js';

interface Credentials {
  url?: string;
  host?: string;
  port?: number;
  username?: string;
  password?: unknown;
  database?: string;
  socketPath?: string;
  ssl?: unknown;
  replication?: { master: Credentials };
}

/** What a driver needs for one more connection to the data source's primary, as TypeORM would give it. */
export function driverOptions(dataSource: DataSource): Record<string, unknown> {
  checkInternals('typeorm', { 'DriverUtils.buildDriverOptions': 'buildDriverOptions' in DriverUtils });
  const options = dataSource.options as Credentials;
  const primary = options.replication?.master ?? options;
  const { host, port, username, password, database, socketPath, ssl } = DriverUtils.buildDriverOptions(
    primary,
  ) as Credentials;
  return {
    ...{ host, port, user: username, password, database, ssl: ssl ?? options.ssl },
    ...(dataSource.options.type === 'postgres' ? { connectionString: primary.url } : { socketPath }),
    ...(dataSource.options.extra as object | undefined),
  };
}
