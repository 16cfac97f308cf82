import type { Dialect } from '../dialects/dialect.js';

const running = new WeakMap<Dialect, Map<string, Promise<unknown>>>();

function shared<Result>(store: Dialect, key: string, work: () => Promise<Result>): Promise<Result> {
  const byKey = running.get(store) ?? new Map<string, Promise<unknown>>();
  running.set(store, byKey);
  const result = byKey.get(key) ?? work().finally(() => byKey.delete(key));
  byKey.set(key, result);
  return result as Promise<Result>;
}

/** Readers at one position ask the same at the same time, and get the answer of one query. Do not change it. */
export const sharedRows = <Row>(store: Dialect, sql: string, how: 'run' | 'peek' = 'run'): Promise<Row[]> =>
  shared(store, `${how} ${sql}`, async () => (await store.following[how]<Row>(sql)).rows);

export const settledId = (store: Dialect): Promise<number> =>
  shared(store, 'settled', () => store.following.settled());
