import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { TrailReader } from '../history/trail-reader.js';
import type { StoredEntry } from '../history/stored-entry.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import { type Keep, Shelf } from '../../trail/decoding/shelf.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';

/** An undo is limited, because one transaction holds the locks of all its rows. */
const MAX_UNDONE = 10_000;
const REVERT_SINGLY = 'Take them back one by one, with revert().';

/** The writes of a request, oldest first. */
export function entriesOfRequest(
  reader: TrailReader,
  requestId: string,
  keep: Keep,
  limit?: number,
): Promise<StoredEntry[]> {
  const matches = [{ request_id: [requestId], action: WRITE_ACTIONS }];
  return reader.entries({ matches, order: 'oldest', limit }, keep);
}

export async function wasCutByPruning(reader: TrailReader, requestId: string): Promise<boolean> {
  const { reading, sql } = reader.entryStore;
  const query = `SELECT 1 AS found FROM ${reading.tables.cut} WHERE request_id = ${sql.literal(requestId)}`;
  return (await reader.rows(query)).length > 0;
}

/** Finds the one data source in which a request wrote. */
export async function findRequest(
  registry: AuditRegistry,
  requestId: string,
  manager?: EntityManager,
): Promise<{ reader: TrailReader; entries: StoredEntry[] }> {
  const found = [];
  for (const source of registry.sources(manager).filter(({ entryStore }) => entryStore)) {
    await source.logStore?.catchUp();
    const reader = new TrailReader(source, manager ?? registry.transactions.managerFor(source.dataSource));
    const entries = await entriesOfRequest(reader, requestId, new Shelf(REVERT_SINGLY).keep, MAX_UNDONE + 1);
    const known = entries.filter(({ row }) => source.entityOf(row.type)).length;
    if (entries.length > 0) found.push({ reader, entries, known });
  }
  // Where data sources share an entry table, the one that knows the most entities is taken.
  const [best] = found.sort((a, b) => b.known - a.known);
  const refuse = (problem: string): AuditError =>
    new AuditError('INVALID_ARGUMENT', `The request ${show(requestId)} ${problem}`);
  if (!best)
    throw new AuditError('UNKNOWN_REQUEST', `The trail has no write of the request ${show(requestId)}.`);
  if (best.entries.length > MAX_UNDONE)
    throw refuse(`has more than ${MAX_UNDONE} entries, which is the most that undo() takes.`);
  if (found.some(({ reader }) => reader.entryStore.location !== best.reader.entryStore.location))
    throw refuse(
      'wrote to several databases, which one transaction cannot cover. Undo it in each, with its "manager".',
    );
  return best;
}
