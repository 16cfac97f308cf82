// SQLite fires the newest trigger first. If that is the application's and writes the row again, its write would be
// recorded before the one that set it off. So ours are created anew, with the same text, to be the newest.
import type { DataSource } from 'typeorm';
import { sqliteConnection } from '../../../../adapters/typeorm/driver.js';
import { addHooks } from '../../../../adapters/typeorm/hooks.js';
import type { DriverError } from '../../sql/driver-values.js';
import { doubleQuoted, grouped } from '../../sql/sql-text.js';
import { type CatalogTrigger, TRIGGERS } from '../catalog.js';
import { MARKER_START, recordsReplaced } from './row-triggers.js';

const CREATES_TRIGGER = /\bCREATE\s+TRIGGER\b/i;

const isOurs = (sql: string): boolean => sql.includes(MARKER_START);

const rankOf = (trigger: CatalogTrigger): number => Number(recordsReplaced(trigger));

/** Of all triggers, the oldest first, those of ours that must be created anew. */
export function overtakenAmong(all: readonly CatalogTrigger[]): CatalogTrigger[] {
  const after = all.filter(({ sql }) => /\bAFTER\s+(INSERT|UPDATE|DELETE)\b/i.test(sql));
  return [...grouped(after, ({ table }) => table.toLowerCase()).values()].flatMap((triggers) => {
    const ours = triggers.filter(({ sql }) => isOurs(sql));
    // A tool that has copied our triggers may have changed the order among them.
    ours.sort((one, other) => rankOf(one) - rankOf(other));
    return ours.every((trigger, n) => trigger === triggers.at(n - ours.length)) ? [] : ours;
  });
}

/** Puts the trail's triggers before those that the application has created since. */
export function fireFirst(dataSource: DataSource): void {
  const connection = sqliteConnection(dataSource);
  const overtaken = overtakenAmong(connection.prepare(TRIGGERS).all() as CatalogTrigger[]);
  if (overtaken.length === 0) return;
  const renewal = overtaken.map(({ name, sql }) => `DROP TRIGGER main.${doubleQuoted(name)}; ${sql};`);
  try {
    connection.transaction(() => connection.exec(renewal.join('\n')))();
  } catch (error) {
    // A connection that cannot write leaves no entries, and one that was kept waiting tries again at its next start.
    if (!/^SQLITE_(READONLY|BUSY|LOCKED)/.test((error as DriverError).code ?? '')) throw error;
  }
}

/** Keeps that order when the application creates a trigger while it runs. */
export function keepFiringFirst(dataSource: DataSource): void {
  addHooks(dataSource, 'context', {
    query(_runner, proceed, args) {
      const sql = String(args[0]);
      const result = proceed(...args) as Promise<unknown>;
      if (!CREATES_TRIGGER.test(sql) || isOurs(sql)) return result;
      return result.then((value) => {
        fireFirst(dataSource);
        return value;
      });
    },
  });
}
