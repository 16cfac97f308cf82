import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import { Position } from '../../../database/positions/position.js';
import { exactRows } from '../../../trail/reading/exact-rows.js';
import { ChainCheck, sealsOf, trustedPayload } from './chain-check.js';
import { checkEntries, type EntryProblem, nameOf, withReordering } from './entry-check.js';
import { sha256 } from '../../../operations/seals/entry-hash.js';
import { IdSet } from './id-set.js';
import type { Keyring } from '../../../operations/seals/keys.js';
import { SealTables } from '../../../operations/seals/seal-tables.js';
import { NO_SEAL, type SealPayload, type StoredSeal } from '../../../operations/seals/seal-payload.js';
import { MAX_PROBLEMS, type Report, type VerifyResult } from './verdict.js';

const [GROUP_SIZE, ID_PAGE] = [1000, 20_000];
/** The search for entries that have traded places compares each of these with each other. */
const MAX_SUSPECTS = 100;

/**
 * Verifies one entry table, without a snapshot or a lock. It judges the seals that there are when it begins. An
 * erasure or pruning commits with its seal, so one that happens meanwhile is found by reading the chain on.
 */
export class Verifier {
  /** The trail's id, once a seal has told it. */
  trail?: string;
  /** The given checkpoints that were found in this chain. */
  readonly matched = new Set<StoredSeal>();
  readonly chain: ChainCheck;
  private readonly tables: SealTables;
  private readonly sealed = new IdSet();
  private readonly suspects: EntryProblem[] = [];

  constructor(
    private readonly entryStore: Dialect,
    private readonly keys: Keyring,
    private readonly result: VerifyResult,
    private readonly report: Report,
    checkpoints: readonly StoredSeal[],
  ) {
    this.tables = SealTables.committed(entryStore);
    const byStatement = new Map(checkpoints.map((one) => [one.statement, one]));
    this.chain = new ChainCheck(this.tables, keys, report, (seal, { trail }) => {
      this.trail ??= trail;
      const checkpoint = byStatement.get(seal.statement);
      if (checkpoint) this.matched.add(checkpoint);
    });
  }

  /** `onProgress` gets the number of entries that it has dealt with, and of all that are sealed. */
  async run(onProgress: (done: number, total: number) => unknown): Promise<void> {
    const { chain, tables, report } = this;
    const lastLeafId = await tables.lastLeafId();
    await chain.advance();
    const { latest, count } = chain;
    const position = Position.parse(latest?.position ?? '0')!;
    this.result.seals += count;
    if (count === 0) report({ kind: 'truncated', message: NO_SEAL });
    else if (lastLeafId > position.high)
      report({
        kind: 'truncated',
        entryId: String(lastLeafId),
        message: `Entry ${lastLeafId} was sealed, and no valid seal covers it any more.`,
      });
    await this.checkSealed(onProgress);
    for (const problem of withReordering(this.suspects)) this.tell(problem);
    await this.findUnlisted(position);
  }

  /** Reads the chain a second time, and compares the entries of its seals in groups. */
  private async checkSealed(onProgress: (done: number, total: number) => unknown): Promise<void> {
    const { latest, total, digest } = this.chain;
    let [group, size, done, seen] = [[] as SealPayload[], 0, 0, ''];
    for await (const seal of sealsOf(this.tables)) {
      if (seal.number > (latest?.number ?? -1)) break;
      const payload = trustedPayload(this.keys, seal);
      if (typeof payload === 'string') continue;
      seen = sha256(seen + sha256(seal.statement));
      if (payload.kind !== 'entries') continue;
      group.push(payload);
      if ((size += decodeIds(payload.ids)!.length) < GROUP_SIZE) continue;
      await this.check(group);
      await onProgress((done += size), total);
      [group, size] = [[], 0];
    }
    await this.check(group);
    await onProgress(done + size, total);
    if (seen !== digest)
      this.report({ kind: 'seal', message: 'The seals were changed during the verification.' });
  }

  private async check(group: readonly SealPayload[]): Promise<void> {
    let batch = await checkEntries(this.tables, this.chain, group);
    while (batch.problems.length > 0) {
      const amended = await this.chain.advance();
      if (!batch.ids.some((id) => amended.has(id))) break;
      batch = await checkEntries(this.tables, this.chain, group);
    }
    this.sealed.addAll(batch.ids);
    for (const count of ['checked', 'erased', 'pruned'] as const) this.result[count] += batch[count];
    for (const problem of batch.problems) {
      if (problem.row && this.suspects.length < MAX_SUSPECTS) this.suspects.push(problem);
      else this.tell(problem);
    }
    // SQLite's driver never yields by itself.
    await nextTurn();
  }

  /** The entries that no seal lists are new, unless the position has passed them. */
  private async findUnlisted(position: Position): Promise<void> {
    const { entryStore, tables, result } = this;
    const { reading } = entryStore;
    for (let after = ''; ; await nextTurn()) {
      const rows = await tables.query<{ id: string }>(
        `SELECT ${reading.asText('e.id')} AS id FROM ${reading.tables.entry} e ${after} ORDER BY e.id LIMIT ${ID_PAGE}`,
      );
      for (const { id } of rows) {
        if (this.sealed.has(Number(id))) continue;
        if (position.has(Number(id))) await this.reportInserted(id);
        else result.unsealed += 1;
      }
      if (rows.length < ID_PAGE) return;
      after = `WHERE e.id > ${BigInt(rows.at(-1)!.id)}`;
    }
  }

  private async reportInserted(id: string): Promise<void> {
    const isShown = this.result.problemCount < MAX_PROBLEMS;
    const [row] = isShown
      ? await exactRows(this.entryStore, this.tables.query, `WHERE e.id = ${BigInt(id)}`)
      : [];
    const message = `${row ? nameOf(row) : `Entry ${id}`} is among sealed entries, and no valid seal lists it.`;
    this.report({ kind: 'inserted', entryId: id, message });
  }

  private tell({ kind, message, entryId, seal }: EntryProblem): void {
    this.report({ kind, message, seal, ...(entryId && { entryId }) });
  }
}
