// Bounds reads by bytes. A query for many entries asks for their heads: each row with the size of its changes, and with
// the changes themselves only where they are small. Large changes are fetched afterwards, a few megabytes at a time.
import type { ReadSyntax } from '../../database/dialects/dialect.js';

/** The most bytes of changes that are worked on at once, unless one entry has more. A request makes several copies. */
export const PORTION_BYTES = 8_000_000;
/** The most that a query for heads can bring, if each of its rows is just small enough. */
const HEADS_BYTES = 32_000_000;
/** The most rows that one query should ask for. */
export const MAX_HEADS = 10_000;

interface StoredRow {
  readonly id: string;
  readonly at: string;
  readonly changes: string;
}

/** A row whose `changes` are `null` if they were left out. */
export type Head<Row extends StoredRow> = Omit<Row, 'changes'> &
  Pick<StoredRow, 'id' | 'at'> & { readonly changes: string | null; readonly size?: unknown };

/** Reads the whole rows for which this predicate on `e` holds. */
export type Reread<Row> = (where: string) => Promise<readonly Row[]>;

/** The columns `changes` and `size` of a query for `limit` heads. `text` is the SQL for the changes. */
export function headColumns({ sizeOfChanges }: ReadSyntax, text: string, limit = MAX_HEADS): string {
  if (limit === 1) return `${text} AS changes`;
  const most = Math.ceil(HEADS_BYTES / limit);
  return `CASE WHEN ${sizeOfChanges} <= ${most} THEN ${text} END AS changes, ${sizeOfChanges} AS size`;
}

/** Splits items, in their order, into portions. */
export function splitBySize<Item>(items: readonly Item[], sizeOf: (item: Item) => unknown): Item[][] {
  const portions: Item[][] = [];
  let room = -1;
  for (const item of items) {
    const size = Number(sizeOf(item) ?? 0);
    if (size > room) [portions[portions.length], room] = [[], PORTION_BYTES];
    portions.at(-1)!.push(item);
    room -= size;
  }
  return portions;
}

/** SQLite gives the id of an entry that was rolled back to the next one, which has another time. */
const identityOf = ({ id, at }: Pick<StoredRow, 'id' | 'at'>): string => `${id} ${at}`;

/** Returns for each head its whole row, or `undefined` if that has been pruned since. */
export async function wholeRows<Row extends StoredRow>(
  heads: readonly Head<Row>[],
  reread: Reread<Row>,
): Promise<(Row | undefined)[]> {
  const ids = heads.filter(({ changes }) => changes === null).map(({ id }) => id);
  const found = ids.length === 0 ? [] : await reread(`e.id IN (${ids.join(', ')})`);
  const rows = new Map(found.map((row) => [identityOf(row), row]));
  return heads.map((head) => (head.changes === null ? rows.get(identityOf(head)) : (head as Row)));
}

/** Gives all the rows of these heads, in their order. */
export async function* inPortions<Row extends StoredRow>(
  heads: readonly Head<Row>[],
  reread: Reread<Row>,
): AsyncGenerator<Row[]> {
  for (const portion of splitBySize(heads, ({ size }) => size))
    yield (await wholeRows(portion, reread)).filter((row) => row !== undefined);
}

/** For a reader that takes one portion of each query. Among large entries it asks for few, because measuring costs too. */
export class PortionTaker {
  private most = Infinity;

  limit(wanted: number): number {
    return Math.min(wanted, this.most);
  }

  /** `taken` counts the heads that are dealt with. */
  async take<Row extends StoredRow>(
    heads: readonly Head<Row>[],
    reread: Reread<Row>,
  ): Promise<{ rows: Row[]; taken: number }> {
    const [portion = []] = splitBySize(heads, ({ size }) => size);
    this.most = portion.length < heads.length ? portion.length + 1 : 2 * this.most;
    const rows = (await wholeRows(portion, reread)).filter((row) => row !== undefined);
    return { rows, taken: portion.length };
  }
}
