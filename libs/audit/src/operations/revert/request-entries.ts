import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { Reading } from '../history/reading.js';
import { type StoredEntry, toStoredEntry } from '../history/stored-entry.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { entryQuerySql, type EntryRow } from '../../trail/reading/entry-query.js';

/** One transaction holds the locks of all their rows. */
export const MAX_UNDONE = 10_000;

/** The writes of a request, oldest first. */
export async function entriesOfRequest(
  reading: Reading,
  requestId: string,
  limit?: number,
): Promise<StoredEntry[]> {
  const matches = [{ request_id: [requestId], action: WRITE_ACTIONS }];
  const query = entryQuerySql({ matches, order: 'oldest', limit }, reading.store.reading);
  return (await reading.rows<EntryRow>(...query)).map(toStoredEntry);
}

export async function wasCutByPruning(reading: Reading, requestId: string): Promise<boolean> {
  const { reading: syntax, triggerSyntax } = reading.store;
  const sql = `SELECT 1 AS found FROM ${syntax.tables.cut} WHERE request_id = ${triggerSyntax.literal(requestId)}`;
  return (await reading.rows(sql)).length > 0;
}

/** Finds the one data source in which a request wrote. */
export async function findRequest(
  registry: AuditRegistry,
  requestId: string,
  manager?: EntityManager,
): Promise<{ reading: Reading; entries: StoredEntry[] }> {
  const found = [];
  for (const source of registry.sources(manager).filter(({ store }) => store)) {
    await source.logLink?.catchUp();
    const reading = new Reading(source, manager ?? registry.transactions.managerFor(source.dataSource));
    const entries = await entriesOfRequest(reading, requestId, MAX_UNDONE + 1);
    const known = entries.filter(({ row }) => source.entityOf(row.type)).length;
    if (entries.length > 0) found.push({ reading, entries, known });
  }
  // Of data sources that share an entry table, the one that knows the entities.
  const [best] = found.sort((a, b) => b.known - a.known);
  const refuse = (problem: string): AuditError =>
    new AuditError('INVALID_ARGUMENT', `The request ${show(requestId)} ${problem}`);
  if (!best)
    throw new AuditError('UNKNOWN_REQUEST', `The trail has no write of the request ${show(requestId)}.`);
  if (best.entries.length > MAX_UNDONE)
    throw refuse(`has more than ${MAX_UNDONE} entries, which is the most that undo() takes.`);
  if (found.some(({ reading }) => reading.store.location !== best.reading.store.location))
    throw refuse(
      'wrote to several databases, which one transaction cannot cover. Undo it in each, with its "manager".',
    );
  return best;
}
