import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { Codecs, PlanInput, TableChange, TriggerPlan } from '../../dialect.js';
import { EntryPlanner } from '../../triggers/entry-planner.js';
import { LinkedRecords, type LinkedRecordOf } from '../../triggers/linked-records.js';
import { doubleQuoted, grouped } from '../../sql/sql-text.js';
import type { CatalogTable, CatalogTrigger } from '../catalog.js';
import type { SqliteStore } from '../store.js';
import { rowOf, sql } from '../syntax.js';
import { validJsonb } from '../values.js';
import { maskingSql } from './masking.js';
import { markerOf, SqliteTriggers } from './row-triggers.js';

const drop = ({ name }: CatalogTrigger): string => `DROP TRIGGER IF EXISTS ${doubleQuoted(name)}`;

const replacement = (present: readonly CatalogTrigger[], wanted: readonly CatalogTrigger[]): string[] => [
  ...new Set([...present, ...wanted].map(drop)),
  ...wanted.map((trigger) => trigger.sql),
];

/** The first release has one trigger fewer on most tables, and loses no write for it. */
const isReleasedSet = (own: readonly CatalogTrigger[], triggers: SqliteTriggers): boolean =>
  own.length > 0 &&
  !own.some(({ sql }) => sql.includes('\nWHEN ')) &&
  own.length >= triggers.released().length;

export function planTriggers(
  store: SqliteStore,
  tables: readonly AuditedTable[],
  input: PlanInput<CatalogTable, readonly CatalogTrigger[]>,
): TriggerPlan {
  const { fromScratch, isLatest, tableOf } = input;
  const codecOf: Codecs = (column) =>
    isLatest || column.type !== 'jsonb'
      ? input.codecOf(column)
      : { ...input.codecOf(column), json: validJsonb };
  const all = fromScratch ? [] : input.state;
  const installed = all.filter((trigger) => trigger.sql.includes(markerOf(store)));
  const sqlByName = new Map(all.map((trigger) => [trigger.name, trigger.sql]));
  const byTable = grouped(installed, ({ table }) => table.toLowerCase());
  const audited = new Set(tables.map(({ metadata }) => metadata.tableName.toLowerCase()));
  const isThere = (trigger: CatalogTrigger): boolean => sqlByName.get(trigger.name) === trigger.sql;
  // The record's row is not read, because a trigger that names another table makes a rebuild of that table fail.
  const records = new LinkedRecords(sql, codecOf);
  const linkedRecordOf: LinkedRecordOf = (link, row) => records.ofTrail(link, row, store.entry);

  /** Replaces all of a table's triggers if one differs. That includes those that a renamed table brought along. */
  const changeOf = (table: AuditedTable): TableChange => {
    const planner = new EntryPlanner(table, maskingSql, codecOf, linkedRecordOf);
    const triggers = new SqliteTriggers(planner, tableOf(table.metadata), store);
    const wanted = isLatest ? triggers.all() : triggers.released();
    const own = byTable.get(table.metadata.tableName.toLowerCase()) ?? [];
    const names = new Set([...own, ...wanted].map(({ name }) => name));
    const present = installed.filter(({ name }) => names.has(name));
    const trials = planner.conditionTrials(doubleQuoted(table.metadata.tableName), rowOf);
    const isCurrent = present.length === wanted.length && wanted.every(isThere);
    return {
      statements: isCurrent ? [] : [...trials, ...replacement(present, wanted)],
      isMissing: own.length < wanted.length && !isReleasedSet(own, triggers),
      rollback: () => Promise.resolve(replacement(wanted, present)),
    };
  };

  const stale = store.triggers.filter((trigger) => !isThere(trigger));
  return {
    store: replacement([], stale),
    tables: tables.map(changeOf),
    installed: installed.map((trigger) => ({
      table: trigger.table,
      isOrphan: !audited.has(trigger.table.toLowerCase()),
      removal: [drop(trigger)],
    })),
  };
}
