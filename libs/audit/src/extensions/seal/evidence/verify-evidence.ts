import { ERASABLE, type ErasableColumn } from '../../../database/dialects/store-layout.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import { Position } from '../../../database/positions/position.js';
import { erasedColumns } from '../../../operations/erasure/erased-forms.js';
import {
  type EntryLine,
  NOT_PROVEN,
  type SealLine,
} from '../../../operations/export/evidence/evidence-format.js';
import {
  committedColumns,
  digestOf,
  entryHash,
  isProperlyErased,
} from '../../../operations/seals/entry-hash.js';
import type { Keyring } from '../../../operations/seals/keys.js';
import { parsePayload } from '../../../operations/seals/seal-payload.js';
import { trustedPayload } from '../verify/chain-check.js';
import { nameOf } from '../verify/entry-check.js';
import { IdSet } from '../verify/id-set.js';
import { MAX_PROBLEMS, type Problem } from '../verify/verdict.js';
import { evidenceLines } from './evidence-lines.js';

export interface EvidenceVerdict {
  /** Whether there is no problem, and some entry is proven. It says nothing of the unsealed ones. */
  ok: boolean;
  /** The entries that were compared with their seal. */
  checked: number;
  /** The entries that no seal covered when the file was written. */
  unsealed: number;
  /** The ids of the first 1,000 of those. */
  unsealedIds: string[];
  erased: number;
  /** The entries whose changed values the file leaves out. */
  withheld: number;
  withheldIds: string[];
  problems: Problem[];
  problemCount: number;
  /** The ids of the chains that the seals belong to, which each checkpoint of those chains has too. */
  trails: string[];
  notProven: readonly string[];
}

/** What the file has shown so far of one chain of seals. */
class Chain {
  /** The last seal of entries, with their hashes; or with the reason why it does not count. */
  seal?: { number: number; hashes: Map<number, string>; fault?: string };
  /** The furthest position that a valid seal has signed. */
  passed?: { number: number; position?: Position };
  readonly proven = new IdSet();
  /** The erased columns, as `id column`, whose erasure no seal has allowed yet. */
  readonly unsigned = new Map<string, Problem>();
}

/** Checks an evidence file with nothing but the public keys. */
export async function verifyEvidence(chunks: AsyncIterable<string>, keys: Keyring): Promise<EvidenceVerdict> {
  const check = new EvidenceCheck(keys);
  for await (const line of evidenceLines(chunks)) {
    if ('seal' in line) check.seal(line);
    if ('entry' in line) check.entry(line);
  }
  return check.finish();
}

class EvidenceCheck {
  private readonly chains = new Map<string | undefined, Chain>();
  private readonly verdict: EvidenceVerdict = {
    ok: false,
    checked: 0,
    unsealed: 0,
    unsealedIds: [],
    erased: 0,
    withheld: 0,
    withheldIds: [],
    problems: [],
    problemCount: 0,
    trails: [],
    notProven: NOT_PROVEN,
  };

  constructor(private readonly keys: Keyring) {}

  seal({ seal, hashes }: SealLine): void {
    const { number } = seal;
    const payload = trustedPayload(this.keys, seal);
    if (typeof payload === 'string') {
      this.report({ kind: 'seal', seal: number, message: `Seal ${number} ${payload}.` });
      if (hashes)
        this.chainOf(parsePayload(seal.statement)?.trail).seal = {
          number,
          hashes: new Map(),
          fault: 'is not valid',
        };
      return;
    }
    const chain = this.chainOf(payload.trail);
    if (!this.verdict.trails.includes(payload.trail)) this.verdict.trails.push(payload.trail);
    if (number > (chain.passed?.number ?? -1))
      chain.passed = { number, position: Position.parse(payload.position) };
    for (const column of payload.kind === 'erase' ? ERASABLE : [])
      for (const id of decodeIds(payload.columns?.[column]) ?? []) chain.unsigned.delete(`${id} ${column}`);
    if (!hashes) return;
    const isWhole = payload.kind === 'entries' && digestOf(hashes) === payload.digest;
    const pairs = decodeIds(payload.ids)!.map((id, n): [number, string] => [id, hashes[n]!]);
    chain.seal = {
      number,
      hashes: new Map(pairs),
      fault: isWhole ? undefined : 'has had its hashes replaced',
    };
  }

  entry(line: EntryLine): void {
    const { entry, trail, salts, withheld } = line;
    const [id, chain, { verdict }] = [Number(entry.id), this.chainOf(trail), this];
    const problem = (kind: Problem['kind'], what: string): Problem => ({
      kind,
      entryId: entry.id,
      ...(salts !== null && chain.seal && { seal: chain.seal.number }),
      message: `${nameOf(entry)} ${what}.`,
    });
    if (salts === null) {
      // An entry that was moved to an unknown trail is held against all.
      const chains = chain.passed ? [chain] : [...this.chains.values()];
      if (chains.some(({ passed }) => passed?.position?.has(id)))
        return this.report(problem('inserted', 'is among sealed entries, and comes with no seal of its own'));
      if (++verdict.unsealed <= MAX_PROBLEMS) verdict.unsealedIds.push(entry.id);
      return;
    }
    verdict.checked += 1;
    const { seal } = chain;
    if (seal?.fault)
      return this.report(problem('seal', `may have been altered, because its seal ${seal.fault}`));
    if (!seal?.hashes.has(id))
      return this.report(problem('altered', 'was altered, or its seal was taken out'));
    if (!fitsHash(line, salts, seal.hashes.get(id)!)) return this.report(problem('altered', 'was altered'));
    if (chain.proven.has(id)) return this.report(problem('inserted', 'is in the file twice'));
    chain.proven.addAll([id]);
    const erased = committedColumns(salts).filter((column) => erasedColumns(entry).includes(column));
    for (const column of erased)
      chain.unsigned.set(
        `${id} ${column}`,
        problem('altered', `was erased, and no signed erasure covers its ${column}`),
      );
    if (erased.length > 0) verdict.erased += 1;
    if (withheld.includes('changes') && ++verdict.withheld <= MAX_PROBLEMS)
      verdict.withheldIds.push(entry.id);
  }

  finish(): EvidenceVerdict {
    for (const { unsigned } of this.chains.values())
      for (const problem of unsigned.values()) this.report(problem);
    return { ...this.verdict, ok: this.verdict.problemCount === 0 && this.verdict.checked > 0 };
  }

  private chainOf(trail: string | undefined): Chain {
    const chain = this.chains.get(trail) ?? new Chain();
    // A file of made-up trails must not fill the memory.
    if (this.chains.size < MAX_PROBLEMS) this.chains.set(trail, chain);
    return chain;
  }

  private report(problem: Problem): void {
    if (++this.verdict.problemCount <= MAX_PROBLEMS) this.verdict.problems.push(problem);
  }
}

/** A withheld column is hashed as one that was erased after sealing. */
function fitsHash({ entry, withheld }: EntryLine, salts: string, hash: string): boolean {
  const erased = erasedColumns(entry);
  const absent: ErasableColumn[] = [...erased, ...withheld];
  const row = { ...entry, erased: ERASABLE.filter((column) => absent.includes(column)).join() || null };
  return (
    (erased.join() || null) === entry.erased &&
    withheld.every((column) => committedColumns(salts).includes(column)) &&
    entryHash(row, salts) === hash &&
    (row.erased === null || isProperlyErased(row, salts))
  );
}
