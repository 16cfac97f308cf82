import type { DataSource } from 'typeorm';
import { currentUser } from '../../../database/dialects/mysql/privileges.js';
import { singleQuoted } from '../../../database/dialects/sql/sql-text.js';
import { refuseUnready } from '../log/log-errors.js';
import { LOWEST_RANDOM_ID } from '../log/log-source.js';

const NAMES = [
  ...['version', 'log_bin', 'server_id', 'binlog_format', 'binlog_row_image', 'binlog_row_metadata'],
  ...[
    'binlog_annotate_row_events',
    'binlog_rows_query_log_events',
    'binlog_row_value_options',
    'binlog_transaction_compression',
  ],
  ...['binlog_expire_logs_seconds'],
];

const DAY_SECONDS = 86_400;

const isDenied = (error: unknown): boolean => (error as { errno?: number }).errno === 1227;

/** Checks the server's binlog settings and the user's rights, as `LogSource.checkServer` describes. */
export async function checkServer(dataSource: DataSource, serverId: number): Promise<string[]> {
  const rows = await dataSource.query<Record<'Variable_name' | 'Value', string>[]>(
    `SHOW GLOBAL VARIABLES WHERE Variable_name IN (${NAMES.map(singleQuoted).join(', ')})`,
  );
  const values = new Map(rows.map((row) => [row.Variable_name, row.Value]));
  const isMariaDb = values.get('version')!.includes('MariaDB');
  const setting = (name: string, wanted: string): string[] => {
    if (!values.has(name) || values.get(name) === wanted) return [];
    return isMariaDb
      ? [
          `SET GLOBAL ${name} = '${wanted}'; -- also in the server's option file; open connections keep the old value`,
        ]
      : [`SET PERSIST ${name} = '${wanted}'; -- open connections keep the old value`];
  };
  const isLogging = values.get('log_bin') === 'ON';
  const mayList = !isLogging || !(await dataSource.query('SHOW BINARY LOGS').then(() => false, isDenied));
  refuseUnready([
    ...(values.has('binlog_row_metadata') ? [] : ['Upgrade to MariaDB 10.6 or MySQL 8.0.17, or later.']),
    ...(isLogging ? [] : [`Add log_bin to the server's option file, and restart the server.`]),
    ...setting('binlog_format', 'ROW'),
    ...setting('binlog_row_image', 'FULL'),
    ...setting('binlog_row_metadata', 'FULL'),
    ...setting('binlog_row_value_options', ''),
    ...setting('binlog_transaction_compression', 'OFF'),
    // Without the statements, every write of the application would lose its actor, and `without` its effect.
    ...setting(isMariaDb ? 'binlog_annotate_row_events' : 'binlog_rows_query_log_events', 'ON'),
    ...(values.get('server_id') === String(serverId)
      ? [`Choose another --server-id than ${serverId}, which is the source's own.`]
      : []),
    ...(mayList ? [] : [await replicationGrant(dataSource)]),
  ]);
  const seconds = Number(values.get('binlog_expire_logs_seconds'));
  const purging = `The source purges its binlog after ${seconds} seconds. A follower that is down for longer cannot go on.`;
  return [
    ...(seconds > 0 && seconds < DAY_SECONDS ? [purging] : []),
    ...(await checkServerId(dataSource, serverId)),
  ];
}

/** Refuses the id of a connected replica, which the source would disconnect for good. Otherwise it resolves to warnings. */
export async function checkServerId(dataSource: DataSource, serverId: number): Promise<string[]> {
  const replicas = await dataSource
    .query<Partial<Record<'Server_id' | 'Server_Id', unknown>>[]>('SHOW SLAVE HOSTS')
    // MySQL 8.4 renamed the statement.
    .catch((error: unknown) => (isDenied(error) ? undefined : dataSource.query<[]>('SHOW REPLICAS')))
    .catch((error: unknown) => (isDenied(error) ? undefined : Promise.reject(error as Error)));
  if (replicas?.some((replica) => Number(replica.Server_id ?? replica.Server_Id) === serverId))
    refuseUnready([`Choose another --server-id than ${serverId}, which a replica of the source has.`]);
  if (replicas || serverId >= LOWEST_RANDOM_ID) return [];
  return [
    `A replica with the server id ${serverId} would be disconnected by the follower, and this user may not list the replicas. Choose a --server-id from ${LOWEST_RANDOM_ID}, or on MariaDB run: GRANT REPLICATION MASTER ADMIN ON *.* TO ${await currentUser(dataSource.manager)};`,
  ];
}

export const replicationGrant = async (dataSource: DataSource): Promise<string> =>
  `GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${await currentUser(dataSource.manager)};`;
