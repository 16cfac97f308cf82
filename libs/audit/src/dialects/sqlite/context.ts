import type { DataSource } from 'typeorm';
import { contextValues, encodingOnce, isBlank } from '../context-values.js';
import type { WriteContext } from '../dialect.js';
import { doubleQuoted, objectName } from '../sql-text.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../store-layout.js';
import type { SqliteStore } from './store.js';

/** The part of better-sqlite3 that is used here. */
interface Connection {
  exec(sql: string): unknown;
  function(name: string, implementation: (part: string) => string | number | null): unknown;
}

/**
 * Persistent triggers call no function of ours, so other programs can write. On this connection a TEMP
 * trigger swaps each entry for one with the context. better-sqlite3 is synchronous, so the function runs
 * in the scope of the statement's caller although all requests share one query runner.
 */
export function carryContext(dataSource: DataSource, store: SqliteStore, context: () => WriteContext): void {
  const connection = (dataSource.driver as unknown as { databaseConnection: Connection }).databaseConnection;
  const name = objectName(store.names.entry, 'context');
  const valuesOf = encodingOnce(contextValues);
  connection.function(name, (part) => {
    const current = context();
    if (part === 'any') return Number(!isBlank(current));
    if (part === 'recorded') return Number(!current.unrecorded);
    return valuesOf(current)[CONTEXT_COLUMNS.indexOf(part as never)] ?? null;
  });
  const call = (part: string): string => `${doubleQuoted(name)}('${part}')`;
  const copied = [...ROW_COLUMNS, 'version', 'at'];
  connection.exec(`CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(name)} BEFORE INSERT ON main.${store.entry}
WHEN coalesce(${CONTEXT_COLUMNS.map((column) => `NEW.${column}`).join(', ')}) IS NULL AND ${call('any')}
BEGIN
  INSERT INTO ${store.entry} (${[...copied, ...CONTEXT_COLUMNS].join(', ')})
  SELECT ${[...copied.map((column) => `NEW.${column}`), ...CONTEXT_COLUMNS.map(call)].join(', ')}
  WHERE ${call('recorded')};
  SELECT RAISE(IGNORE);
END`);
}
