import type { DataSource, QueryRunner } from 'typeorm';
import { sqliteConnection } from '../../../adapters/typeorm/driver.js';
import { contextOfType, contextValues, type WriteContext } from '../context.js';
import { doubleQuoted, nested, objectName } from '../sql/sql-text.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS, type RowValues } from '../store-layout.js';
import type { SqliteStore } from './store.js';

/** What becomes of an entry that a trigger has written without a context. */
const [KEEP, SWAP, DROP] = [0, 1, 2];

const functionOf = (store: SqliteStore, ...part: string[]): string =>
  objectName(store.names.entry, 'context', ...part);

/**
 * Persistent triggers call no function of ours, so other programs can write. On this connection a TEMP
 * trigger swaps each entry for one with the context. better-sqlite3 is synchronous, so the functions run
 * in the scope of the statement's caller although all requests share one query runner.
 */
export function carryContext(dataSource: DataSource, store: SqliteStore, context: () => WriteContext): void {
  const connection = sqliteConnection(dataSource);
  const name = functionOf(store);
  let taken: (string | null)[] = [];
  // This function looks the context up once for an entry, and those of the columns only hand out what it has found.
  connection.function(name, (type) => {
    const current = context();
    const own = contextOfType(current, type);
    taken = contextValues(current, own);
    if (own.tracking === 'off') return DROP;
    return taken.some((value) => value !== null) ? SWAP : KEEP;
  });
  for (const [position, column] of CONTEXT_COLUMNS.entries())
    connection.function(functionOf(store, column), () => taken[position] ?? null);
  const takesOffer = functionOf(store, 'takes');
  connection.function(takesOffer, (type) => Number(contextOfType(context(), type).tracking === 'explicit'));

  const copied = [...ROW_COLUMNS, 'version', 'at'];
  const values = [
    ...copied.map((column) => `NEW.${column}`),
    ...CONTEXT_COLUMNS.map((column) => `${doubleQuoted(functionOf(store, column))}()`),
  ];
  const offered = Object.fromEntries(ROW_COLUMNS.map((column) => [column, `NEW.${column}`])) as RowValues;
  connection.exec(`CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(name)} BEFORE INSERT ON main.${store.entry}
WHEN coalesce(${CONTEXT_COLUMNS.map((column) => `NEW.${column}`).join(', ')}) IS NULL
  AND CASE ${doubleQuoted(name)}(NEW.type) WHEN ${SWAP} THEN TRUE WHEN ${DROP} THEN RAISE(IGNORE) END
BEGIN
  INSERT INTO ${store.entry} (${[...copied, ...CONTEXT_COLUMNS].join(', ')})
  VALUES (${values.join(', ')});
  SELECT RAISE(IGNORE);
END;
CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(`${name}_offer`)} INSTEAD OF INSERT ON main.${store.offer}
WHEN ${doubleQuoted(takesOffer)}(NEW.type)
BEGIN
  ${nested(store.insertEntry(offered))}
END`);
}

export async function findContextFault(
  runner: QueryRunner,
  store: SqliteStore,
  requestId: string,
): Promise<string | undefined> {
  const [take, read] = [functionOf(store), functionOf(store, 'request_id')].map(doubleQuoted);
  const [{ received }] = (await runner.query(
    `SELECT CASE WHEN ${take}('') <> ${KEEP} THEN ${read}() END AS received`,
  )) as [{ received: unknown }];
  return received === requestId
    ? undefined
    : 'the statement ran outside the asynchronous context of its sender';
}
