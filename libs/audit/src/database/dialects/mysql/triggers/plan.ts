import type { QueryRunner } from 'typeorm';
import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { PlanInput, TableChange, TriggerPlan } from '../../dialect.js';
import { EntryPlanner } from '../../triggers/entry-planner.js';
import { LinkedRecords } from '../../triggers/linked-records.js';
import { grouped } from '../../sql/sql-text.js';
import { CascadeGraph } from './cascade-graph.js';
import { CascadeOverlap } from './cascade-overlap.js';
import { cascadeTriggers } from './cascade-triggers.js';
import type { Catalog, CatalogTable, CatalogTrigger } from '../catalog.js';
import { dropTrigger, putTrigger, trialOfRights } from '../install.js';
import type { MysqlStore } from '../store.js';
import { qualified, rowOf, seenFrom, type TableName, sql } from '../syntax.js';
import { type Label, labelled, ownerMark, type TriggerDefinition } from './definitions.js';
import { idleUpdateTest } from './idle-update.js';
import { rowTriggers } from './row-triggers.js';
import { differsFrom } from '../catalog/stored-body.js';

type Installed = CatalogTrigger & Label;

const isSame = (a: TableName, b: TableName): boolean => a.schema === b.schema && a.name === b.name;
const tableOfTrigger = ({ schema, table }: CatalogTrigger): TableName => ({ schema, name: table });

export function planTriggers(
  runner: QueryRunner,
  store: MysqlStore,
  tables: readonly AuditedTable[],
  input: PlanInput<CatalogTable, { catalog: Catalog; isReader: boolean }>,
): TriggerPlan {
  const { fromScratch, codecOf, tableOf } = input;
  const { catalog, isReader } = input.state;
  const installed = fromScratch ? [] : catalog.triggers.flatMap((trigger) => labelled(store, trigger));
  const ours = installed.filter(({ kind }) => kind !== 'guard');
  const onRows = installed.filter(({ kind }) => kind === 'row');
  const byName = grouped(installed, ({ name }) => name);
  const presentOf = (wanted: TableName): Installed | undefined =>
    byName.get(wanted.name)?.find((one) => isSame(one, wanted));
  const isStale = (wanted: TriggerDefinition): boolean => {
    const present = presentOf(wanted);
    if (present?.table !== wanted.table.name || present.label !== wanted.label) return true;
    return present.event !== wanted.event || differsFrom(present, wanted.body());
  };
  /** A table owns the triggers that write its entries, and those that it kept through a rename. */
  const isOwnedBy = (table: TableName, trigger: Installed): boolean => {
    const { owner, kind } = trigger;
    const kept = onRows.filter((one) => isSame(tableOfTrigger(one), table));
    const isFormerName = kind === 'cascade' && kept.some((one) => one.owner === owner);
    return owner === ownerMark(store, table) || kept.includes(trigger) || isFormerName;
  };
  const firstBeside = (wanted: TriggerDefinition): string | undefined =>
    installed
      .filter(
        (one) =>
          isSame(tableOfTrigger(one), wanted.table) && one.event === wanted.event && !isSame(one, wanted),
      )
      .sort((a, b) => a.position - b.position)[0]?.name;

  const records = new LinkedRecords(sql, codecOf);
  const all = tables.map((table) => {
    const found = tableOf(table.metadata);
    const planner = new EntryPlanner(table, sql, codecOf, (link, row) =>
      records.ofTable(link, row, (metadata) => seenFrom(found.schema, tableOf(metadata)), rowOf),
    );
    const graph = new CascadeGraph(catalog.cascades, found);
    const overlap = CascadeOverlap.of(graph, store);
    const idleTest =
      input.isLatest && store.server.isMariaDb ? idleUpdateTest(table, found, codecOf) : undefined;
    const wanted = [
      ...rowTriggers(planner, found, store, overlap, idleTest),
      ...cascadeTriggers(planner, graph, store, overlap),
    ];
    return { table, found, planner, wanted };
  });
  const isWanted = new Set(all.flatMap(({ wanted }) => wanted.flatMap((one) => presentOf(one) ?? [])));
  const unwanted = ours.filter((one) => !isWanted.has(one));

  /** A table that took another's place has none of the triggers, which went with the old one or were dropped with it. */
  const wasSwapped = (table: TableName, wanted: readonly TriggerDefinition[]): boolean =>
    wanted.some((one) => (presentOf(one)?.table ?? one.table.name) !== one.table.name) ||
    (wanted.some((one) => isSame(one.table, table)) &&
      !ours.some((one) => isSame(tableOfTrigger(one), table)));

  const changes = all.map(({ table, found, planner, wanted }): TableChange => {
    const stale = wanted.filter(isStale);
    const obsolete = unwanted.filter((trigger) => isOwnedBy(found, trigger));
    // A join table's triggers fire first, so that a record's links go before the record does.
    const put = (one: TriggerDefinition): string[] =>
      putTrigger(store, one, one.sql(table.links.length > 0 ? firstBeside(one) : undefined), presentOf(one));
    const statements = [...stale.flatMap(put), ...obsolete.map((trigger) => dropTrigger(store, trigger))];
    const trials = planner.conditionTrials(seenFrom(store.schema, found), rowOf);
    return {
      statements: statements.length === 0 ? [] : [...trialOfRights(store), ...trials, ...statements],
      isMissing:
        wasSwapped(found, wanted) ||
        (obsolete.length === 0 && stale.some((one) => !presentOf(one) && !one.recordsNothing)),
      rollback: async () => [
        ...(await recreation(runner, store, [...stale.flatMap((one) => presentOf(one) ?? []), ...obsolete])),
        ...stale
          .filter((one) => !presentOf(one))
          .map((one) => dropTrigger(store, one))
          .reverse(),
      ],
    };
  });

  const byOwner = grouped(onRows, ({ owner }) => owner);
  const isHidden = isReader && !fromScratch;
  const own = isHidden ? [] : [...store.guards, ...(store.queue?.triggers ?? [])].filter(isStale);
  const lacksWriters = fromScratch || !catalog.table({ schema: store.schema, name: store.names.writer });
  const isUpgrade = lacksWriters && !isHidden;
  return {
    store: [
      ...catalog.views.creation(store.server.isMariaDb, fromScratch, input.isLatest && isUpgrade),
      ...(store.queue && isUpgrade ? [store.createWriterTable()] : []),
      ...own.flatMap((one) => putTrigger(store, one, one.sql())),
    ],
    tables: changes,
    // BEFORE goes first: without AFTER, it would only leave rows behind.
    installed: ours
      .toSorted((a, b) => b.event.localeCompare(a.event))
      .map((trigger) => ({
        // A cascade's trigger counts for the table whose entries it writes, not the one that it is on.
        table: (byOwner.get(trigger.owner)?.[0] ?? trigger).table,
        isOrphan: unwanted.includes(trigger) && !all.some(({ found }) => isOwnedBy(found, trigger)),
        removal: [dropTrigger(store, trigger)],
      })),
  };
}

export function engineObstacle(entity: string, table: CatalogTable | undefined): string | undefined {
  if (!table || table.isTransactional) return undefined;
  return `${entity}: the table's engine has no transactions, so a write and its entry could part. Run ALTER TABLE ${qualified(table)} ENGINE = InnoDB;`;
}

/** The statements that restore these triggers as they are now. */
async function recreation(
  runner: QueryRunner,
  store: MysqlStore,
  triggers: readonly CatalogTrigger[],
): Promise<string[]> {
  const statements = [];
  for (const trigger of triggers) {
    const rows = (await runner.query(`SHOW CREATE TRIGGER ${qualified(trigger)}`)) as Record<
      string,
      string
    >[];
    const definition = rows[0]!['SQL Original Statement']!.replace(/^CREATE .*? (?=TRIGGER )/s, '');
    statements.push(...putTrigger(store, { ...trigger, table: tableOfTrigger(trigger) }, definition));
  }
  return statements;
}
