import type { DataSource } from 'typeorm';
import { hookMethod } from './hooks.js';

const SCHEMA_METHODS = ['initialize', 'synchronize', 'runMigrations', 'undoLastMigration'];

/** Calls `listener` whenever TypeORM has connected or changed the schema: both can cost us our triggers. */
export function afterSchemaChange(dataSource: DataSource, listener: () => Promise<void>): void {
  // `initialize` calls the others, and only its end finds the schema complete.
  let depth = 0;
  for (const method of SCHEMA_METHODS) {
    hookMethod(dataSource, dataSource, method, async (_host, proceed, args) => {
      depth += 1;
      try {
        return await proceed(...args);
      } finally {
        depth -= 1;
        if (depth === 0 && dataSource.isInitialized) await listener();
      }
    });
  }
}
