import { existsSync } from 'node:fs';
import type { DataSourceOptions } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { sslOf, type TlsOptions } from './tls.js';

export type Role = 'source' | 'store';

const TYPES: Partial<Record<string, string>> = {
  postgres: 'postgres',
  postgresql: 'postgres',
  mysql: 'mysql',
  mariadb: 'mariadb',
};
const CONNECT_TIMEOUT_MS = 10_000;

const refusal = (role: Role, problem: string): AuditError =>
  new AuditError('INVALID_OPTION', `The URL of the ${role} ${problem}.`);

/** Turns a URL into TypeORM's options. No error shows any of it, because a typo can put the password anywhere. */
export function optionsOfUrl(
  role: Role,
  text: string,
  { tls, creates }: { tls?: boolean | TlsOptions; creates?: boolean } = {},
): DataSourceOptions {
  const [, scheme = '', rest = ''] = /^(\w+):(.*)$/s.exec(text.trim()) ?? [];
  if (role === 'store' && scheme.toLowerCase() === 'sqlite')
    return sqliteOptions(rest.replace(/^\/\//, ''), creates);
  const type = TYPES[scheme.toLowerCase()];
  if (!type || !rest.startsWith('//'))
    throw refusal(
      role,
      `must begin with postgres://, mysql:// or mariadb://${role === 'store' ? ', or be sqlite:<file>' : ''}`,
    );
  const { url, ...parts } = parse(role, text.trim());
  if (!parts.database) throw refusal(role, 'must end in the name of a database');
  const ssl = tls === undefined ? {} : { ssl: sslOf(`${role}Tls`, tls) };
  if (type === 'postgres') {
    if (tls !== undefined && /[?&]ssl/.test(url.search))
      throw refusal(role, `has TLS parameters, which would override "${role}Tls". Give one of the two`);
    return { type, url: url.href, connectTimeoutMS: CONNECT_TIMEOUT_MS, extra: { keepAlive: true }, ...ssl };
  }
  // TypeORM would silently drop the parameters, even `ssl`.
  if (url.search) throw refusal(role, `takes no parameters. For TLS, use --${role}-tls or "${role}Tls"`);
  return {
    type,
    ...parts,
    charset: 'utf8mb4',
    connectTimeout: CONNECT_TIMEOUT_MS,
    ...ssl,
  } as DataSourceOptions;
}

function parse(
  role: Role,
  text: string,
): { url: URL; port?: number } & Record<'host' | 'username' | 'password' | 'database', string> {
  const misspelt = refusal(role, 'cannot be read. In a password, write @ / # ? % as %40 %2F %23 %3F %25');
  try {
    const url = new URL(text);
    if (url.hash || (url.pathname + url.search).includes('@')) throw misspelt;
    return {
      url,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port ? Number(url.port) : undefined,
      username: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      database: decodeURIComponent(url.pathname.slice(1)),
    };
  } catch {
    throw misspelt;
  }
}

function sqliteOptions(file: string, creates = false): DataSourceOptions {
  if (['', ':memory:'].includes(file)) throw refusal('store', 'must name a file, as in sqlite:audit.db');
  if (!creates && !existsSync(file))
    throw new AuditError('LOG_NOT_READY', `There is no store ${file}. "audit-trail cdc setup" creates it.`);
  return {
    type: 'better-sqlite3',
    database: file,
    enableWAL: true,
    // The source drops its log once the store has committed, so that commit must outlast a power cut.
    prepareDatabase: (database: { pragma(text: string): unknown }) =>
      void database.pragma('synchronous = FULL'),
  };
}
