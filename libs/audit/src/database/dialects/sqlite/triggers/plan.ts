import type { QueryRunner } from 'typeorm';
import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { PlanInput, TableChange, TriggerPlan } from '../../dialect.js';
import { EntryPlanner } from '../../triggers/entry-planner.js';
import { LinkSubjects, type SubjectOf } from '../../triggers/link-subjects.js';
import { doubleQuoted, grouped } from '../../sql/sql-text.js';
import { type CatalogTable, type CatalogTrigger, readTriggers } from '../catalog.js';
import type { SqliteStore } from '../store.js';
import { rowOf, sql } from '../syntax.js';
import { markerOf, SqliteTriggers } from './row-triggers.js';

const drop = ({ name }: CatalogTrigger): string => `DROP TRIGGER IF EXISTS ${doubleQuoted(name)}`;

const replacement = (present: readonly CatalogTrigger[], wanted: readonly CatalogTrigger[]): string[] => [
  ...new Set([...present, ...wanted].map(drop)),
  ...wanted.map(({ sql }) => sql),
];

export async function planTriggers(
  runner: QueryRunner,
  tables: readonly AuditedTable[],
  { store, hasStore, fromScratch, codecOf, tableOf }: PlanInput<SqliteStore, CatalogTable>,
): Promise<TriggerPlan> {
  const all = fromScratch ? [] : await readTriggers(runner);
  const installed = all.filter(({ sql }) => sql.includes(markerOf(store)));
  const sqlByName = new Map(all.map(({ name, sql }) => [name, sql]));
  const byTable = grouped(installed, ({ table }) => table.toLowerCase());
  const audited = new Set(tables.map(({ metadata }) => metadata.tableName.toLowerCase()));
  const isThere = ({ name, sql }: CatalogTrigger): boolean => sqlByName.get(name) === sql;
  // Not from the record's row: a trigger that names another table makes a rebuild of that table fail.
  const subjects = new LinkSubjects(sql, codecOf);
  const subjectOf: SubjectOf = (link, row) => subjects.ofTrail(link, row, store.entry);

  /** Replaces all of a table's triggers if one differs. That includes those that a renamed table brought along. */
  const changeOf = (table: AuditedTable): TableChange => {
    const planner = new EntryPlanner(table, sql, codecOf, subjectOf);
    const wanted = new SqliteTriggers(planner, tableOf(table.metadata), store).all();
    const own = byTable.get(table.metadata.tableName.toLowerCase()) ?? [];
    const names = new Set([...own, ...wanted].map(({ name }) => name));
    const present = installed.filter(({ name }) => names.has(name));
    const trials = planner
      .conditions(rowOf('t'))
      .map((sql) => `SELECT ${sql} FROM ${doubleQuoted(table.metadata.tableName)} t LIMIT 0`);
    const isCurrent = present.length === wanted.length && wanted.every(isThere);
    return {
      statements: isCurrent ? [] : [...trials, ...replacement(present, wanted)],
      isMissing: own.length < wanted.length,
      rollback: () => Promise.resolve(replacement(wanted, present)),
    };
  };

  return {
    store: [
      ...(hasStore && !fromScratch ? [] : store.createTables()),
      ...replacement(
        [],
        store.triggers.filter((trigger) => !isThere(trigger)),
      ),
    ],
    tables: tables.map(changeOf),
    installed: installed.map((trigger) => ({
      table: trigger.table,
      isOrphan: !audited.has(trigger.table.toLowerCase()),
      removal: [drop(trigger)],
    })),
  };
}
