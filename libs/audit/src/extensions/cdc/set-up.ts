import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from '../../errors/audit.error.js';
import type { Capture, Connections, Store } from './connect/connections.js';
import type { Preparation } from './log/log-source.js';
import { fullName } from './log/table-selection.js';
import { checkConditions } from './tables/conditions.js';
import { type Coverage, coverageOf } from './tables/coverage.js';
import { Recorders } from './record/recorders.js';
import type { FollowerRow } from './store/follower-table.js';
import { settingsFrom } from './stored-settings.js';
import { planPeriods } from './store/plan-periods.js';

export interface SetupResult {
  /** What this call has created or altered. Empty where all was in place. */
  changed: string[];
  /** The tables that are recorded, with their schema. */
  tables: string[];
  /** Changes that go unrecorded, and what else to know. */
  warnings: string[];
}

const [ATTEMPTS, PAUSE_MS] = [3, 300];

/** Prepares the source and the store. It can be repeated, also after a failure or beside another replica. */
export async function setUp(connections: Connections): Promise<SetupResult> {
  const { options } = connections;
  const { database, entities } = await connections.source();
  if (entities?.tables.length === 0 && !connections.application && !options.auditOptions?.events)
    throw new AuditError(
      'INVALID_OPTION',
      'No entity of the DataSource is audited. Mark one with @Audited(), or give "auditFeatures".',
    );
  await connections.connectStore(true);
  const { review, changed: installed } = await connections.installer.installOrKeep();
  if (review.installed.length > 0)
    throw new AuditError(
      'LOG_NOT_READY',
      `Triggers write to this store's entry table, so a change would be recorded twice. Run "audit-trail uninstall", or choose another store.`,
    );
  const changed = installed.length > 0 ? ['set up the store'] : [];

  const { store } = connections;
  for (let attempt = 1; ; attempt++) {
    const row = await store.follower.read();
    const stored = row?.stored;
    const capture = await connections.capture(settingsFrom(options, database, stored), row?.known);
    const warnings = await capture.log.checkServer();
    if (entities) await checkConditions(capture, (await capture.log.survey()).tables);
    try {
      if (!stored?.isClaimed) await capture.log.checkIsFree?.();
      if (row?.position) await capture.log.checkPosition(row.position);
      const preparation = await prepare(store, capture, row);
      changed.push(...preparation.changed);
      const position = row?.position ? undefined : await capture.log.begin();
      const coverage = await coverageOf(capture.log, capture.model);
      if (position && (await begin(store, capture, coverage, position)))
        changed.push(`began at ${position.split(' ')[0]}`);
      return {
        changed,
        tables: coverage.tables.map(({ names }) => fullName(names[0])).sort(),
        warnings: [
          ...coverage.problems,
          ...coverage.idleNames,
          ...coverage.warnings,
          ...preparation.warnings,
          ...warnings,
        ],
      };
    } catch (error) {
      // Another replica may have been at the same step.
      const isRace =
        !(error instanceof AuditError) ||
        (!stored?.isClaimed && (await store.follower.read())?.stored.isClaimed);
      if (!isRace || attempt === ATTEMPTS) throw error;
      await sleep(PAUSE_MS * attempt);
    }
  }
}

/** Stores the slot's and the publication's names before creating them, so that `teardown` can always find them. */
async function prepare(store: Store, { log, settings }: Capture, row?: FollowerRow): Promise<Preparation> {
  const isNew = JSON.stringify(settings) !== row?.settings;
  if (isNew) await store.follower.saveSettings(settings);
  let preparation: Preparation | undefined;
  try {
    preparation = await log.prepare(true);
    const stored = isNew && row?.position ? ['stored the settings'] : [];
    return { ...preparation, changed: [...stored, ...preparation.changed] };
  } finally {
    if (preparation?.changed.length !== 0)
      await store.follower.saveSettings(
        { ...settings, revision: settings.revision + 1 },
        JSON.stringify(log.known),
      );
  }
}

async function begin(
  store: Store,
  capture: Capture,
  { tables }: Coverage,
  position: string,
): Promise<boolean> {
  const { dataSource, dialect, follower } = store;
  const { periods, save } = await planPeriods(store, capture);
  new Recorders(capture.model, periods).reconcile(tables, performance.now());
  return dialect.atomically(dataSource.manager, async (runner) => {
    if (!(await follower.begin(runner, position, JSON.stringify(capture.log.known)))) return false;
    await save(runner);
    return true;
  });
}
