import { AuditError } from '../../errors/audit.error.js';
import { readPeriods } from '../../database/schema/manifest.js';
import type { Connections } from './connect/connections.js';
import { isDead } from './follow/lease.js';
import type { NewPeriod } from './record/draft.js';
import { Periods } from './record/periods.js';
import { writePeriods } from './store/entry-writer.js';
import { checkSameSource, type StoredSettings } from './stored-settings.js';

export interface TeardownResult {
  /** What this call has removed or put back. */
  changed: string[];
}

export async function tearDown(connections: Connections): Promise<TeardownResult> {
  await connections.connectStore();
  const row = await connections.findRow();
  const settings = row && (JSON.parse(row.settings) as StoredSettings);
  if (!row || !settings?.isClaimed) return { changed: [] };
  if (row.holder !== null && !isDead(row.holder))
    throw new AuditError('LOG_NOT_READY', `A follower is running, as ${row.holder}. Stop it first.`);
  const { slot, publication } = connections.options;
  checkSameSource(settings, { slot, publication, database: (await connections.source()).database });

  const { log, syntax } = await connections.capture(settings, row.known);
  const changed = await log.teardown();
  const { dataSource, dialect, follower } = connections.store;
  const ended: NewPeriod[] = [];
  const periods = new Periods(await readPeriods(dataSource.manager, dialect), syntax, (period) =>
    ended.push(period),
  );
  for (const type of periods.live) periods.end(type);
  await dialect.atomically(dataSource.manager, async (runner) => {
    await follower.end(runner, { ...settings, isClaimed: false });
    // The gap began where the follower had stopped reading.
    await writePeriods(dialect, runner, ended, row.readUntil);
  });
  return { changed: [...changed, ...(row.position ? ['forgot the position'] : [])] };
}
