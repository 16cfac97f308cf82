import type { DataSource, QueryRunner } from 'typeorm';
import { sqliteConnection } from '../../../adapters/typeorm/driver.js';
import { contextOfType, contextValues, type WriteContext } from '../context.js';
import { doubleQuoted, objectName } from '../sql/sql-text.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../store-layout.js';
import type { SqliteStore } from './store.js';

const functionOf = (store: SqliteStore): string => objectName(store.names.entry, 'context');

/**
 * Persistent triggers call no function of ours, so other programs can write. On this connection a TEMP
 * trigger swaps each entry for one with the context. better-sqlite3 is synchronous, so the function runs
 * in the scope of the statement's caller although all requests share one query runner.
 */
export function carryContext(dataSource: DataSource, store: SqliteStore, context: () => WriteContext): void {
  const connection = sqliteConnection(dataSource);
  const name = functionOf(store);
  connection.function(name, (part, type) => {
    const current = context();
    const own = contextOfType(current, type);
    if (part === 'tracking') return own.tracking ?? null;
    const values = contextValues(current, own);
    if (part === 'any') return Number(own.tracking === 'off' || values.some((value) => value !== null));
    return values[CONTEXT_COLUMNS.indexOf(part as never)] ?? null;
  });
  const call = (part: string): string => `${doubleQuoted(name)}('${part}', NEW.type)`;
  const copied = [...ROW_COLUMNS, 'version', 'at'];
  connection.exec(`CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(name)} BEFORE INSERT ON main.${store.entry}
WHEN coalesce(${CONTEXT_COLUMNS.map((column) => `NEW.${column}`).join(', ')}) IS NULL AND ${call('any')}
BEGIN
  INSERT INTO ${store.entry} (${[...copied, ...CONTEXT_COLUMNS].join(', ')})
  SELECT ${[...copied.map((column) => `NEW.${column}`), ...CONTEXT_COLUMNS.map(call)].join(', ')}
  WHERE ${call('tracking')} IS NOT 'off';
  SELECT RAISE(IGNORE);
END;
CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(`${name}_offer`)} INSTEAD OF INSERT ON main.${store.offer}
WHEN ${call('tracking')} = 'explicit'
BEGIN
  ${store.insertEntries(`(SELECT ${ROW_COLUMNS.map((column) => `NEW.${column} AS ${column}`).join(', ')}) e`)}
END`);
}

export async function findContextFault(
  runner: QueryRunner,
  store: SqliteStore,
  requestId: string,
): Promise<string | undefined> {
  const [{ received }] = (await runner.query(
    `SELECT ${doubleQuoted(functionOf(store))}('request_id', '') AS received`,
  )) as [{ received: unknown }];
  return received === requestId
    ? undefined
    : 'the statement ran outside the asynchronous context of its sender';
}
