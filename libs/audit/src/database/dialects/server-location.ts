import type { DataSource } from 'typeorm';

interface Credentials {
  url?: string;
  host?: string;
  port?: number;
  socketPath?: string;
  replication?: { master: Credentials };
}

/** Which server and database a data source writes to, whoever it signs in as. */
export function serverLocation(dataSource: DataSource): string {
  const options = dataSource.options as Credentials;
  const { url, host, port, socketPath } = options.replication?.master ?? options;
  const parsed = url && URL.canParse(url) ? new URL(url) : undefined;
  return [host ?? parsed?.hostname, port ?? parsed?.port, socketPath, dataSource.driver.database].join('|');
}
