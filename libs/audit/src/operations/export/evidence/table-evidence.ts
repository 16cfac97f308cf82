import type { Dialect } from '../../../database/dialects/dialect.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { decodeIds } from '../../../database/positions/id-list.js';
import type { AuditEntry } from '../../../trail/entry.js';
import type { ExactRow } from '../../../trail/reading/exact-rows.js';
import { committedColumns, entryHash, type Leaf } from '../../seals/entry-hash.js';
import { payloadOf } from '../../seals/seal-payload.js';
import { SealTables } from '../../seals/seal-tables.js';
import { entryLine } from './entry-line.js';
import type { EvidenceLine } from './evidence-format.js';
import { SealFinder } from './seal-finder.js';

/** An id is unique only within its table. */
const isRowOf = (row: ExactRow, entry: AuditEntry): boolean =>
  row.type === entry.type &&
  row.record_id === entry.recordId &&
  Number(row.version) === entry.version &&
  Date.parse(row.at) === entry.at.getTime();

/** The lines of an evidence file that come from one entry table. */
export class TableEvidence {
  private readonly trail: string;
  /** The entries of the seal that was written last. */
  private covered = new Set<number>();
  private readonly erased = new Set<number>();
  private firstErasedSeal = Infinity;
  private sealNumber = 0;
  private hasLines = false;

  private constructor(
    private readonly tables: SealTables,
    private readonly finder: SealFinder,
  ) {
    this.trail = payloadOf(finder.head).trail;
  }

  /** Resolves to `undefined` for a table without seals. */
  static async open(entryStore: Dialect): Promise<TableEvidence | undefined> {
    const tables = SealTables.committed(entryStore);
    const head = await tables.head();
    return head && new TableEvidence(tables, new SealFinder(tables, head));
  }

  /** Yields the lines of those entries that are in this table, and takes them out of `entries`. */
  async *lines(entries: Set<AuditEntry>): AsyncGenerator<EvidenceLine> {
    const byId = grouped([...entries], ({ id }) => Number(id));
    const ids = [...byId.keys()].sort((a, b) => a - b);
    const leaves = await this.tables.leaves(ids);
    for await (const rows of this.tables.entries(ids))
      for (const found of rows) {
        const entry = byId.get(Number(found.id))?.find((one) => isRowOf(found, one));
        const { row, leaf } = entry ? await this.settled(found, leaves.get(Number(found.id))) : {};
        if (!entry || !row) continue;
        entries.delete(entry);
        yield* this.linesOf(entry, row, leaf);
      }
  }

  /** Yields the seals that allow the erasures in the entries. */
  async *closingLines(): AsyncGenerator<EvidenceLine> {
    if (this.erased.size === 0) return;
    for await (const seal of this.finder.erasures(this.erased, this.firstErasedSeal)) yield { seal };
  }

  private async *linesOf(entry: AuditEntry, row: ExactRow, leaf?: Leaf): AsyncGenerator<EvidenceLine> {
    const [id, { finder }] = [Number(row.id), this];
    // The position of the newest seal tells which entries must have a seal.
    if (!this.hasLines) yield { seal: finder.head };
    this.hasLines = true;
    const seal = this.covered.has(id) ? undefined : await finder.covering(id);
    if (seal) {
      const ids = decodeIds(payloadOf(seal).ids)!;
      const leaves = await this.tables.leaves(ids);
      [this.covered, this.sealNumber] = [new Set(ids), seal.number];
      yield { seal, hashes: ids.map((one) => leaves.get(one)?.hash ?? '') };
    }
    const salts = this.covered.has(id) ? (leaf?.salts ?? null) : null;
    if (salts && committedColumns(salts).length > 0) {
      this.erased.add(id);
      this.firstErasedSeal = Math.min(this.firstErasedSeal, this.sealNumber);
    }
    yield entryLine(entry, row, this.trail, salts);
  }

  /** An erasure or pruning between the two reads changes both the row and its leaf, so a mismatch is read again. */
  private async settled(row: ExactRow, leaf?: Leaf): Promise<{ row?: ExactRow; leaf?: Leaf }> {
    if (!leaf || entryHash(row, leaf.salts ?? '') === leaf.hash) return { row, leaf };
    const id = Number(row.id);
    const again = (await this.tables.leaves([id])).get(id);
    for await (const [current] of this.tables.entries([id])) return { row: current, leaf: again };
    return {};
  }
}
