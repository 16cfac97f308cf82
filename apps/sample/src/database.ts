import type { DataSourceOptions } from 'typeorm';

/** PostgreSQL or MariaDB from a URL; without one, SQLite in memory. */
export function databaseOptions(url: string | undefined): DataSourceOptions {
  if (!url) return { type: 'better-sqlite3', database: ':memory:' };
  if (/^postgres(ql)?:/.test(url)) return { type: 'postgres', url };
  if (/^(mariadb|mysql):/.test(url)) return { type: 'mariadb', url, charset: 'utf8mb4' };
  if (url.startsWith('sqlite:'))
    return { type: 'better-sqlite3', database: url.replace(/^sqlite:(\/\/)?/, '') };
  throw new Error('DATABASE_URL must start with postgres://, mariadb://, mysql:// or sqlite:.');
}
