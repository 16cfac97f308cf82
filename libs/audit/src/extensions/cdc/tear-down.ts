import { AuditError } from '../../errors/audit.error.js';
import type { Connections } from './connect/connections.js';
import { isDead } from '../../operations/relay/lease.js';
import { checkSameSource } from './stored-settings.js';
import { planPeriods } from './store/plan-periods.js';

export interface TeardownResult {
  /** What this call has removed or put back. */
  changed: string[];
}

export async function tearDown(connections: Connections): Promise<TeardownResult> {
  const row = await connections.connectAndReadRow();
  if (!row?.stored.isClaimed) return { changed: [] };
  if (row.holder !== null && !isDead(row.holder))
    throw new AuditError('LOG_NOT_READY', `A follower is running, as ${row.holder}. Stop it first.`);
  const { slot, publication } = connections.options;
  checkSameSource(row.stored, { slot, publication, database: (await connections.source()).database });

  const { log, syntax } = await connections.capture(row.stored, row.known);
  const changed = await log.teardown();
  const { dataSource, dialect, follower } = connections.store;
  // The gap began where the follower had stopped reading.
  const { periods, statements } = await planPeriods(connections.store, syntax, row.readUntil);
  for (const type of periods.live) periods.end(type);
  await dialect.atomically(dataSource.manager, async (runner) => {
    await follower.end(runner, { ...row.stored, isClaimed: false });
    for (const sql of statements) await runner.query(sql);
  });
  return { changed: [...changed, ...(row.position ? ['forgot the position'] : [])] };
}
