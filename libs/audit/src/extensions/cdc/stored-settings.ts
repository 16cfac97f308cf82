import { randomInt } from 'node:crypto';
import { AuditError } from '../../errors/audit.error.js';
import { keptRules, type KeptOptions, type LogCaptureOptions } from './cdc.options.js';
import { LOWEST_RANDOM_ID } from './log/log-source.js';

/** What the store remembers of its `setup`. */
export interface StoredSettings extends KeptOptions {
  readonly slot: string;
  readonly publication: string;
  readonly serverId: number;
  readonly naming: 'entities' | 'tables';
  /** The name of the source's database. */
  readonly database: string;
  /** Whether the slot and the publication of these names are this store's. */
  readonly isClaimed: boolean;
  /** Rises when `setup` changes the source, which makes a running follower read the settings again. */
  readonly revision: number;
}

const CHANGE_OVER = 'To change that, run "audit-trail cdc teardown" and then "audit-trail cdc setup".';

/** Lays the options over the stored settings. Throws where they contradict what `setup` made in the source. */
export function settingsFrom(
  options: LogCaptureOptions,
  database: string,
  stored?: StoredSettings,
): StoredSettings {
  const naming = options.dataSource ? 'entities' : 'tables';
  const kept = (Object.keys(keptRules) as (keyof KeptOptions)[]).filter(
    (name) => options[name] !== undefined,
  );
  const given: KeptOptions = Object.fromEntries(kept.map((name) => [name, options[name]]));
  if (stored?.isClaimed) {
    if (stored.naming !== naming)
      throw new AuditError(
        'INVALID_OPTION',
        `This store was set up ${naming === 'tables' ? `with the application's entities, so give its DataSource (-d)` : 'without entities, so its entries have the names of tables and columns'}. ${CHANGE_OVER}`,
      );
    checkSameSource(stored, { ...given, database });
    return { ...stored, ...given };
  }
  const isSame = stored?.database === database;
  const slot =
    given.slot ??
    (isSame ? stored.slot : `audit_trail_${database.toLowerCase().replace(/[^a-z\d]/g, '_')}`.slice(0, 63));
  const publication = isSame && !given.slot ? stored.publication : slot;
  const serverId = stored?.serverId ?? randomInt(LOWEST_RANDOM_ID, 2 ** 31);
  const defaults = { revision: 0, upgradeGuard: true };
  return { ...defaults, ...stored, slot, publication, serverId, ...given, naming, database, isClaimed: true };
}

export function checkSameSource(stored: StoredSettings, given: Partial<StoredSettings>): void {
  for (const name of ['database', 'slot', 'publication'] as const)
    if (given[name] !== undefined && given[name] !== stored[name])
      throw new AuditError(
        'INVALID_OPTION',
        `This store follows the ${name} "${stored[name]}", not "${given[name]}". A store has one source: give another its own store, or its own --table.`,
      );
}
