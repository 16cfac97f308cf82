import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { addHooks, removeHooks } from './hooks.js';

/**
 * Keeps the data source's statements waiting until `awaited` has settled, and the caller has had its turn. They then
 * pass through the hooks that it has added.
 */
export function holdStatements<Value>(dataSource: DataSource, awaited: Promise<Value>): Promise<Value> {
  const settled = awaited.finally(() => removeHooks(dataSource, 'hold'));
  const released = settled.catch(() => undefined).then(() => nextTurn());
  removeHooks(dataSource, 'hold');
  addHooks(dataSource, 'hold', {
    query: (runner, _proceed, args) =>
      released.then(() => (runner.query as (...all: unknown[]) => unknown)(...args)),
  });
  return settled;
}
