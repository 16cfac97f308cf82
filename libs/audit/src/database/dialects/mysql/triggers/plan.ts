import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../../../errors/audit.error.js';
import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { PlanInput, TableChange, TriggerPlan } from '../../dialect.js';
import { EntryPlanner } from '../../triggers/entry-planner.js';
import { LinkSubjects } from '../../triggers/link-subjects.js';
import { grouped } from '../../sql/sql-text.js';
import { cascadeTriggers } from './cascade-triggers.js';
import type { Catalog, CatalogTable, CatalogTrigger } from '../catalog.js';
import { dropTrigger, putTrigger, trialOfRights } from '../install.js';
import type { MysqlStore } from '../store.js';
import { qualified, rowOf, seenFrom, type TableName, sql } from '../syntax.js';
import { labelOf, ownerMark, type TriggerDefinition } from './definitions.js';
import { guardTriggers, rowTriggers } from './row-triggers.js';

const isSame = (a: TableName, b: TableName): boolean => a.schema === b.schema && a.name === b.name;
const tableOfTrigger = ({ schema, table }: CatalogTrigger): TableName => ({ schema, name: table });

export function planTriggers(
  runner: QueryRunner,
  tables: readonly AuditedTable[],
  catalog: Catalog,
  {
    store,
    hasStore,
    fromScratch,
    codecOf,
    tableOf,
    trustsGuards,
  }: PlanInput<MysqlStore, CatalogTable> & { trustsGuards: boolean },
): TriggerPlan {
  const labels = new Map(catalog.triggers.map((trigger) => [trigger, labelOf(store, trigger)]));
  const installed = fromScratch ? [] : catalog.triggers.filter((trigger) => labels.get(trigger));
  const byName = grouped(installed, ({ name }) => name);
  const presentOf = (wanted: TableName): CatalogTrigger | undefined =>
    byName.get(wanted.name)?.find((one) => isSame(one, wanted));
  const isStale = (wanted: TriggerDefinition): boolean => {
    const present = presentOf(wanted);
    return present?.table !== wanted.table.name || labels.get(present)?.text !== wanted.label;
  };
  /** A table's triggers: those that write its entries, and those that it kept through a rename. */
  const isOwnedBy = (table: TableName, trigger: CatalogTrigger): boolean => {
    const { owner, kind } = labels.get(trigger)!;
    const kept = installed.filter(
      (one) => labels.get(one)!.kind === 'row' && isSame(tableOfTrigger(one), table),
    );
    const isFormerName = kind === 'cascade' && kept.some((one) => labels.get(one)!.owner === owner);
    return owner === ownerMark(store, table) || kept.includes(trigger) || isFormerName;
  };
  const firstBeside = (wanted: TriggerDefinition): string | undefined =>
    installed
      .filter(
        (one) =>
          isSame(tableOfTrigger(one), wanted.table) && one.event === wanted.event && !isSame(one, wanted),
      )
      .sort((a, b) => a.position - b.position)[0]?.name;

  const subjects = new LinkSubjects(sql, codecOf);
  const all = tables.map((table) => {
    const found = tableOf(table.metadata);
    checkEngine(table, found);
    const planner = new EntryPlanner(table, sql, codecOf, (link, row) =>
      subjects.ofTable(link, row, (metadata) => seenFrom(found.schema, tableOf(metadata)), rowOf),
    );
    const wanted = [
      ...rowTriggers(planner, found, store),
      ...cascadeTriggers(planner, found, catalog.cascades, store),
    ];
    return { table, found, planner, wanted };
  });
  const isWanted = new Set(all.flatMap(({ wanted }) => wanted.flatMap((one) => presentOf(one) ?? [])));
  const unwanted = installed.filter((one) => !isWanted.has(one) && labels.get(one)!.kind !== 'guard');

  const changes = all.map(({ table, found, planner, wanted }): TableChange => {
    const stale = wanted.filter(isStale);
    const obsolete = unwanted.filter((trigger) => isOwnedBy(found, trigger));
    const statements = [
      // A join table's triggers fire first, so that a record's links go before the record does.
      ...stale.flatMap((one) =>
        putTrigger(
          store,
          one,
          one.sql(table.links.length > 0 ? firstBeside(one) : undefined),
          presentOf(one),
        ),
      ),
      ...obsolete.map((trigger) => dropTrigger(store, trigger)),
    ];
    const trials = planner
      .conditions(rowOf('t'))
      .map((sql) => `SELECT ${sql} FROM ${seenFrom(store.schema, found)} t LIMIT 0`);
    return {
      statements: statements.length === 0 ? [] : [...trialOfRights(store), ...trials, ...statements],
      isMissing: obsolete.length === 0 && stale.some((one) => !presentOf(one)),
      rollback: async () => [
        ...(await recreation(runner, store, [...stale.flatMap((one) => presentOf(one) ?? []), ...obsolete])),
        ...stale
          .filter((one) => !presentOf(one))
          .map((one) => dropTrigger(store, one))
          .reverse(),
      ],
    };
  });

  const ours = installed.filter((trigger) => labels.get(trigger)!.kind !== 'guard');
  const rowTriggersByOwner = grouped(
    ours.filter((one) => labels.get(one)!.kind === 'row'),
    (one) => labels.get(one)!.owner,
  );
  /** The table whose entries a trigger writes. */
  const subjectOf = (trigger: CatalogTrigger): string =>
    (rowTriggersByOwner.get(labels.get(trigger)!.owner)?.[0] ?? trigger).table;
  return {
    store: [
      ...(hasStore && !fromScratch ? [] : store.createTables()),
      ...catalog.views.creation(store.server.isMariaDb, fromScratch),
      ...guardTriggers(store)
        .filter((one) => !trustsGuards && isStale(one))
        .flatMap((one) => putTrigger(store, one, one.sql())),
    ],
    tables: changes,
    // BEFORE goes first: without AFTER, it would only leave rows behind.
    installed: ours
      .toSorted((a, b) => b.event.localeCompare(a.event))
      .map((trigger) => ({
        table: subjectOf(trigger),
        isOrphan: unwanted.includes(trigger) && !all.some(({ found }) => isOwnedBy(found, trigger)),
        removal: [dropTrigger(store, trigger)],
      })),
  };
}

function checkEngine({ metadata }: AuditedTable, table: CatalogTable): void {
  if (table.isTransactional) return;
  throw new AuditError(
    'UNSUPPORTED_DATABASE',
    `${metadata.name}: the table's engine has no transactions, so a write and its entry could part. Run ALTER TABLE ${qualified(table)} ENGINE = InnoDB;`,
  );
}

/** The statements that make these triggers as they are now. */
async function recreation(
  runner: QueryRunner,
  store: MysqlStore,
  triggers: readonly CatalogTrigger[],
): Promise<string[]> {
  const statements = [];
  for (const trigger of triggers) {
    const [row] = (await runner.query(`SHOW CREATE TRIGGER ${qualified(trigger)}`)) as Record<
      string,
      string
    >[];
    const sql = row!['SQL Original Statement']!.replace(/^CREATE .*? (?=TRIGGER )/s, '');
    statements.push(...putTrigger(store, { ...trigger, table: tableOfTrigger(trigger) }, sql));
  }
  return statements;
}
