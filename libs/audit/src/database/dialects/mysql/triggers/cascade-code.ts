import { driftTolerantSteps } from '../../triggers/drift-tolerant-steps.js';
import type { RowSql } from '../../dialect.js';
import { asExpressions, type EntryPlanner, type PlannedEntry } from '../../triggers/entry-planner.js';
import { allOf, anyOf, nested, onlyIf } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import type { CascadeGraph, CascadeStep } from './cascade-graph.js';
import type { CatalogColumn, CatalogTable } from '../catalog.js';
import type { EntryQueue } from '../deferral/queue.js';
import { withUnknownGenerated } from './cascade-generated.js';
import { ENTRY_VARIABLES, isTracked } from '../variables.js';
import { backticked, SCHEMA_DRIFT, seenFrom, stepSyntax, tolerantly, sql } from '../syntax.js';
import { asUtf8, codecFor, kindOf } from '../values.js';

/** The SQL for a column of one row, of a table that need not be an entity. */
export type RawRow = (column: CatalogColumn) => string;

export const rawRow =
  (alias: string): RawRow =>
  (column) =>
    `${alias}.${backticked(column.name)}`;

const STORED = rawRow('t');
const TABLE_IN_USE = 1442;

/**
 * The code that follows a cascade before InnoDB runs it. A step and the key values that it looks for are a
 * row of the pending table, and so is each entry. Rows are linked, and found only by their primary key:
 * reading a range would lock gaps and make cascades of unrelated rows deadlock.
 */
export class CascadeCode {
  readonly steps: CascadeStep[];

  constructor(
    private readonly graph: CascadeGraph,
    private readonly planner: EntryPlanner,
    readonly origin: { table: CatalogTable; first: CascadeStep[] },
    readonly pending: string,
    /** The variable that holds the slot of the newest row. */
    readonly newest: string,
    /** The triggers of the first release have none. */
    private readonly queue: EntryQueue | undefined,
  ) {
    this.steps = graph.reachableFrom(origin.first);
  }

  /** Whether a parent's change from `before` to `after` sets off the step. */
  applies(step: CascadeStep, before: RawRow, after: RawRow): string {
    const parents = step.key.columns.map(({ parent }) => parent);
    const changed = anyOf(
      ...parents.map((column) => codecFor(column, {}).differs(before(column), after(column))),
    );
    return allOf(
      ...parents.map((column) => `${before(column)} IS NOT NULL`),
      step.cause === 'UPDATE' ? changed : undefined,
    );
  }

  /** The old key values and, where they are copied, the new ones. */
  valuesOf(step: CascadeStep, before: RawRow, after: RawRow): string {
    const rows = step.effect === 'copy' ? [before, after] : [before];
    return `JSON_ARRAY(${rows.flatMap((row) => step.key.columns.map(({ parent }) => toText(parent, row(parent)))).join(', ')})`;
  }

  /** Queues the step for the values in `audit_found_values`, unless a cycle or a second path already has. */
  enqueue(step: CascadeStep): string {
    const number = this.steps.indexOf(step) + 1;
    return `SET audit_slot = ${this.slotOf(`${number}, audit_found_values`)};
INSERT INTO ${this.pending} (slot, previous_slot, next_step, step, step_values)
  VALUES (audit_slot, ${this.newest}, audit_next, ${number}, audit_found_values) ON DUPLICATE KEY UPDATE hits = hits + 1;
${this.ifNew(`${this.newest} = audit_slot, audit_next = audit_slot`)}`;
  }

  /** Carries out the step for the values in `audit_values`. */
  run(step: CascadeStep): string {
    const { child, columns } = step.key;
    const value = (position: number): string =>
      fromText(columns[position % columns.length]!.child, valueVariable(position));
    const after: RawRow = (column) => {
      const position = columns.findIndex((pair) => pair.child === column);
      if (position < 0) return STORED(column);
      return step.effect === 'copy' ? value(columns.length + position) : 'NULL';
    };
    const matches = allOf(...columns.map((pair, position) => `${STORED(pair.child)} = ${value(position)}`));
    const rows = `FROM ${seenFrom(this.origin.table.schema, child)} t WHERE ${matches}`;
    const follow = (later: CascadeStep): string => {
      const matching = `${rows} AND ${this.applies(later, STORED, after)}`;
      return eachRow(
        [this.valuesOf(later, STORED, after)],
        matching,
        ['audit_found_values'],
        this.enqueue(later),
      );
    };
    const loops = [
      ...this.entriesOf(step, after).map((entry) => this.noteEntries(entry, rows)),
      ...this.graph.after(step).map(follow),
    ];
    // Locks as the cascade will, since a shared lock that is raised later can deadlock. A trigger may not
    // lock a table that its statement uses; then the cursors' shared locks have to do.
    const lock = child === this.origin.table ? 'LOCK IN SHARE MODE' : 'FOR UPDATE';
    return `BEGIN
  DECLARE CONTINUE HANDLER FOR ${TABLE_IN_USE} SET audit_count = 1;
  SELECT COUNT(*) INTO audit_count ${rows} ${lock};
END;
IF audit_count > 0 THEN
  ${nested(loops.join('\n') || 'SET audit_count = 0;')}
END IF;`;
  }

  /** Reads the rows in one query. Where a migration has broken that, it reads them column by column. */
  private noteEntries(entry: PlannedEntry, rows: string): string {
    const { when, values } = asExpressions(entry, sql);
    const note = this.noteEntry(entry.isLink);
    const { target } = this.graph;
    const key = this.planner.table.metadata.primaryColumns.map((column) =>
      target.columns.get(column.databaseName.toLowerCase())!,
    );
    const isRow = key.map((column, position) => {
      const text = `JSON_UNQUOTE(JSON_EXTRACT(audit_found_values, '$[${position}]'))`;
      return `${STORED(column)} = ${fromText(column, text)}`;
    });
    const row = `FROM ${seenFrom(this.origin.table.schema, target)} t WHERE ${allOf(...isRow)} LOCK IN SHARE MODE`;
    const steps = driftTolerantSteps(entry, stepSyntax, (expression) => `(SELECT ${expression} ${row})`);
    const selected = ROW_COLUMNS.map((column) => values[column]);
    const atOnce = eachRow(selected, `${rows} AND ${when}`, ENTRY_VARIABLES, note);
    const oneByOne = eachRow(
      [`JSON_ARRAY(${key.map((column) => toText(column, STORED(column))).join(', ')})`],
      rows,
      ['audit_found_values'],
      `${tolerantly(steps)}\n${onlyIf('audit_record_id IS NOT NULL', note)}`,
    );
    const both = ['SET audit_drifted = FALSE;', atOnce, onlyIf('audit_drifted', oneByOne)];
    return onlyIf(isTracked(entry.entity), both.join('\n'));
  }

  private entriesOf(step: CascadeStep, after: RawRow): PlannedEntry[] {
    const { target } = this.graph;
    if (step.key.child !== target) return [];
    const asRow =
      (raw: RawRow): RowSql =>
      (column) =>
        raw(target.columns.get(column.databaseName.toLowerCase())!);
    const stored = asRow(STORED);
    const updated = (): PlannedEntry[] =>
      this.planner
        .updated(stored, asRow(after))
        .map((entry) => (this.queue ? withUnknownGenerated(entry, step.key, STORED) : entry));
    const entries = step.effect === 'delete' ? this.planner.deleted(stored) : updated();
    if (target !== this.origin.table) return entries;
    // A cycle can lead back to the statement's own row, which has its own trigger.
    const key = this.planner.table.metadata.primaryColumns;
    const isOrigin = allOf(...key.map((column) => `${stored(column)} <=> ${asRow(rawRow('OLD'))(column)}`));
    return entries.map((entry) => ({ ...entry, when: allOf(`NOT (${isOrigin})`, entry.when) }));
  }

  /** A row that is reached twice gets one entry: two cleared keys add up, and a delete wins. */
  private noteEntry(isLink = false): string {
    const insert = `INSERT INTO ${this.pending} (slot, previous_slot, ${ROW_COLUMNS.join(', ')})
  VALUES (audit_slot, ${this.newest}, ${ENTRY_VARIABLES.join(', ')})
  ON DUPLICATE KEY UPDATE hits = hits + 1`;
    if (isLink) {
      return `SET audit_slot = ${this.slotOf(`audit_type, audit_record_id, audit_changes`)};
${insert};
${this.ifNew(`${this.newest} = audit_slot`)}`;
    }
    return `SET audit_slot = ${this.slotOf(`audit_type, audit_record_id, audit_action = 'create'`)};
${insert},
    changes = CASE WHEN action = 'delete' THEN changes WHEN audit_action <> 'update' THEN audit_changes
      ELSE CONCAT(LEFT(changes, CHAR_LENGTH(changes) - 1), ',', SUBSTRING(audit_changes, 2)) END,
    bookkeeping = COALESCE(bookkeeping, audit_bookkeeping),
    action = IF(audit_action = 'delete', audit_action, action);
${this.ifNew(`${this.newest} = audit_slot`)}`;
  }

  /** A writer's rows begin with its id, so that a rollback locks no gap that another transaction needs. */
  private slotOf(values: string): string {
    const hash = `SHA2(JSON_ARRAY(audit_run, ${values}), 256)`;
    return `UNHEX(${this.queue ? `LEFT(CONCAT_WS('', ${this.queue.writer}, ${hash}), 64)` : hash})`;
  }

  /** Assigns if the row is new. It counts hits, because a trigger's ROW_COUNT() cannot tell insert from update. */
  private ifNew(assignments: string): string {
    return `SELECT p.hits INTO audit_hits FROM ${this.pending} p WHERE p.slot = audit_slot FOR UPDATE;
IF audit_hits = 1 THEN SET ${assignments}; END IF;`;
  }
}

/**
 * Loops over rows with a locking read, because a cascade also reaches rows that are newer than the snapshot. A
 * table or column that a migration has changed ends the loop, and not the write. That handler is in the cursor's
 * own block, because one further out would leave the cursor behind, in the place of the next one.
 */
function eachRow(expressions: string[], rows: string, variables: string[], body: string): string {
  return `BEGIN
  DECLARE audit_done BOOLEAN DEFAULT FALSE;
  DECLARE audit_rows CURSOR FOR SELECT
    ${nested(expressions.join(',\n'), 4)}
    ${nested(rows, 4)} LOCK IN SHARE MODE;
  DECLARE CONTINUE HANDLER FOR NOT FOUND SET audit_done = TRUE;
  DECLARE EXIT HANDLER FOR ${SCHEMA_DRIFT} SET audit_drifted = TRUE;
  OPEN audit_rows;
  each_row: LOOP
    FETCH audit_rows INTO ${variables.join(', ')};
    IF audit_done THEN LEAVE each_row; END IF;
    ${nested(body, 4)}
  END LOOP;
  CLOSE audit_rows;
END;`;
}

/** The variable that holds one of a step's values. */
export const valueVariable = (position: number): string => `audit_value_${position}`;

function toText(column: CatalogColumn, value: string): string {
  return asUtf8(kindOf(column) === 'bytes' ? `HEX(${value})` : value);
}

/** Converts text back to the column's own type and collation, so that its index is used. */
function fromText(column: CatalogColumn, text: string): string {
  const kind = kindOf(column);
  if (kind === 'bytes') return `UNHEX(${text})`;
  if (kind === 'integer' || kind === 'bigint') return `CAST(${text} AS DECIMAL(20))`;
  return column.charset ? `(CONVERT(${text} USING ${column.charset}) COLLATE ${column.collation})` : text;
}
