import type { DataSource } from 'typeorm';
import { sqliteConnection } from '../../../../adapters/typeorm/driver.js';
import { contextOfType, type WriteContext } from '../../context.js';
import { doubleQuoted, objectName } from '../../sql/sql-text.js';
import { MISSING_REASON } from '../../triggers/missing-reason.js';
import type { SqliteStore } from '../store.js';

/** Fails the statement that writes a refused entry. The trigger is TEMP, so only this connection has it. */
export function refuseMissingReasons(
  dataSource: DataSource,
  store: SqliteStore,
  context: () => WriteContext,
): void {
  const connection = sqliteConnection(dataSource);
  const name = objectName(store.names.entry, 'reason');
  connection.function(name, (action, type) => {
    if (!contextOfType(context(), type).refused?.includes(action)) return null;
    throw new Error(`${MISSING_REASON}${action} ${type}`);
  });
  connection.exec(`CREATE TEMP TRIGGER IF NOT EXISTS ${doubleQuoted(name)} AFTER INSERT ON main.${store.entry}
BEGIN
  SELECT ${doubleQuoted(name)}(NEW.action, NEW.type);
END`);
}
