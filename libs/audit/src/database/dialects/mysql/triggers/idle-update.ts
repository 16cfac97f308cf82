// For an update that changes nothing, MariaDB shows triggers a new time in a column with ON UPDATE, and does not store it.
import type { AuditedTable, Column } from '../../../../entities/audited-entity.js';
import type { Codecs } from '../../dialect.js';
import { allOf, nested, onlyIf } from '../../sql/sql-text.js';
import { RowExpressions } from '../../triggers/row-expressions.js';
import type { CatalogTable } from '../catalog.js';
import { backticked, rowOf, sql, tolerantly } from '../syntax.js';

const [OLD, NEW, STORED] = [rowOf('OLD'), rowOf('NEW'), rowOf('t')];

/** The statement that tells such an update, if the table records such a column. It reads the row only where it must. */
export function idleUpdateTest(
  { entities, metadata }: AuditedTable,
  table: CatalogTable,
  codecOf: Codecs,
): string | undefined {
  const recorded = entities.flatMap(({ tracked }) => tracked.flatMap(({ columns }) => columns));
  const columns = [...new Map(recorded.map((column) => [column.databaseName, column])).values()];
  const isClock = ({ databaseName }: Column): boolean =>
    /on update/i.test(table.columns.get(databaseName.toLowerCase())?.extra ?? '');
  const [clocks, others] = [columns.filter(isClock), columns.filter((column) => !isClock(column))];
  if (clocks.length === 0) return undefined;
  const expressions = new RowExpressions(sql, codecOf);
  const isAsBefore = allOf(
    ...metadata.primaryColumns.map((key) => `${STORED(key)} = ${OLD(key)}`),
    `NOT (${expressions.differs(clocks, OLD, STORED)})`,
  );
  return onlyIf(
    allOf(expressions.differs(clocks, OLD, NEW), `NOT (${expressions.differs(others, OLD, NEW)})`),
    `SET audit_is_idle = EXISTS (SELECT 1 FROM ${backticked(table.name)} t WHERE ${isAsBefore} LOCK IN SHARE MODE);`,
  );
}

export const unlessIdle = (test: string, writes: readonly string[]): string => `BEGIN
  DECLARE audit_is_idle BOOLEAN DEFAULT FALSE;
  ${nested(tolerantly(test))}
  ${nested(onlyIf('NOT audit_is_idle', writes.join('\n')))}
END;`;
