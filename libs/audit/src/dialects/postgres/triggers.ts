import { type AuditedEntity, type Column, storedColumns } from '../../model/audited-entity.js';
import type { Row } from '../dialect.js';
import type { EntryPlanner, PlannedEntry } from '../entry-planner.js';
import { allOf, anyOf, bracketed, doubleQuoted, nested, objectName, onlyIf } from '../sql-text.js';
import { ROW_COLUMNS } from '../store-layout.js';
import type { CatalogColumn, CatalogTable } from './catalog.js';
import { defineFunction, type FunctionDefinition } from './functions.js';
import type { PostgresStore } from './store.js';
import { literal, rowOf, triggerSyntax } from './syntax.js';
import { outputSettings } from './values.js';

export interface TriggerDefinition {
  readonly relation: string;
  readonly name: string;
  readonly function: string;
  /** Absent for a partition, which gets its row trigger from the table above it. */
  readonly create?: string;
}

const [OLD, NEW, FOUND] = [rowOf('OLD'), rowOf('NEW'), rowOf('found_row')];
const MOVED = `coalesce(nullif(current_setting('audit_trail.moved', true), ''), '[]')::jsonb`;

/** Triggers fire in the order of their names. Ours goes before any that writes the row again. */
export const triggerNames = (entry: string): { row: string; truncate: string } => ({
  row: `00_${entry}`,
  truncate: `00_${entry}_truncate`,
});

/**
 * The triggers of one table. They are row triggers: one statement's cascades can change a row twice, or
 * change and then delete it, and a statement trigger's transition tables do not tell in which order.
 */
export class PostgresTriggers {
  readonly functions: FunctionDefinition[];
  readonly triggers: TriggerDefinition[];

  constructor(
    private readonly planner: EntryPlanner,
    private readonly table: CatalogTable,
    private readonly store: PostgresStore,
  ) {
    const names = triggerNames(store.names.entry);
    const onRow = this.define('row', this.rowCode());
    const onTruncate = this.define('truncate', this.truncateCode(names.truncate), 'row_security = off');
    const trigger = (
      relation: string,
      name: string,
      when: string,
      each: string,
      run: FunctionDefinition,
    ): TriggerDefinition => ({
      relation,
      name,
      function: run.name,
      create: `CREATE OR REPLACE TRIGGER ${doubleQuoted(name)} ${when} ON ${relation}\nFOR EACH ${each} EXECUTE FUNCTION ${run.sql}()`,
    });
    this.functions = [onRow, onTruncate];
    this.triggers = table.relations.flatMap(({ sql, isPartition }, position) => {
      const row = trigger(sql, names.row, 'AFTER INSERT OR UPDATE OR DELETE', 'ROW', onRow);
      return [
        position > 0 && isPartition ? { ...row, create: undefined } : row,
        trigger(sql, names.truncate, 'BEFORE TRUNCATE', 'STATEMENT', onTruncate),
      ];
    });
  }

  /** SECURITY DEFINER lets a role without rights on the entry table write, and be recorded. */
  private define(role: string, code: string, ...more: string[]): FunctionDefinition {
    const { entities, metadata } = this.planner.table;
    const typeOf = (column: Column): CatalogColumn => this.table.columns.get(column.databaseName)!;
    const types = storedColumns(metadata).map(typeOf);
    const ids = [
      ...metadata.primaryColumns,
      ...entities.flatMap(({ owner, tenant }) => [...(owner?.columns ?? []), ...(tenant?.columns ?? [])]),
    ];
    // Only a condition needs an extension's operators, such as the equality of citext.
    const hasConditions = entities.some((entity) => entity.if ?? entity.unless);
    const schemas = new Set(types.flatMap((type) => (hasConditions && type.extensionSchema) || []));
    const path = ['pg_catalog', ...[...schemas].sort().map(doubleQuoted), 'pg_temp'].join(', ');
    const settings = [`search_path = ${path}`, ...outputSettings(types, ids.map(typeOf)), ...more];
    const name = objectName(this.store.names.entry, this.table.schema, this.table.name, role);
    const header = ['RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER', ...settings].join('\nSET ');
    return defineFunction(this.store.schema, name, { header, code });
  }

  private rowCode(): string {
    const inserted = this.writes(this.planner.inserted(NEW));
    const deleted = this.writes(this.planner.deleted(OLD));
    return `DECLARE
  members text;
  written boolean;
  found_row record;
BEGIN
  IF TG_OP = 'UPDATE' THEN
    ${nested(this.writes(this.planner.updated(OLD, NEW)), 4)}
  ELSIF TG_OP = 'INSERT' THEN
    ${nested(this.canMove() ? this.unlessMovedIn(inserted) : inserted, 4)}
  ELSE
    ${nested(this.canMove() ? this.unlessMovedOut(deleted) : deleted, 4)}
  END IF;
  RETURN NULL;
END`;
  }

  /** Whether a record can change partitions, which PostgreSQL reports as a delete and an insert. */
  private canMove(): boolean {
    const key = this.planner.table.metadata.primaryColumns.map((column) => column.databaseName);
    return this.table.relations.some(({ partitionKey }) =>
      partitionKey.some((name) => !name || !key.includes(name)),
    );
  }

  private moveMark(row: Row): string {
    return `(${literal(`${this.table.relations[0]!.sql} `)} || ${this.planner.recordId(row)})`;
  }

  private unlessMovedOut(otherwise: string): string {
    const sameKey = this.planner.table.metadata.primaryColumns.map(
      (key) => `${rowOf('t')(key)} = ${OLD(key)}`,
    );
    return `-- A record that is still there has moved to another partition.
SELECT * INTO found_row FROM ${this.table.relations[0]!.sql} t WHERE ${allOf(...sameKey, 't.tableoid <> TG_RELID')};
IF FOUND THEN
  PERFORM set_config('audit_trail.moved', (${MOVED} || to_jsonb(${this.moveMark(OLD)}))::text, true);
  ${nested(this.writes(this.planner.updated(OLD, FOUND)))}
ELSE
  ${nested(otherwise)}
END IF;`;
  }

  private unlessMovedIn(otherwise: string): string {
    return `IF ${MOVED} ? ${this.moveMark(NEW)} THEN
  PERFORM set_config('audit_trail.moved', (${MOVED} - ${this.moveMark(NEW)})::text, true);
ELSE
  ${nested(otherwise)}
END IF;`;
  }

  /** Each table answers for its own rows, and for partitions below it that are newer than our triggers. */
  private truncateCode(triggerName: string): string {
    const deleted = this.planner.deleted(FOUND);
    if (deleted.length === 0) return 'BEGIN\n  RETURN NULL;\nEND';
    return `DECLARE
  members text;
  written boolean;
  found_row record;
  source regclass;
BEGIN
  IF NOT (${anyOf(...deleted.map(({ entity }) => this.isTracked(entity)))}) THEN
    RETURN NULL;
  END IF;
  IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
    RAISE EXCEPTION 'TRUNCATE of the audited table % would remove rows that this transaction cannot see', TG_TABLE_NAME
      USING HINT = 'Use DELETE, or the isolation level READ COMMITTED.';
  END IF;
  FOR source IN
    WITH RECURSIVE tree AS (
      SELECT TG_RELID AS id
      UNION SELECT inhrelid FROM tree JOIN pg_inherits ON inhparent = id JOIN pg_class ON oid = inhrelid
      WHERE relispartition AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = inhrelid AND tgname = ${literal(triggerName)})
    ) SELECT id FROM tree
  LOOP
    FOR found_row IN EXECUTE format('SELECT * FROM ONLY %s', source) LOOP
      ${nested(this.writes(deleted), 6)}
    END LOOP;
  END LOOP;
  RETURN NULL;
END`;
  }

  private isTracked({ type, isExplicit }: AuditedEntity): string {
    const tracking = `${this.store.context.sql}(${literal(type)}) ->> 5`;
    return isExplicit ? `${tracking} IS NOT DISTINCT FROM 'explicit'` : `${tracking} IS DISTINCT FROM 'off'`;
  }

  /** Few statements, because plpgsql readies each expression anew in every transaction. */
  private writes(entries: PlannedEntry[]): string {
    const statements = entries.map(({ entity, when, evenIfEmpty, members, values }) => {
      const row = { ...values, changes: `'{' || substr(members, 2) || '}'` };
      const call = `written := ${this.store.write.sql}${bracketed(
        '(',
        ROW_COLUMNS.map((column) => row[column]),
        ')',
      )};`;
      const parts = members.map((member) => `CASE WHEN ${member.when}\n  THEN ${member.json} END`);
      const steps = [
        `members := ${triggerSyntax.concatLines(parts)};`,
        onlyIf(anyOf(`members <> ''`, evenIfEmpty), call),
      ];
      return onlyIf(allOf(entity.isExplicit ? this.isTracked(entity) : undefined, when), steps.join('\n'));
    });
    return statements.join('\n') || 'NULL;';
  }
}
