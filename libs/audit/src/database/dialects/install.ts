import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { AuditedTable, Column } from '../../entities/audited-entity.js';
import type { Codecs, ColumnCodec } from './values.js';

/** What a dialect does to check and install the entry table and the triggers. */
export interface Installing {
  /** Reads what the database holds of `tables` and of our own tables. It changes nothing. */
  survey(runner: QueryRunner, tables: readonly AuditedTable[]): Promise<Survey>;
  /** Describes the triggers of `tables` cheaply, and past TypeORM's log. While the marks are the same, so are the triggers. */
  triggerMarks(tables: readonly AuditedTable[]): Promise<TriggerMark[]>;
  /** Changes with each statement that may alter a trigger, from when that begins. It costs far less than the marks do. */
  schemaChanges?(): Promise<string>;
  /** Runs the statements that `plan` returns, safely beside other replicas that do the same. */
  install(runner: QueryRunner, plan: () => Promise<Iterable<Statements>>): Promise<void>;
  /** Wraps a statement so that its failure is ignored. It is absent where a failure does not end the transaction. */
  unfailing?(statement: string): string;
  /** What a migration runs before and after those statements. */
  readonly aroundInstall?: { readonly before: Statements; readonly after: Statements };
  /** Lists the GRANTs still needed to read the entries, and to run the triggers of `installing`. */
  missingGrants?(runner: QueryRunner, installing: readonly AuditedTable[]): Promise<string[]>;
  /** Turns a database's refusal into the GRANT or setting that lifts it. */
  remedyFor(
    error: unknown,
    runner: QueryRunner,
    installing: readonly AuditedTable[],
  ): Promise<string | undefined>;
}

export type Statements = readonly string[];

export interface TriggerMark {
  /** Tells the trigger from others, and changes when it is moved, replaced or switched off. */
  readonly state: string;
  /** Changes with every edit, also one that was taken back. It is absent where the database does not tell. */
  readonly edit?: string;
  /** The path of the audited table that an edit affects. */
  readonly table?: string | null;
}

/** What the database holds of the audited tables and of ours. */
export interface Survey {
  /** The format version of the entry table; `undefined` where there is none yet. */
  readonly format: number | undefined;
  /** The names of a table's columns; `undefined` where the table is missing. */
  columnsOf(metadata: EntityMetadata): string[] | undefined;
  /** The codec follows the column's type in the database, not in the entity. A missing column has none. */
  readonly findCodec: (column: Column) => ColumnCodec | undefined;
  /** Why a table cannot have triggers, with the remedy. */
  readonly obstacleOf?: (metadata: EntityMetadata) => string | undefined;
  /** How triggers can stop the server's replicas, with the remedy. */
  readonly replicaRisk?: string;
  /** What `triggerMarks` would have given, where the survey has read that anyway. */
  readonly marks?: readonly TriggerMark[];
  /** All that a plan for `tables` can know of the database, as plain data. */
  facts(tables: readonly AuditedTable[]): Promise<unknown>;
  /** Compares the triggers with what `tables` need. */
  plan(tables: readonly AuditedTable[], settings: PlanSettings): Promise<TriggerPlan>;
}

export interface PlanSettings {
  /** Whether to plan as if nothing were installed. */
  readonly fromScratch: boolean;
  /** False plans the triggers of the first release, to the letter, so that they can be recognized. */
  readonly isLatest: boolean;
}

export interface TriggerPlan {
  /** What brings our own tables, functions and guards up to date. */
  readonly store: Statements;
  /** One change for each table, in the order given. */
  readonly tables: readonly TableChange[];
  /** All our triggers on the application's tables. */
  readonly installed: readonly InstalledTriggers[];
}

export interface TableChange {
  /** The list is empty where the triggers are current. */
  readonly statements: Statements;
  /** Whether a trigger is absent or switched off, and not merely stale. */
  readonly isMissing: boolean;
  /** What takes `statements` back. */
  rollback(): Promise<Statements>;
}

export interface InstalledTriggers {
  readonly table: string;
  /** Whether no audited table needs these triggers. */
  readonly isOrphan: boolean;
  readonly removal: Statements;
}

/** What a dialect has at hand when it plans triggers. */
export interface PlanInput<Table, State> extends PlanSettings {
  /** What the dialect's `readState` has found. */
  readonly state: State;
  readonly codecOf: Codecs;
  readonly tableOf: (metadata: EntityMetadata) => Table;
}

/**
 * Makes a survey of what a dialect has read from its database's catalog. `plan` cannot query, and must know nothing of
 * the database but the tables and the state, because a start skips it while those are as they were.
 */
export function surveyOf<Table extends { readonly columns: ReadonlyMap<string, unknown> }, State>(
  store: { createTables(): Statements },
  format: number | undefined,
  catalog: {
    findTable: (metadata: EntityMetadata) => Table | undefined;
    obstacleOf?: Survey['obstacleOf'];
    replicaRisk?: string;
    marks?: Survey['marks'];
    makeCodec: (table: Table, column: Column) => ColumnCodec | undefined;
    /** Reads the triggers, and whatever else `plan` needs. It runs at most once. */
    readState: () => Promise<State>;
    plan: (tables: readonly AuditedTable[], input: PlanInput<Table, State>) => TriggerPlan;
  },
): Survey {
  const findCodec = codecsOf(catalog.findTable, catalog.makeCodec);
  let reading: Promise<State> | undefined;
  const state = (): Promise<State> => (reading ??= catalog.readState());
  return {
    format,
    findCodec,
    obstacleOf: catalog.obstacleOf,
    replicaRisk: catalog.replicaRisk,
    marks: catalog.marks,
    columnsOf(metadata) {
      const table = catalog.findTable(metadata);
      return table && [...table.columns.keys()];
    },
    facts: async (tables) => [
      format,
      tables.map(({ metadata }) => catalog.findTable(metadata)),
      await state(),
    ],
    async plan(tables, settings) {
      const plan = catalog.plan(tables, {
        ...settings,
        state: await state(),
        codecOf: (column) => findCodec(column)!,
        tableOf: (metadata) => catalog.findTable(metadata)!,
      });
      const creation = format === undefined || settings.fromScratch ? store.createTables() : [];
      return { ...plan, store: [...creation, ...plan.store] };
    },
  };
}

/** Each codec is made once, because every value that is read asks for it. The result outlives the survey, and holds none of its state. */
function codecsOf<Table>(
  findTable: (metadata: EntityMetadata) => Table | undefined,
  makeCodec: (table: Table, column: Column) => ColumnCodec | undefined,
): Survey['findCodec'] {
  const codecs = new WeakMap<Column, ColumnCodec | undefined>();
  return (column) => {
    if (!codecs.has(column)) {
      const table = findTable(column.entityMetadata);
      codecs.set(column, table && makeCodec(table, column));
    }
    return codecs.get(column);
  };
}

export async function runAll(runner: QueryRunner, statements: Statements): Promise<void> {
  for (const statement of statements) await runner.query(statement);
}
