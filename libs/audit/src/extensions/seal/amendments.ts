import { ERASABLE } from '../../database/dialects/store-layout.js';
import { idsOf } from '../../operations/erasure/erase-rows.js';
import { encodeIds } from '../../database/positions/id-list.js';
import type { ExactRow } from '../../trail/reading/exact-rows.js';
import type { Erasing } from '../../trail/data-sources/amendment-signer.js';
import { digestOf, entryHash, saltsAfterErasing } from '../../operations/seals/entry-hash.js';
import type { Keyring } from '../../operations/seals/keys.js';
import type { SealTables } from '../../operations/seals/seal-tables.js';
import { sealBroken } from '../../operations/seals/seal-payload.js';

// Signs erasures and prunings. Their seals cover the hashes of the rows as they were found, so whoever alters an
// entry to have it erased or pruned is found out, whatever they do to its leaf.

type Sealed<Item> = Item & { salts: string; hash: string; isIntact: boolean };

/** Returns the items whose entries are sealed, in the order of their ids. */
async function sealedOf<Item extends { row: ExactRow }>(
  tables: SealTables,
  items: readonly Item[],
): Promise<Sealed<Item>[]> {
  const leaves = await tables.leaves(idsOf(items));
  return items
    .flatMap((item) => {
      const leaf = leaves.get(Number(item.row.id));
      if (!leaf) return [];
      const salts = leaf.salts ?? '';
      const hash = entryHash(item.row, salts);
      return { ...item, salts, hash, isIntact: hash === leaf.hash };
    })
    .sort((a, b) => Number(a.row.id) - Number(b.row.id));
}

const covering = (sealed: readonly Sealed<{ row: ExactRow }>[]): { ids: string; digest: string } => ({
  ids: encodeIds(idsOf(sealed)),
  digest: digestOf(sealed.map(({ hash }) => hash)),
});

/** An altered entry is erased too, because that is owed to the person. It still fails verification. */
export async function signErasure(
  tables: SealTables,
  keys: Keyring,
  erasings: readonly Erasing[],
): Promise<void> {
  const sealed = await sealedOf(tables, erasings);
  if (sealed.length === 0) return;
  await tables.setSalts(
    sealed.map(({ row, salts, columns }) => [Number(row.id), saltsAfterErasing(row, salts, columns)]),
  );
  const byColumn = ERASABLE.map((column) => [
    column,
    encodeIds(idsOf(sealed.filter(({ columns }) => columns.includes(column)))),
  ]);
  const columns = Object.fromEntries(byColumn.filter(([, ids]) => ids !== '')) as Record<string, string>;
  await tables.append(keys, await tables.head(), { kind: 'erase', ...covering(sealed), columns });
}

export async function signPruning(
  tables: SealTables,
  keys: Keyring,
  rows: readonly ExactRow[],
  force: boolean,
): Promise<void> {
  const items = rows.map((row) => ({ row }));
  const sealed = await sealedOf(tables, items);
  const altered = sealed.find(({ isIntact }) => !isIntact);
  if (altered && !force)
    throw sealBroken(
      `Entry ${altered.row.id} no longer matches its seal, so it is kept as evidence. "force" prunes it all the same.`,
    );
  if (sealed.length > 0) await tables.dropSalts(idsOf(sealed));
  const intact = sealed.filter(({ isIntact }) => isIntact);
  if (intact.length > 0)
    await tables.append(keys, await tables.head(), { kind: 'prune', ...covering(intact) });
}
