import { ERASABLE } from '../../../database/dialects/store-layout.js';
import { erasedColumns } from '../../../operations/erasure/erased-forms.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import type { ExactRow } from '../../../trail/reading/exact-rows.js';
import type { ChainCheck } from './chain-check.js';
import { committedColumns, digestOfLeaves, entryHash, isProperlyErased, type Leaf } from '../entry-hash.js';
import type { SealTables } from '../seal-tables.js';
import type { SealPayload } from '../seal-payload.js';
import type { Problem } from './verdict.js';

/** An entry with a wrong hash comes with its `row` and `leaf`, because the hash may be that of another entry. */
export type EntryProblem = Problem & { row?: ExactRow; leaf?: Leaf };

export interface CheckedEntries {
  readonly ids: readonly number[];
  readonly problems: EntryProblem[];
  checked: number;
  erased: number;
  pruned: number;
}

export const nameOf = ({ id, type, record_id: recordId, version }: ExactRow): string =>
  `Entry ${id} (${type} ${recordId}, version ${version})`;

/** Compares entries with the seals that list them. */
export async function checkEntries(
  tables: SealTables,
  chain: ChainCheck,
  seals: readonly SealPayload[],
): Promise<CheckedEntries> {
  const lists = seals.map(({ ids }) => decodeIds(ids)!);
  const ids = lists.flat().sort((a, b) => a - b);
  const [found, leaves] = await Promise.all([tables.entries(ids), tables.leaves(ids)]);
  const rows = new Map(found.map((row) => [Number(row.id), row]));
  const batch: CheckedEntries = { ids, problems: [], checked: 0, erased: 0, pruned: 0 };
  seals.forEach(({ number: seal, digest, ids: text }, n) => {
    if (digestOfLeaves(lists[n]!, leaves) !== digest)
      batch.problems.push({
        kind: 'seal',
        seal,
        message: `The hashes of seal ${seal} were replaced. Any of its entries may have been altered: ${text.slice(0, 200)}.`,
      });
    for (const id of lists[n]!) {
      const [row, leaf] = [rows.get(id), leaves.get(id)];
      const problem = judge(chain, id, row, leaf);
      if (problem) batch.problems.push({ ...problem, seal, entryId: String(id) });
      if (row) batch.checked += 1;
      if (!problem && !row) batch.pruned += 1;
      if (!problem && row?.erased && committedColumns(leaf!.salts!).length > 0) batch.erased += 1;
    }
  });
  // Whoever can drop the primary key can give two rows one id.
  for (const row of found.filter((one) => rows.get(Number(one.id)) !== one))
    batch.problems.push({
      kind: 'inserted',
      entryId: row.id,
      message: `${nameOf(row)} has the id of another.`,
    });
  return batch;
}

function judge(chain: ChainCheck, id: number, row?: ExactRow, leaf?: Leaf): EntryProblem | undefined {
  if (chain.pruned.has(id))
    return row && { kind: 'inserted', message: `${nameOf(row)} was inserted in the place of a pruned one.` };
  if (!row) return { kind: 'removed', message: `Entry ${id} was removed, and no signed pruning covers it.` };
  const altered = (how: string): EntryProblem => ({ kind: 'altered', message: `${nameOf(row)} ${how}.` });
  if (!leaf?.salts || entryHash(row, leaf.salts) !== leaf.hash || !isProperlyErased(row, leaf.salts))
    return { ...altered('was altered'), row, leaf };
  const committed = committedColumns(leaf.salts);
  for (const column of ERASABLE) {
    const isSigned = chain.erased.get(column)!.has(id);
    if (committed.includes(column) && !isSigned)
      return altered(`was erased, and no signed erasure covers its ${column}`);
    if (isSigned && !erasedColumns(row).includes(column)) return altered(`has its erased ${column} back`);
  }
  return undefined;
}

/** Tells entries that have only traded places from those that were altered. */
export function withReordering(problems: readonly EntryProblem[]): EntryProblem[] {
  return problems.map((problem) => {
    const { row } = problem;
    const home =
      row &&
      problems.find(
        ({ entryId, leaf }) =>
          entryId !== row.id && leaf?.salts && entryHash({ ...row, id: entryId! }, leaf.salts) === leaf.hash,
      );
    return home
      ? { ...problem, kind: 'reordered', message: `${nameOf(row)} was sealed as entry ${home.entryId}.` }
      : problem;
  });
}
