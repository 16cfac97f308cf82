// Works out when records held which keys, from their entries and today's rows.
import { grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import { MAX_HEADS } from '../../../trail/reading/portions.js';
import { RECORDS_PER_QUERY } from '../record-table.js';
import { ofRecords } from '../record-trail.js';
import { type EndReader, isWhole, type Key, type Move } from './end-reader.js';

/** Entry ids, both ends included. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

export const ALWAYS: Span = { from: 0, to: Infinity };

/** A record had this key from the entry that gave it up to the one that took it. */
export interface Holding extends Span {
  readonly recordId: string;
  readonly key: Key;
  /**
   * The span with the time before the record's first create and after its delete. The entries of what a delete takes
   * along can come after its own.
   */
  readonly reach: Span;
}

export async function holdingsOf(ends: EndReader, recordIds: readonly string[]): Promise<Holding[]> {
  const { reader, end } = ends;
  if (end.fields.length === 0)
    return recordIds.map((recordId) => ({ recordId, key: ends.keyIn(recordId), ...ALWAYS, reach: ALWAYS }));
  const holdings: Holding[][] = [];
  for (const some of inChunks(recordIds, RECORDS_PER_QUERY)) {
    // The rows are read first, so whatever changes them afterwards is in an entry.
    const table = reader.table(end.entity);
    const rows = await (end.link ? table.linksOf(some, end.link) : table.valuesOf(some, end.fields));
    const live = grouped(rows, ([recordId]) => recordId);
    const found: Move[][] = [];
    const where = `${ofRecords(reader, end.entity, some)} AND ${ends.isMove(true)}`;
    for await (const portion of ends.moves(where, MAX_HEADS)) found.push(portion);
    const moves = grouped(
      found.flat().sort((a, b) => a.id - b.id),
      ({ recordId }) => recordId,
    );
    for (const recordId of some) {
      const today = (live.get(recordId) ?? []).map(([, values]) => ends.keyIn(recordId, values));
      const own = moves.get(recordId) ?? [];
      const spans = end.link ? ofLinks(ends, own, today) : ofColumns(own, today[0] ?? ends.keyIn(recordId));
      holdings.push(spans.map((span) => ({ ...span, recordId })));
    }
  }
  return holdings.flat();
}

type Held = Omit<Holding, 'recordId'>;

/**
 * Between two moves, a record has the key that the earlier ones gave it, and that the later ones or its row show.
 * Where a write without an entry makes those differ, nobody can tell when it happened, so both count.
 */
function ofColumns(moves: readonly Move[], today: Key): Held[] {
  const moved = (key: Key, { changed }: Move, [told]: readonly Key[]): Key =>
    key.map((part, n) => (changed[n] ? told![n] : part));
  const filled = (key: Key, other: Key): Key => key.map((part, n) => (part === undefined ? other[n] : part));
  const [given, shown] = [[today.map(() => undefined) as Key], [today]];
  for (const move of moves) given.push(moved(given.at(-1)!, move, move.to));
  for (const move of moves.toReversed()) shown.push(moved(shown.at(-1)!, move, move.from));
  return shown.reverse().flatMap((later, n) => {
    const [first, last] = [moves[n - 1], moves[n]];
    const span = { from: first?.id ?? 0, to: last?.id ?? Infinity };
    const reach = {
      from: n === 1 && first?.action === 'create' ? 0 : span.from,
      to: last?.action === 'delete' ? (moves[n + 1]?.id ?? Infinity) - 1 : span.to,
    };
    const keys = [filled(given[n]!, later), filled(later, given[n]!)].filter(isWhole);
    return [...grouped(keys, (key) => JSON.stringify(key)).values()].map(([key]) => ({
      key: key!,
      ...span,
      reach,
    }));
  });
}

function ofLinks(ends: EndReader, moves: readonly Move[], today: readonly Key[]): Held[] {
  const events = [
    ...moves.flatMap(({ id, from, to }) => [
      ...from.map((key) => ({ id, key, isEnd: true })),
      ...to.map((key) => ({ id, key, isEnd: false })),
    ]),
    ...today.map((key) => ({ id: Infinity, key, isEnd: true })),
  ];
  // Of the time before links were recorded, nobody knows which there were.
  const start = Number(ends.lineage.watchedSince(ends.end.link!)?.afterEntry ?? -1) + 1;
  return [...grouped(events, ({ key }) => ends.textOf(key)).values()].flatMap((own) =>
    own.flatMap(({ id, key, isEnd }, n) => {
      // A link that has gone without an entry has no end, and one that came without has no beginning.
      if (!isEnd && own[n + 1]?.isEnd) return [];
      const span = isEnd
        ? { from: own[n - 1]?.id ?? start, to: id }
        : { from: id, to: own[n + 1]?.id ?? Infinity };
      return { key, ...span, reach: span };
    }),
  );
}
