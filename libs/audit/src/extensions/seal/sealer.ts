import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { runInScope } from '../../context/scope.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { encodeIds } from '../../database/positions/id-list.js';
import {
  findAgain,
  type Landmark,
  newestColumns,
  newestIn,
  type NewestRow,
  standsSql,
} from '../../database/positions/landmark.js';
import { newestId } from '../../database/positions/starting-points.js';
import { EntryTailer, Setback } from '../../trail/entry-tailer.js';
import type { SetbackWatch } from '../../trail/setback-watch.js';
import { digestOf, entryHash, type Leaf } from '../../operations/seals/entry-hash.js';
import type { Keyring } from '../../operations/seals/keys.js';
import { SealTables } from '../../operations/seals/seal-tables.js';
import {
  type Checkpoint,
  checkpointOf,
  sealBroken,
  payloadOf,
  positionOf,
  type StoredSeal,
} from '../../operations/seals/seal-payload.js';

const BATCH_SIZE = 1000;
const SEED_BYTES = 16;

interface SealedBatch {
  readonly sealed: number;
  readonly head: StoredSeal;
  readonly isCaughtUp: boolean;
}

/** Seals one entry table. Its position is in the last seal, so each entry is sealed once, by whichever replica. */
export class Sealer {
  private readonly tables: SealTables;
  /** The tailer of the last batch, which is used again if the last seal is still at this position. */
  private reading?: { tailer: EntryTailer; position: string };
  /** The newest seal that this process has seen, with the newest entry and the server at that moment. */
  private lastSeen?: { seal: StoredSeal; newest?: Landmark; server: string };
  /** The last id of the last batch. No committed entry before it was left out. */
  private passed = 0;
  private announced?: string;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly entryStore: Dialect,
    private readonly dataSource: DataSource,
    private readonly keys: Keyring,
    private readonly watch: SetbackWatch,
    private readonly onSeal: (checkpoint: Checkpoint) => Promise<void>,
  ) {
    this.tables = SealTables.committed(entryStore);
  }

  /** Returns the last seal, and makes the first where there is none. */
  async head(): Promise<StoredSeal> {
    const { tables, lastSeen, entryStore } = this;
    const [now] = await tables.query<NewestRow & { server: string; statement: string | null }>(
      `SELECT ${newestColumns(entryStore)}, ${entryStore.tailing.server} AS server,
         (SELECT statement FROM ${entryStore.reading.tables.seal} WHERE number = ${lastSeen?.seal.number ?? -1}) AS statement`,
    );
    const server = String(now!.server);
    if (lastSeen && String(now!.statement) !== lastSeen.seal.statement)
      await this.acceptLoss(lastSeen, server);
    let head = await tables.head();
    if (!head) {
      await tables.append(this.keys, undefined, { kind: 'begin', ids: '', digest: digestOf([]) });
      head = (await tables.head())!;
    }
    this.lastSeen = { seal: head, newest: newestIn(now!), server };
    return head;
  }

  /**
   * Lets the chain go on from an earlier seal, if entries have gone too or another server has taken over. Otherwise
   * it throws, or whoever cuts seals off would have this process sign their version of the entries.
   */
  private async acceptLoss(
    { seal, newest, server }: NonNullable<Sealer['lastSeen']>,
    serverNow: string,
  ): Promise<void> {
    const hasLostEntries = newest && !(await findAgain(this.entryStore, this.tables.query, newest));
    if (!hasLostEntries && server === serverNow)
      throw sealBroken(
        `Seal ${seal.number} is gone or has changed, so nothing more is sealed until the next start.`,
      );
    this.watch.report(
      `It lacks seal ${seal.number}. The chain goes on from the last seal that is left, and the checkpoints of lost seals fail from now on: keep them as evidence, and take a new one.`,
    );
    [this.reading, this.passed] = [undefined, 0];
  }

  /** Seals one batch, after any that is under way. */
  sealNext(isThorough = false): Promise<SealedBatch> {
    const result = this.queue.then(() =>
      runInScope({ actor: null, shaped: new Map() }, () => this.sealBatch(isThorough)),
    );
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** Seals all that is committed now, and counts the entries. */
  async catchUp(onProgress?: (sealed: number) => unknown): Promise<{ sealed: number; head: StoredSeal }> {
    const goal = await newestId(this.entryStore);
    for (let sealed = 0, isLast = false; ; await nextTurn()) {
      const { head, isCaughtUp, ...batch } = await this.sealNext(true);
      sealed += batch.sealed;
      await onProgress?.(sealed);
      const position = positionOf(head);
      const hasAll = isCaughtUp || (this.passed >= goal && batch.sealed > 0);
      // One more batch closes the holes that rollbacks have left, so that nothing can be put into them.
      if (hasAll && (isLast || position.holeCount === 0)) return { sealed, head };
      isLast = hasAll;
    }
  }

  private async sealBatch(isThorough: boolean): Promise<SealedBatch> {
    const before = await this.head();
    const from = payloadOf(before).position;
    // Only a new tailer searches all holes.
    const tailer =
      this.reading?.position === from && !isThorough
        ? this.reading.tailer
        : new EntryTailer(this.entryStore, positionOf(before), { idsOnly: true, watch: this.watch });
    this.reading = undefined;
    const rows = await tailer.read(BATCH_SIZE).catch((error: unknown) => {
      if (!(error instanceof Setback)) throw error;
    });
    if (!rows) return this.sealBatch(isThorough);
    const ids = rows.map(({ id }) => Number(id));
    for (const id of ids) tailer.position.add(id);
    const position = tailer.position.encode();
    const added = position === from ? undefined : await this.append(from, position, ids, tailer.landmark);
    // On SQLite the new seal may be part of another caller's transaction, which can still roll back.
    const head = added === undefined ? before : await this.head();
    const isOurs = payloadOf(head).position === position;
    if (isOurs) [this.reading, this.passed] = [{ tailer, position }, ids.at(-1) ?? 0];
    if (head.statement !== this.announced) await this.onSeal(checkpointOf(head));
    this.announced = head.statement;
    return { head, sealed: isOurs ? (added ?? 0) : 0, isCaughtUp: isOurs && tailer.isCaughtUp };
  }

  /** Resolves to the number of entries sealed, or to `undefined` where another replica was first, or the ids are void. */
  private append(
    from: string,
    position: string,
    ids: readonly number[],
    landmark?: Landmark,
  ): Promise<number | undefined> {
    const { entryStore, keys } = this;
    return entryStore.atomically(this.dataSource.manager, async (runner) => {
      // A seal that a checkpoint names must not be lost in a crash.
      if (entryStore.writing.durably) await runner.query(entryStore.writing.durably);
      const tables = SealTables.within(entryStore, runner);
      const head = await tables.lockedHead();
      if (!head || payloadOf(head).position !== from) return undefined;
      // If the database has gone back since the ids were read, their seal would pass over the entries that get them next.
      const [row] = await tables.query<{ stands: unknown }>(
        `SELECT ${standsSql(entryStore, landmark)} AS stands`,
      );
      if (Number(row!.stands) !== 1) return undefined;
      // The entries are read under the lock, which keeps erasure and pruning away.
      const seeds = randomBytes(SEED_BYTES * ids.length);
      const leaves: (Leaf & { id: string })[] = [];
      for await (const rows of tables.entries(ids))
        for (const row of rows) {
          const salts = seeds.toString(
            'base64url',
            SEED_BYTES * leaves.length,
            SEED_BYTES * (leaves.length + 1),
          );
          leaves.push({ id: row.id, salts, hash: entryHash(row, salts) });
        }
      await tables.addLeaves(leaves);
      await tables.append(keys, head, {
        kind: 'entries',
        position,
        ids: encodeIds(leaves.map(({ id }) => Number(id))),
        digest: digestOf(leaves.map(({ hash }) => hash)),
      });
      return leaves.length;
    });
  }
}
