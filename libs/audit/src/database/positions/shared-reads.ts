import type { Dialect } from '../dialects/dialect.js';

const running = new WeakMap<Dialect, Map<string, Promise<unknown>>>();

function shared<Result>(entryStore: Dialect, key: string, work: () => Promise<Result>): Promise<Result> {
  const byKey = running.get(entryStore) ?? new Map<string, Promise<unknown>>();
  running.set(entryStore, byKey);
  const result = byKey.get(key) ?? work().finally(() => byKey.delete(key));
  byKey.set(key, result);
  return result as Promise<Result>;
}

/** Lets readers that ask the same at the same time share one query. They must not change the rows. */
export const sharedRows = <Row>(
  entryStore: Dialect,
  sql: string,
  how: 'run' | 'peek' = 'run',
): Promise<Row[]> =>
  shared(entryStore, `${how} ${sql}`, async () => (await entryStore.tailing[how]<Row>(sql)).rows);

export const settledId = (entryStore: Dialect): Promise<number> =>
  shared(entryStore, 'settled', () => entryStore.tailing.settled());
