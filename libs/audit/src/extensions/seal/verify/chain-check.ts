import { setImmediate as nextTurn } from 'node:timers/promises';
import { ERASABLE, type ErasableColumn } from '../../../database/dialects/store-layout.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import { digestOfLeaves, sha256 } from '../../../operations/seals/entry-hash.js';
import { IdSet } from './id-set.js';
import type { Keyring } from '../../../operations/seals/keys.js';
import type { SealTables } from '../../../operations/seals/seal-tables.js';
import {
  parsePayload,
  type SealPayload,
  payloadOf,
  type StoredSeal,
} from '../../../operations/seals/seal-payload.js';
import type { Report } from './verdict.js';

const PAGE = 200;

/** Yields seals, oldest first. Without `after`, it includes those with a number that no seal can have. */
export async function* sealsOf(tables: SealTables, after?: number): AsyncGenerator<StoredSeal> {
  for (; ; await nextTurn()) {
    const where = after === undefined ? '' : `WHERE number > ${BigInt(after)}`;
    const page = await tables.seals(`${where} ORDER BY number LIMIT ${PAGE}`);
    yield* page;
    if (page.length < PAGE) return;
    after = page.at(-1)!.number;
  }
}

/** Returns the payload of a valid seal, or else the reason why the seal is invalid. */
export function trustedPayload(keys: Keyring, seal: StoredSeal): SealPayload | string {
  const claimed = parsePayload(seal.statement);
  if (claimed?.number !== seal.number) return claimed ? 'is not in its place' : 'cannot be read';
  return keys.fault(seal.statement, seal.signature, claimed) ?? payloadOf(seal);
}

/** Follows the chain of seals, and gathers what they allow. */
export class ChainCheck {
  count = 0;
  /** How many entries the seals cover. */
  total = 0;
  /** The payload of the last valid seal. */
  latest?: SealPayload;
  /** A digest of all valid seals in order, by which a second reading can tell that it has seen the same. */
  digest = '';
  readonly pruned = new IdSet();
  readonly erased = new Map<ErasableColumn, IdSet>(ERASABLE.map((column) => [column, new IdSet()]));
  private last?: { number: number; hash?: string };

  constructor(
    private readonly tables: SealTables,
    private readonly keys: Keyring,
    private readonly report: Report,
    private readonly onSeal: (seal: StoredSeal, payload: SealPayload) => void,
  ) {}

  /** Reads on to the newest seal. Resolves to the ids that were erased or pruned in the new ones. */
  async advance(): Promise<IdSet> {
    const amended = new IdSet();
    for await (const seal of sealsOf(this.tables, this.last?.number)) {
      const payload = this.accept(seal);
      if (!payload) continue;
      const ids = decodeIds(payload.ids)!;
      if (payload.kind === 'entries') this.total += ids.length;
      else await this.amend(payload, ids, amended);
    }
    return amended;
  }

  private accept(seal: StoredSeal): SealPayload | undefined {
    const [{ number }, { last }] = [seal, this];
    const payload = trustedPayload(this.keys, seal);
    const expected = Math.max((last?.number ?? -1) + 1, 0);
    const fault = (message: string, at = number): void => this.report({ kind: 'seal', seal: at, message });
    this.count += 1;
    this.last = { number };
    if (number === expected + 1) fault(`Seal ${expected} is missing.`, expected);
    else if (number > expected) fault(`The seals ${expected} to ${number - 1} are missing.`, expected);
    if (typeof payload === 'string') return void fault(`Seal ${number} ${payload}.`);
    if (number === expected && last?.hash && payload.previous !== last.hash)
      fault(`Seal ${last.number} or ${number} was replaced: the one does not follow the other.`);
    this.last.hash = sha256(seal.statement);
    this.digest = sha256(this.digest + this.last.hash);
    this.latest = payload;
    this.onSeal(seal, payload);
    return payload;
  }

  private async amend(
    { kind, number, digest, columns = {} }: SealPayload,
    ids: number[],
    amended: IdSet,
  ): Promise<void> {
    amended.addAll(ids);
    if (kind === 'prune') this.pruned.addAll(ids);
    for (const column of ERASABLE) this.erased.get(column)!.addAll(decodeIds(columns[column]) ?? []);
    if (digestOfLeaves(ids, await this.tables.leaves(ids)) === digest) return;
    const message = `Seal ${number} has ${kind}d entries that do not match their hashes.`;
    this.report({ kind: 'seal', seal: number, message });
  }
}
