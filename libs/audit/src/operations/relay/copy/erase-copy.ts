import type { EntityManager } from 'typeorm';
import { impersonatorOf } from '../../../context/impersonator-meta.js';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { eraseRows, TargetRows } from '../../erasure/erase-rows.js';
import type { ErasureNotice } from '../../erasure/erasure-entry.js';
import { amongIds } from '../../../database/positions/id-list.js';
import { type ExactRow, exactRows } from '../../../trail/reading/exact-rows.js';
import type { ErasureTarget } from '../../../trail/data-sources/amendment-signer.js';

/** Erases in a copy, also in entries that the origin has pruned. `where` is SQL on the entry `e`. */
export async function eraseInCopy(
  entryStore: Dialect,
  manager: EntityManager,
  target: ErasureTarget,
  dryRun: boolean,
  where?: string,
): Promise<number> {
  let count = 0;
  for (const rows = new TargetRows(entryStore, target, where); !rows.isDone;) {
    await entryStore.atomically(manager, async (runner) => {
      const erasings = await rows.next(runner, !dryRun);
      count += erasings.length;
      if (!dryRun) await eraseRows(entryStore, runner, erasings);
    });
  }
  return count;
}

/** Repeats an erasure in the copy, in case another process made it or entries were still on their way. */
export async function repeatErasure(
  entryStore: Dialect,
  lostStores: readonly Dialect[],
  manager: EntityManager,
  { id, entryIds, impersonatedIds, record, also }: ErasureNotice,
): Promise<void> {
  const erase = async (target: ErasureTarget): Promise<void> => {
    await eraseInCopy(entryStore, manager, target, false, `e.id < ${id}`);
    for (const store of lostStores) await eraseInCopy(store, manager, target, false);
  };
  if (record) return erase({ ...record, also });
  const firstOf = async (ids: readonly number[], column: string): Promise<ExactRow[]> =>
    ids.length === 0
      ? []
      : exactRows(
          entryStore,
          (sql) => manager.query(sql),
          `WHERE ${amongIds('e.id', ids)} AND e.${column} IS NOT NULL LIMIT 1`,
        );
  const named = [
    ...(await firstOf(entryIds, 'actor_id')).map((row) => ({ type: row.actor_type!, id: row.actor_id! })),
    ...(await firstOf(impersonatedIds, 'meta')).flatMap((row) => impersonatorOf(row.meta) ?? []),
  ];
  if (named.length > 0) await erase({ actors: named, also });
}
