import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { MARKER } from './variables.js';

/** What MariaDB and MySQL do differently. The server is asked, because the driver's `type` may name the other. */
export interface Server {
  readonly isMariaDb: boolean;
  /** The collation that compares bytes, trailing spaces included. */
  readonly exactCollation: string;
  readonly ignoresTableCase: boolean;
  /** Whether a session can have cascades fire triggers, as on MySQL 9.7. */
  readonly hasCascadeTriggers: boolean;
  /** Whether the server, and not InnoDB, runs foreign keys. MySQL 9.6 then skips them for the delete of a REPLACE. */
  readonly mayNotCascade: boolean;
  /** Whether triggers can tell that a context was meant for an earlier statement. */
  readonly hasMarker: boolean;
  /** Whether replicas get statements and not rows, and so run the triggers again. */
  readonly logsStatements: boolean;
}

export const STATEMENT_RISK = `With binlog_format = STATEMENT, a replica runs the audit triggers again, numbers the entries otherwise, and stops at a duplicate key. Run SET GLOBAL binlog_format = 'MIXED', or 'ROW', put that into the server's option file too, and connect again.`;

export async function readServer(runner: QueryRunner): Promise<Server> {
  const rows = (await runner.query(
    `SHOW VARIABLES WHERE Variable_name IN
       ('version', 'log_bin', 'binlog_format', 'lower_case_table_names', 'enable_cascade_triggers', 'innodb_native_foreign_keys', '${MARKER}')`,
  )) as { Variable_name: string; Value: string }[];
  const variables = new Map(rows.map((row) => [row.Variable_name, row.Value]));
  const version = variables.get('version') ?? '';
  const isMariaDb = version.includes('MariaDB');
  const oldest = isMariaDb ? '10.6' : '8.0.17';
  if (version.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    throw new AuditError(
      'UNSUPPORTED_DATABASE',
      `The server's version ${version} is too old. Upgrade to ${oldest} or later.`,
    );
  }
  return {
    isMariaDb,
    hasMarker: variables.has(MARKER),
    logsStatements: variables.get('log_bin') === 'ON' && variables.get('binlog_format') === 'STATEMENT',
    exactCollation: isMariaDb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin',
    ignoresTableCase: variables.get('lower_case_table_names') !== '0',
    mayNotCascade: variables.get('innodb_native_foreign_keys') === 'OFF',
    hasCascadeTriggers:
      variables.has('enable_cascade_triggers') && variables.get('innodb_native_foreign_keys') !== 'ON',
  };
}
