import type { QueryRunner } from 'typeorm';
import type { DriverError } from '../driver-values.js';
import { singleQuoted } from '../sql-text.js';
import { backticked } from './syntax.js';

const ACCESS_DENIED = [1044, 1142, 1143, 1227];
const BINLOG_NEEDS_SUPER = 1419;

export async function remedyFor(
  error: unknown,
  runner: QueryRunner,
  schemas: readonly string[],
  isInstalling: boolean,
): Promise<string | undefined> {
  const { errno = 0, message = '' } = error as DriverError;
  if (errno === BINLOG_NEEDS_SUPER) return 'SET GLOBAL log_bin_trust_function_creators = 1;';
  if (!ACCESS_DENIED.includes(errno)) return undefined;
  const [row] = (await runner.query('SELECT CURRENT_USER() AS account')) as { account: string }[];
  const [, user = '', host = ''] = /^(.*)@(.*)$/s.exec(row?.account ?? '') ?? [];
  // Error 1044 is the refusal of LOCK TABLES, which only MySQL needs.
  const forInstall = `, INSERT, UPDATE, DELETE, CREATE, CREATE VIEW, TRIGGER${/to database/.test(message) ? ', LOCK TABLES' : ''}`;
  return schemas
    .map(
      (schema) =>
        `GRANT SELECT${isInstalling ? forInstall : ''} ON ${backticked(schema)}.* TO ${singleQuoted(user)}@${singleQuoted(host)};`,
    )
    .join('\n');
}
