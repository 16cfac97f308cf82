import { type Column, conditionColumns, entitiesWrittenBy } from '../../../../entities/audited-entity.js';
import type { RowSql } from '../../dialect.js';
import type { EntryPlanner } from '../../triggers/entry-planner.js';
import { allOf, anyOf, doubleQuoted, nested, objectName, onlyIf } from '../../sql/sql-text.js';
import type { CatalogColumn, CatalogTable } from '../catalog.js';
import type { BulkFunctions } from '../bulk/functions.js';
import { isPlain, PlainTable } from '../bulk/plain-table.js';
import { statementCode, statementTriggers } from '../bulk/statement-triggers.js';
import { byOperation, DECLARATIONS, EntryCode, triggerBody } from './entry-code.js';
import {
  defineFunction,
  defineTrigger,
  type FunctionDefinition,
  type TriggerDefinition,
  triggerNames,
} from './definitions.js';
import { BY_INDEX } from '../deferral/functions.js';
import type { PostgresStore } from '../store.js';
import { literal, rowOf } from '../syntax.js';
import { outputSettings } from '../values.js';
import { TriggerRows } from './virtual-columns.js';

const [OLD, NEW, FOUND] = [rowOf('OLD'), rowOf('NEW'), rowOf('found_row')];
const MOVED = `coalesce(nullif(current_setting('audit_trail.moved', true), ''), '[]')::jsonb`;

/**
 * The triggers of one table. A row trigger answers for every write: one statement's cascades can change a row twice, or
 * change and then delete it, and a statement trigger's transition tables do not tell in which order.
 */
export class PostgresTriggers {
  readonly functions: FunctionDefinition[];
  readonly triggers: TriggerDefinition[];
  readonly onRow: FunctionDefinition;
  readonly code: EntryCode;
  private readonly rows: TriggerRows;

  constructor(
    readonly planner: EntryPlanner,
    readonly table: CatalogTable,
    private readonly store: PostgresStore,
    private readonly typeOf: (column: Column) => CatalogColumn,
    bulk: BulkFunctions | undefined,
  ) {
    const deferral = bulk?.deferral;
    this.code = new EntryCode(store, planner.table, deferral);
    this.rows = new TriggerRows(deferral && table);
    const names = triggerNames(store.names.entry);
    const plain =
      bulk && isPlain(planner, table)
        ? new PlainTable(planner, this.code, bulk, this.nameOf('row'))
        : undefined;
    this.onRow = this.define(
      'row',
      plain?.rowCode() ?? this.rowCode(),
      ...(deferral && planner.table.links.length > 0 ? BY_INDEX : []),
    );
    const onTruncate = this.define('truncate', this.truncateCode(names.truncate), 'row_security = off');
    this.functions = [this.onRow, onTruncate];
    this.triggers = [
      ...rowTriggers(table, names.row, 'AFTER INSERT OR UPDATE OR DELETE', this.onRow),
      ...table.family.map(({ sql, isPartition }, position) => ({
        ...defineTrigger(sql, names.truncate, 'BEFORE TRUNCATE', 'STATEMENT', onTruncate),
        isForPartition: position > 0 && isPartition,
      })),
    ];
    if (plain) this.functions.unshift(plain.tolerant);
    if (plain && table.takesTransitionTables) {
      // A plan from a very large statement would otherwise be compiled for each small one.
      const onStatement = this.define('statement', statementCode(plain), 'jit = off');
      this.functions.push(onStatement);
      this.triggers.push(...statementTriggers(table.sql, names, onStatement));
    }
  }

  /** SECURITY DEFINER lets a role without rights on the entry table write, and be recorded. */
  define(role: string, code: string, ...more: string[]): FunctionDefinition {
    const { table } = this.planner;
    const fields = [
      ...table.entities.flatMap(({ tracked, bookkeeping }) => [...tracked, ...bookkeeping]),
      ...table.links.map(({ field }) => field),
    ];
    const ids = [
      ...table.metadata.primaryColumns,
      ...entitiesWrittenBy(table).flatMap(({ owner, tenant }) =>
        [owner, tenant].flatMap((one) => one?.columns ?? []),
      ),
    ];
    // Only a comparison needs an extension's operators, such as the equality of citext.
    const compared = [
      ...entitiesWrittenBy(table).flatMap(conditionColumns),
      ...table.links.flatMap(({ field }) => field.ownColumns),
    ];
    const schemas = new Set(compared.flatMap((column) => this.typeOf(column).extensionSchema ?? []));
    const path = ['pg_catalog', ...[...schemas].sort().map(doubleQuoted), 'pg_temp'].join(', ');
    const values = fields.flatMap(({ columns }) => columns.map(this.typeOf));
    const settings = [`search_path = ${path}`, ...outputSettings(values, ids.map(this.typeOf)), ...more];
    const header = ['RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER', ...settings].join('\nSET ');
    return defineFunction(this.store.schema, this.nameOf(role), { header, code });
  }

  private nameOf(role: string): string {
    return objectName(this.store.names.entry, this.table.schema, this.table.name, role);
  }

  private rowCode(): string {
    const { planner, code, rows } = this;
    const [edited, rekeyed] = [planner.edited(rows.old, rows.new), planner.rekeyed(rows.old, rows.new)];
    const [inserted, deleted] = [planner.inserted(rows.new), planner.deleted(rows.old)];
    const atOnce = byOperation(
      `${code.atOnce(edited)}\n${onlyIf(planner.mayBeRekeyed(rows.old, rows.new), code.atOnce(rekeyed))}`,
      this.canMove() ? this.unlessMovedIn(code.atOnce(inserted)) : code.atOnce(inserted),
      this.canMove() ? this.unlessMovedOut(code.atOnce(deleted)) : code.atOnce(deleted),
    );
    const tolerantly = byOperation(
      code.tolerantly([...edited, ...rekeyed]),
      code.tolerantly(inserted),
      code.tolerantly(deleted),
    );
    return triggerBody(rows.around(code.write(atOnce, tolerantly)));
  }

  /** Whether a record can change partitions, which PostgreSQL reports as a delete and an insert. */
  private canMove(): boolean {
    const key = this.planner.table.metadata.primaryColumns.map((column) => column.databaseName);
    return this.table.family.some(({ partitionKey }) =>
      partitionKey.some((name) => !name || !key.includes(name)),
    );
  }

  private moveMark(row: RowSql): string {
    return `(${literal(`${this.table.sql} `)} || ${this.planner.recordId(row)})`;
  }

  private unlessMovedOut(otherwise: string): string {
    const sameKey = this.planner.table.metadata.primaryColumns.map(
      (key) => `${rowOf('t')(key)} = ${OLD(key)}`,
    );
    return `-- A record that is still there has moved to another partition.
SELECT * INTO found_row FROM ${this.table.sql} t WHERE ${allOf(...sameKey, 't.tableoid <> TG_RELID')};
IF FOUND THEN
  PERFORM set_config('audit_trail.moved', (${MOVED} || to_jsonb(${this.moveMark(OLD)}))::text, true);
  ${nested(this.code.atOnce(this.planner.updated(this.rows.old, FOUND)))}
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
  ${nested(DECLARATIONS)}
  source regclass;
BEGIN
  IF NOT (${anyOf(...deleted.map(({ entity }) => this.code.isTracked(entity)))}) THEN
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
      entries := NULL;
      ${nested(this.code.write(this.code.atOnce(deleted), this.code.tolerantly(deleted)), 6)}
    END LOOP;
  END LOOP;
  RETURN NULL;
END`;
  }
}

/** A row trigger on a table and on each of its partitions and heirs. */
export function rowTriggers(
  table: CatalogTable,
  name: string,
  when: string,
  run: FunctionDefinition,
): TriggerDefinition[] {
  const onTable = defineTrigger(table.sql, name, when, 'ROW', run);
  return table.family.map(({ sql, isPartition }, position) =>
    position > 0 && isPartition
      ? { ...onTable, relation: sql, isInherited: true }
      : defineTrigger(sql, name, when, 'ROW', run),
  );
}
