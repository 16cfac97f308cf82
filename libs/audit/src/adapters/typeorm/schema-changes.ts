import type { DataSource } from 'typeorm';
import { addHooks, type Hook, removeHooks } from './hooks.js';

/** Calls `listener` whenever TypeORM has connected or changed the schema: both can cost us our triggers. */
export function afterSchemaChange(dataSource: DataSource, listener: () => Promise<void>): void {
  // `initialize` calls the others, and only its end finds the schema complete.
  let depth = 0;
  const hook: Hook<DataSource> = async (_dataSource, proceed, args) => {
    depth += 1;
    try {
      return await proceed(...args);
    } finally {
      depth -= 1;
      if (depth === 0 && dataSource.isInitialized) await listener();
    }
  };
  removeHooks(dataSource, 'schema');
  addHooks(dataSource, 'schema', {
    initialize: hook,
    synchronize: hook,
    runMigrations: hook,
    undoLastMigration: hook,
  });
}
