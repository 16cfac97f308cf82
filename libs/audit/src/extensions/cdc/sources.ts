import type { DataSource } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { LogSource, LogSourceSettings } from './log/log-source.js';
import { MysqlSource } from './mysql/source.js';
import { PostgresSource } from './postgres/source.js';

type SourceClass = new (dataSource: DataSource, settings: LogSourceSettings, known: never) => LogSource;

/** The class that reads the log, for each of TypeORM's database types. */
const SOURCES: Partial<Record<string, SourceClass>> = {
  postgres: PostgresSource,
  mariadb: MysqlSource,
  mysql: MysqlSource,
};

export function sourceClassOf(type: string): SourceClass {
  const found = SOURCES[type];
  if (found) return found;
  throw new AuditError(
    'UNSUPPORTED_DATABASE',
    `The source must be PostgreSQL, MariaDB or MySQL. "${type}" has no log that can be followed.`,
  );
}
