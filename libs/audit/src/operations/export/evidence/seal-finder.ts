import { decodeIds } from '../../../database/positions/id-list.js';
import { payloadOf, positionOf, type StoredSeal } from '../../seals/seal-payload.js';
import type { SealTables } from '../../seals/seal-tables.js';

const MAX_REMEMBERED = 2000;
/** How many seals one query looks through for erasures. */
const STEP = 20_000;

/** Finds seals by what they cover, which no index tells. */
export class SealFinder {
  /** Every search begins with the same probes. */
  private readonly probes = new Map<number, StoredSeal>();

  /** `head` was the newest seal when the export began. */
  constructor(
    private readonly tables: SealTables,
    readonly head: StoredSeal,
  ) {}

  /** A position only grows along the chain, so the first seal that has passed an id is the one that lists it. */
  async covering(id: number): Promise<StoredSeal | undefined> {
    if (!positionOf(this.head).has(id)) return undefined;
    let [low, high, found] = [0, this.head.number, this.head];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const seal = await this.from(middle);
      if (positionOf(seal).has(id)) [high, found] = [middle, seal];
      else low = seal.number + 1;
    }
    const { kind, ids } = payloadOf(found);
    return kind === 'entries' && decodeIds(ids)?.includes(id) ? found : undefined;
  }

  /** Yields the seals after `number` that allow an erasure in one of these entries. */
  async *erasures(wanted: ReadonlySet<number>, number: number): AsyncGenerator<StoredSeal> {
    const last = (await this.tables.head())?.number ?? 0;
    for (let after = number; after < last; after += STEP) {
      const range = `number > ${after} AND number <= ${after + STEP}`;
      for (const seal of await this.tables.seals(`WHERE ${range} AND statement LIKE '%"kind":"erase"%'`))
        if (decodeIds(payloadOf(seal).ids)?.some((id) => wanted.has(id))) yield seal;
    }
  }

  /** The seal of this number, or the next one where it was removed. */
  private async from(number: number): Promise<StoredSeal> {
    const seal =
      this.probes.get(number) ??
      (await this.tables.seals(`WHERE number >= ${number} ORDER BY number LIMIT 1`))[0] ??
      this.head;
    if (this.probes.size >= MAX_REMEMBERED) this.probes.clear();
    this.probes.set(number, seal);
    return seal;
  }
}
