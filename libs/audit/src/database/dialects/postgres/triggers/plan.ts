import type { QueryRunner } from 'typeorm';
import type { AuditedTable, Column } from '../../../../entities/audited-entity.js';
import type {
  Cascade,
  Codecs,
  InstalledTriggers,
  PlanInput,
  TableChange,
  TriggerPlan,
} from '../../dialect.js';
import { EntryPlanner } from '../../triggers/entry-planner.js';
import { LinkedRecords } from '../../triggers/linked-records.js';
import { doubleQuoted, grouped } from '../../sql/sql-text.js';
import { closeFunctions, closeTables } from '../access.js';
import {
  type CatalogColumn,
  type CatalogTable,
  type CatalogTrigger,
  digestOf,
  readCascades,
  readFunctions,
  readTriggers,
} from '../catalog.js';
import { BulkFunctions } from '../bulk/functions.js';
import { tolerantName } from '../bulk/plain-table.js';
import { DeferralFunctions } from '../deferral/functions.js';
import { Queues } from '../deferral/queues.js';
import {
  type FunctionDefinition,
  statementPrefix,
  type TriggerDefinition,
  triggerNames,
} from './definitions.js';
import { PostgresLinks } from './links.js';
import { Masking } from './masking.js';
import { handOnShared, handOnTableFunctions } from './ownership.js';
import type { PostgresStore } from '../store.js';
import { pathOf, qualified, rowOf, sql } from '../syntax.js';
import { PostgresTriggers } from './row-triggers.js';

interface Wanted {
  readonly onRow: FunctionDefinition;
  readonly functions: readonly FunctionDefinition[];
  readonly triggers: readonly TriggerDefinition[];
  readonly trials: readonly string[];
  /** Whether one of our triggers belongs to the table, whether it is wanted or not. */
  owns(trigger: CatalogTrigger): boolean;
}

const isSame = (a: Pick<TriggerDefinition, 'relation' | 'name'>, b: typeof a): boolean =>
  a.relation === b.relation && a.name === b.name;

const dropTrigger = ({ name, relation }: Pick<TriggerDefinition, 'relation' | 'name'>): string =>
  `DROP TRIGGER IF EXISTS ${doubleQuoted(name)} ON ${relation}`;

const isForStatements = ({ names }: PostgresStore, { name }: CatalogTrigger): boolean =>
  name.startsWith(statementPrefix(names.entry));

/** What a plan knows of the database, beside the tables. */
interface State {
  readonly bodies: ReadonlyMap<string, string>;
  readonly installed: readonly CatalogTrigger[];
  readonly queues: 'absent' | 'off' | 'working';
  /** The cascades from the tables that have links. */
  readonly cascades: ReadonlyMap<string, readonly Cascade[]>;
}

export async function readState(
  runner: QueryRunner,
  store: PostgresStore,
  tables: readonly AuditedTable[],
): Promise<State> {
  const linked = tables.flatMap(({ links }) => links.map(({ entity }) => pathOf(entity.metadata)));
  return {
    bodies: await readFunctions(runner, store.schema, store.names.entry),
    installed: await readTriggers(runner, store, triggerNames(store.names.entry)),
    queues: await new Queues(store).state(runner),
    cascades: await readCascades(runner, linked),
  };
}

export function planTriggers(
  runner: QueryRunner,
  store: PostgresStore,
  tables: readonly AuditedTable[],
  input: PlanInput<CatalogTable, State>,
): TriggerPlan {
  const { fromScratch, state } = input;
  const deferral = input.isLatest ? new DeferralFunctions(store) : undefined;
  const masking = new Masking(store);
  const bulk = deferral && new BulkFunctions(store, deferral);
  const shared = [store.functions, deferral?.all ?? [], bulk?.all ?? [], masking.neededBy(tables)].flat();
  const all = tables.map((table) => wantedOn(store, table, input, bulk, masking));
  const bodies = fromScratch ? new Map<string, string>() : state.bodies;
  const installed = fromScratch ? [] : state.installed;

  const isStale = ({ name, body }: FunctionDefinition): boolean => bodies.get(name) !== digestOf(body);
  const isNew = ({ name }: FunctionDefinition): boolean => !bodies.has(name);
  const byRelation = grouped(installed, ({ relation }) => relation);
  const byFunction = grouped(installed, (one) => one.function);
  const presentOf = (wanted: TriggerDefinition): CatalogTrigger | undefined =>
    byRelation.get(wanted.relation)?.find((one) => isSame(one, wanted));
  const needsWork = (wanted: TriggerDefinition): boolean => {
    const present = presentOf(wanted);
    return !present?.enabled || present.function !== wanted.function;
  };

  const asked = new Set(all.flatMap(({ triggers }) => triggers.map(presentOf)));
  const isNeeded = (trigger: CatalogTrigger): boolean =>
    asked.has(trigger) || all.some((wanted) => wanted.owns(trigger));
  // The first release leaves our statement triggers alone, and they do nothing beside its row trigger.
  const isKnown = (trigger: CatalogTrigger): boolean => input.isLatest || !isForStatements(store, trigger);
  const queues = deferral && !fromScratch ? state.queues : 'absent';

  const changeOf = (wanted: Wanted): TableChange => {
    const functions = wanted.functions.filter(isStale);
    const triggers = wanted.triggers.filter(needsWork);
    const isMissing = triggers.some(
      (one) => !one.isDispensable && !(presentOf(one)?.enabled ?? one.isForPartition),
    );
    // After a swap the old table still has the triggers, and emptying it would record deletes of the live records.
    const isLeftBehind = (one: CatalogTrigger): boolean =>
      isMissing && !isNeeded(one) && wanted.functions.some(({ name }) => name === one.function);
    const obsolete = installed
      .filter((one) => (wanted.owns(one) || isLeftBehind(one)) && !one.isInherited && isKnown(one))
      .filter((one) => !wanted.triggers.some((other) => isSame(one, other)));
    const own = triggers.filter((trigger) => !trigger.isInherited);
    // A migration that is planned from scratch may run where the row trigger exists.
    const added = fromScratch || !isNew(wanted.onRow) ? functions.filter(isNew) : [];
    return {
      statements: [
        ...(functions.length > 0 ? [...wanted.trials, deferral?.numberOwn ?? []].flat() : []),
        ...functions.map(({ create }) => create),
        ...(functions.length > 0
          ? [
              closeFunctions(
                store.schema,
                functions.map(({ name }) => name),
              ),
            ]
          : []),
        ...new Set(triggers.map((trigger) => trigger.create)),
        ...obsolete.map(dropTrigger),
        ...(added.length > 0 ? [handOnTableFunctions(store, wanted.onRow, added)] : []),
      ],
      isMissing: isMissing || queues === 'off',
      rollback: async () => [
        ...own.filter((trigger) => !presentOf(trigger)).map(dropTrigger),
        ...(await definitionsOf(
          runner,
          functions.filter((one) => !isNew(one)),
          [...own.flatMap((trigger) => presentOf(trigger) ?? []), ...obsolete],
        )),
        ...functions.filter(isNew).map((one) => `DROP FUNCTION IF EXISTS ${one.sql}`),
      ],
    };
  };

  const lacking = queues === 'working' ? undefined : deferral;
  return {
    store: [
      ...(lacking
        ? [...lacking.queues.createTables(), closeTables(store.tables.deferred, store.tables.late)]
        : []),
      ...[...shared.filter(isStale), ...store.guards.filter(needsWork)].map(({ create }) => create),
      ...(lacking
        ? [
            closeFunctions(store.schema, [lacking.atCommit.name]),
            ...lacking.queues.createTrigger(lacking.atCommit),
          ]
        : []),
      ...(lacking && queues === 'off' ? [lacking.queues.recover] : []),
      ...(deferral && (lacking || shared.some(isNew))
        ? [handOnShared(store, shared.filter(isNew), deferral.queues)]
        : []),
    ],
    tables: all.map(changeOf),
    installed: installed
      .filter(({ relation, isInherited }) => relation !== store.entry && !isInherited)
      .map((trigger): InstalledTriggers => {
        const sharers = byFunction.get(trigger.function)!;
        const isOrphan = !isNeeded(trigger);
        const dropFunctions = [trigger.function, tolerantName(trigger.function)]
          .filter((name) => name === trigger.function || bodies.has(name))
          .map((name) => `DROP FUNCTION IF EXISTS ${qualified(store.schema, name)} CASCADE`);
        // A detached partition still shares the function of the table that it left.
        return {
          table: trigger.table,
          isOrphan,
          removal: isOrphan && sharers.some(isNeeded) ? [dropTrigger(trigger)] : dropFunctions,
        };
      }),
  };
}

function wantedOn(
  store: PostgresStore,
  table: AuditedTable,
  { codecOf, tableOf, state }: PlanInput<CatalogTable, State>,
  bulk: BulkFunctions | undefined,
  masking: Masking,
): Wanted {
  const links = new PostgresLinks(store, new LinkedRecords(sql, codecOf), tableOf, bulk?.deferral.queues);
  const asFirstReleased: Codecs = (column) => ({ ...codecOf(column), presentJson: undefined });
  const planner = new EntryPlanner(
    table,
    masking.syntax,
    bulk ? codecOf : asFirstReleased,
    links.linkedRecordOf,
  );
  const found = tableOf(table.metadata);
  const typeOf = (column: Column): CatalogColumn =>
    tableOf(column.entityMetadata).columns.get(column.databaseName)!;
  const own = new PostgresTriggers(planner, found, store, typeOf, bulk);
  const others = table.links.flatMap((link) =>
    links.beforeDelete(link, own, state.cascades.get(pathOf(link.entity.metadata)) ?? []),
  );
  const prefix = links.prefixOf(found);
  return {
    onRow: own.onRow,
    functions: [...own.functions, ...others.map((other) => other.function)],
    triggers: [...own.triggers, ...others.flatMap((other) => other.triggers)],
    trials: planner.conditionTrials(found.sql, rowOf),
    owns: (one) => one.name.startsWith(prefix) || (one.relation === found.sql && isForStatements(store, one)),
  };
}

/** The statements that restore these functions and triggers as they are now. */
async function definitionsOf(
  runner: QueryRunner,
  functions: readonly FunctionDefinition[],
  triggers: readonly CatalogTrigger[],
): Promise<string[]> {
  const rows = (await runner.query(
    `SELECT pg_get_functiondef(name::regproc) AS sql FROM unnest($1::text[]) name
     UNION ALL SELECT overlay(pg_get_triggerdef(id) PLACING 'CREATE OR REPLACE' FROM 1 FOR 6) FROM unnest($2::oid[]) id`,
    [functions.map((one) => one.sql), triggers.map(({ oid }) => oid)],
  )) as { sql: string }[];
  return rows.map((row) => row.sql.trim());
}
