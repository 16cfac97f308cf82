import { AuditError } from '../../errors/audit.error.js';
import type { DryRunOptions } from './cdc.options.js';
import type { Connections } from './connect/connections.js';
import { isDead } from '../../operations/relay/lease.js';
import { checkSameSource } from './stored-settings.js';
import { planPeriods } from './store/plan-periods.js';

export interface TeardownResult {
  /** What this call has removed or put back, or what a dry run would have. */
  changed: string[];
  /** Only a dry run has these: what would be lost, and what is in the way. */
  warnings?: string[];
}

export async function tearDown(
  connections: Connections,
  { dryRun = false }: DryRunOptions,
): Promise<TeardownResult> {
  const row = await connections.connectAndReadRow();
  if (!row?.stored.isClaimed) return { changed: [] };
  const running =
    row.holder !== null && !isDead(row.holder) && `A follower is running, as ${row.holder}. Stop it first.`;
  if (running && !dryRun) throw new AuditError('LOG_NOT_READY', running);
  const { slot, publication } = connections.options;
  checkSameSource(row.stored, { slot, publication, database: (await connections.source()).database });

  const capture = await connections.capture(row.stored, row.known);
  const changed = [
    ...(await capture.log.teardown(dryRun)),
    ...(row.position ? [`${dryRun ? 'forgotten' : 'forgot'} the position`] : []),
  ];
  if (dryRun) {
    const unread = `Changes that the follower has not stored by then will never be recorded${row.readUntil ? `. It has all up to ${row.readUntil.toISOString()}` : ''}.`;
    return { changed, warnings: [...(running ? [running] : []), ...(row.position ? [unread] : [])] };
  }
  const { dataSource, dialect, follower } = connections.store;
  // The gap began where the follower had stopped reading.
  const { periods, save } = await planPeriods(connections.store, capture, row.readUntil);
  for (const type of periods.live) periods.end(type);
  await dialect.atomically(dataSource.manager, async (runner) => {
    await follower.end(runner, { ...row.stored, isClaimed: false });
    await save(runner);
  });
  return { changed };
}
