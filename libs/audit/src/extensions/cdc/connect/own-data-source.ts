import { DataSource, type DataSourceOptions } from 'typeorm';
import { hearConnectionErrors } from '../../../adapters/typeorm/connection-errors.js';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import type { LogCaptureOptions } from '../cdc.options.js';
import { sourceClassOf } from '../sources.js';
import { optionsOfUrl, type Role } from './database-url.js';
import { sslOf, type TlsOptions } from './tls.js';

/** Turns off what an application may do at start, and its query log, which would show recorded values. */
const PASSIVE: object = {
  synchronize: false,
  migrationsRun: false,
  dropSchema: false,
  installExtensions: false,
  migrations: [],
  subscribers: [],
  cache: false,
  logging: false,
  logger: undefined,
  maxQueryExecutionTime: undefined,
  // A transaction of the store must not keep the lease from being renewed.
  poolSize: 5,
};

/** The options that decide how entities map to tables and columns. */
const MAPPING = [
  'entities',
  'namingStrategy',
  'entityPrefix',
  'entitySkipConstructor',
  'schema',
  'timezone',
  'uuidExtension',
  'legacySpatialSupport',
];

async function connect(role: Role, options: object): Promise<DataSource> {
  try {
    const dataSource = new DataSource({ ...(options as DataSourceOptions), ...PASSIVE });
    return await hearConnectionErrors(dataSource).initialize();
  } catch (cause) {
    throw new AuditError('UNAVAILABLE', `Cannot open the ${role}: ${messageOf(cause)}`, { cause });
  }
}

/** The follower never reads from a replica, which may lag. */
function primaryOf(role: Role, { options }: DataSource, tls?: boolean | TlsOptions): object {
  const { replication, ...rest } = options as { replication?: { master: object } };
  return { ...rest, ...replication?.master, ...(tls !== undefined && { ssl: sslOf(`${role}Tls`, tls) }) };
}

export function connectSource(options: LogCaptureOptions): Promise<DataSource> {
  const { source, dataSource, sourceTls: tls } = options;
  if (dataSource) sourceClassOf(dataSource.options.type);
  if (source === undefined) {
    if (dataSource) return connect('source', primaryOf('source', dataSource, tls));
    throw new AuditError(
      'INVALID_OPTION',
      `Name the application's database: give its URL as "source", or its DataSource.`,
    );
  }
  const given = optionsOfUrl('source', source, { tls });
  if (!dataSource) return connect('source', given);
  const { type } = dataSource.options;
  if (sourceClassOf(type) !== sourceClassOf(given.type))
    throw new AuditError(
      'INVALID_OPTION',
      `The URL of the source is for ${given.type}, and the DataSource for ${type}.`,
    );
  const mapping = Object.entries(dataSource.options).filter(([name]) => MAPPING.includes(name));
  return connect('source', { ...Object.fromEntries(mapping), ...given, type });
}

/** A connected SQLite store is reused, because a second connection would block the process that holds the first. */
export function connectStore(
  { store, storeTls: tls }: Pick<LogCaptureOptions, 'store' | 'storeTls'>,
  creates: boolean,
): Promise<DataSource> {
  if (typeof store === 'string') return connect('store', optionsOfUrl('store', store, { tls, creates }));
  if (store.options.type === 'better-sqlite3' && store.isInitialized) return Promise.resolve(store);
  return connect('store', { ...primaryOf('store', store, tls), entities: [] });
}
