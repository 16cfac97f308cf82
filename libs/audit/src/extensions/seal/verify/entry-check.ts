import { ERASABLE } from '../../../database/dialects/store-layout.js';
import { erasedColumns } from '../../../operations/erasure/erased-forms.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import { lengthOf } from '../../../trail/decoding/shelf.js';
import type { ExactRow } from '../../../trail/reading/exact-rows.js';
import type { ChainCheck } from './chain-check.js';
import {
  committedColumns,
  digestOfLeaves,
  entryHash,
  isProperlyErased,
  type Leaf,
} from '../../../operations/seals/entry-hash.js';
import type { SealTables } from '../../../operations/seals/seal-tables.js';
import type { SealPayload } from '../../../operations/seals/seal-payload.js';
import type { Problem } from './verdict.js';

/** Only entries up to this size are kept, to search for those that have traded places. Others count as altered. */
const MAX_SUSPECT_LENGTH = 32_000;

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
  const leaves = await tables.leaves(ids);
  const batch: CheckedEntries = { ids, problems: [], checked: 0, erased: 0, pruned: 0 };
  const judged = new Map<number, { name: string; problem?: EntryProblem; isErased: boolean }>();
  const doubles: EntryProblem[] = [];
  for await (const rows of tables.entries(ids))
    for (const row of rows) {
      const id = Number(row.id);
      const other = judged.get(id)?.name;
      // Whoever can drop the primary key can give two rows one id.
      if (other)
        doubles.push({ kind: 'inserted', entryId: row.id, message: `${other} has the id of another.` });
      const problem = judge(chain, id, row, leaves.get(id));
      judged.set(id, { name: nameOf(row), problem, isErased: Boolean(row.erased) });
    }
  seals.forEach(({ number: seal, digest, ids: text }, n) => {
    if (digestOfLeaves(lists[n]!, leaves) !== digest)
      batch.problems.push({
        kind: 'seal',
        seal,
        message: `The hashes of seal ${seal} were replaced. Any of its entries may have been altered: ${text.slice(0, 200)}.`,
      });
    for (const id of lists[n]!) {
      const found = judged.get(id);
      const problem = found ? found.problem : judge(chain, id);
      if (problem) batch.problems.push({ ...problem, seal, entryId: String(id) });
      if (found) batch.checked += 1;
      if (!problem && !found) batch.pruned += 1;
      if (!problem && found?.isErased && committedColumns(leaves.get(id)!.salts!).length > 0)
        batch.erased += 1;
    }
  });
  batch.problems.push(...doubles);
  return batch;
}

function judge(chain: ChainCheck, id: number, row?: ExactRow, leaf?: Leaf): EntryProblem | undefined {
  if (chain.pruned.has(id))
    return row && { kind: 'inserted', message: `${nameOf(row)} was inserted in the place of a pruned one.` };
  if (!row) return { kind: 'removed', message: `Entry ${id} was removed, and no signed pruning covers it.` };
  const altered = (how: string): EntryProblem => ({ kind: 'altered', message: `${nameOf(row)} ${how}.` });
  if (!leaf?.salts || entryHash(row, leaf.salts) !== leaf.hash || !isProperlyErased(row, leaf.salts))
    return { ...altered('was altered'), ...(lengthOf(row.changes) <= MAX_SUSPECT_LENGTH && { row, leaf }) };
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
