import type { Dialect } from '../dialects/dialect.js';
import { backlogOf, type Query } from './backlog.js';
import { anchored } from './landmark.js';
import { storedPosition } from './processor-table.js';

/** An entry that a processor has given up on. */
export interface ParkedEntry {
  entryId: string;
  /** `null` where forced pruning has removed the entry. */
  type: string | null;
  recordId: string | null;
  attempts: number;
  error: string;
  /** The time of the last attempt. */
  at: Date;
}

/** A processor as the database knows it, whichever replica or application runs it. */
export interface ProcessorStatus {
  name: string;
  dataSource: string;
  /** `failing`: its last call threw. `stopped`: no replica runs it. */
  state: 'running' | 'failing' | 'stopped' | 'idle';
  /** The host and process that run it. */
  runningOn: string | null;
  /** The committed entries that it has yet to pass, and the age of the first. Past 10,000 the count is an upper bound. */
  lag: { entries: number; milliseconds: number };
  /** How many of its calls have ever failed. */
  retries: number;
  /** The error of its last call, where that failed. */
  error: string | null;
  parkedCount: number;
  /** The oldest 100 parked entries. */
  parked: ParkedEntry[];
}

const PARKED_SHOWN = 100;

type Row = Record<'name' | 'seen', string> &
  Record<'holder' | 'error', string | null> &
  Record<'retries' | 'parked' | 'now', unknown>;

export async function processorStatuses(
  dataSource: string,
  entryStore: Dialect,
  query: Query,
  onAhead: (name: string) => void,
): Promise<ProcessorStatus[]> {
  const { tables } = entryStore.reading;
  const { clock } = entryStore.tailing;
  const rows = await query<Row>(
    `SELECT name, seen, retries, error, ${clock} AS now, CASE WHEN lease_until > ${clock} THEN holder END AS holder,
       (SELECT count(*) FROM ${tables.parked} WHERE processor = name) AS parked
     FROM ${tables.processor} ORDER BY name`,
  );
  const statuses: ProcessorStatus[] = [];
  for (const { name, seen, holder, error, retries, parked, now } of rows) {
    const { position, wasAhead } = await anchored(entryStore, query, storedPosition(name, seen));
    if (wasAhead) onAhead(name);
    const { count, oldest } = await backlogOf(entryStore, query, position);
    statuses.push({
      name,
      dataSource,
      state: holder === null ? 'stopped' : error === null ? 'running' : 'failing',
      runningOn: holder,
      lag: { entries: count, milliseconds: oldest ? Math.max(Number(now) - oldest.getTime(), 0) : 0 },
      retries: Number(retries),
      error,
      parkedCount: Number(parked),
      parked: Number(parked) === 0 ? [] : await parkedEntries(entryStore, query, name),
    });
  }
  return statuses;
}

async function parkedEntries({ reading, sql }: Dialect, query: Query, name: string): Promise<ParkedEntry[]> {
  const rows = await query<Record<'id' | 'attempts' | 'error' | 'at' | 'type' | 'record_id', string>>(
    `SELECT ${reading.asText('e.entry_id')} AS id, e.attempts, e.error, ${reading.atAsText} AS at, own.type, own.record_id
     FROM ${reading.tables.parked} e LEFT JOIN ${reading.tables.entry} own ON own.id = e.entry_id
     WHERE e.processor = ${sql.literal(name)} ORDER BY e.entry_id LIMIT ${PARKED_SHOWN}`,
  );
  return rows.map(({ id, type, record_id: recordId, attempts, error, at }) => ({
    entryId: id,
    type,
    recordId,
    attempts: Number(attempts),
    error,
    at: new Date(at),
  }));
}
