import type { Actor } from '../../context/actor.js';
import type { Cascade } from '../../database/dialects/dialect.js';
import { allOf } from '../../database/dialects/sql/sql-text.js';
import type { TrailReader } from '../history/trail-reader.js';
import { partsOf } from '../history/stored-entry.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import { hasColumnOf } from '../../entities/fields.js';
import { keepsUpdater } from '../../entities/stamps/stamp-rules.js';
import { assignment } from '../../entities/stamps/stamp-values.js';
import { literalOf } from './values/given-values.js';
import { fieldOf, Given, isWritable, type LinkPlan, type Step } from './plan.js';
import { keyLiterals } from '../../trail/reading/record-id.js';

type Pair = readonly [Column, string];

/**
 * The SQL of a plan. It writes stored values as they are, because a round trip through the entity would cut
 * microseconds and long numbers, and run transformers and listeners again.
 */
export class RowStatements {
  constructor(
    private readonly reader: TrailReader,
    private readonly actor: Actor | null,
  ) {}

  of(step: Step): string {
    const { entity, now, wanted } = step;
    const { metadata } = entity;
    const { source, appDialect } = this.reader;
    const table = appDialect.reading.tableOf(metadata);
    if (wanted === null) return `DELETE FROM ${table} WHERE ${this.isRow(step)}`;
    const key = now === wanted ? [] : keyLiterals(wanted, metadata.primaryColumns, source);
    const values = [...step.values].flatMap(([path, value]) => this.pairs(fieldOf(entity, path)!, value));
    const update = (pairs: readonly Pair[]): string =>
      `UPDATE ${table} SET ${distinct(pairs).map(this.equation).join(', ')} WHERE ${this.isRow({ ...step, now: now ?? wanted })}`;
    if (now !== null) return update([...key, ...values, ...(step.isAuxiliary ? [] : this.stampsOf(step))]);
    const { discriminatorColumn, discriminatorValue, versionColumn } = metadata;
    const defaults: Pair[] = [];
    if (discriminatorColumn)
      defaults.push([discriminatorColumn, appDialect.sql.literal(String(discriminatorValue))]);
    if (step.inPlaceOf) {
      // The columns of the class that the row leaves get what an insert would give them.
      const cleared = step.inPlaceOf.fields
        .filter((field) => isWritable(field) && !hasColumnOf(field, metadata.columns))
        .flatMap(({ columns }) => columns.map((column): Pair => [column, this.defaultOf(column)]));
      return update([...defaults, ...this.stampsOf(step), ...values, ...cleared]);
    }
    if (versionColumn) defaults.push([versionColumn, '1']);
    return this.insert(table, distinct([...key, ...values, ...defaults]));
  }

  ofLink({ recordId, link, target }: LinkPlan): Record<'find' | 'add' | 'remove', string> {
    const key = keyLiterals(recordId, link.ownColumns, this.reader.source);
    const pairs = distinct([...key, ...this.pairs(link, target)]);
    const table = this.reader.appDialect.reading.tableOf(link.junction);
    const rows = `FROM ${table} WHERE ${allOf(...pairs.map(this.equation))}`;
    return { find: `SELECT 1 AS found ${rows}`, add: this.insert(table, pairs), remove: `DELETE ${rows}` };
  }

  /** Finds a row that the step's delete would take along or change. */
  dependent(step: Step, { sql, columns }: Cascade): string {
    const { reading } = this.reader.appDialect;
    const joins = columns.map(({ child, parent }) => `c.${reading.name(child)} = t.${reading.name(parent)}`);
    return `SELECT 1 AS found FROM ${reading.tableOf(step.entity.metadata)} t JOIN ${sql} c ON ${allOf(...joins)}
      WHERE ${this.isRow(step, 't.')} LIMIT 1`;
  }

  private defaultOf(column: Column): string {
    return this.reader.source.dataSource.driver.normalizeDefault(column) ?? 'NULL';
  }

  private isRow({ entity, now }: Step, prefix = ''): string {
    const key = keyLiterals(now!, entity.metadata.primaryColumns, this.reader.source);
    return allOf(...key.map((pair) => prefix + this.equation(pair)));
  }

  private insert(table: string, pairs: readonly Pair[]): string {
    const { reading, writing } = this.reader.appDialect;
    const names = pairs.map(([column]) => reading.name(column.databaseName));
    return `INSERT INTO ${table} (${names.join(', ')}) ${writing.overridingKeys} VALUES (${pairs.map(([, sql]) => sql).join(', ')})`;
  }

  private readonly equation = ([column, sql]: Pair): string =>
    `${this.reader.appDialect.reading.name(column.databaseName)} = ${sql}`;

  private pairs(field: Field, value: unknown): Pair[] {
    if (value instanceof Given)
      return field.columns.map((column, position) => [column, value.sql[position]!]);
    return partsOf(field, value).map(([column, part]) => [
      column,
      part === null ? 'NULL' : this.reader.source.codecOf(column).restore(part),
    ]);
  }

  /** Returns the stamps, update date and version that any other update of the row would set. */
  private stampsOf({ entity, values }: Step): Pair[] {
    const { source, appDialect } = this.reader;
    const { metadata, softDelete } = entity;
    const stamps = source.stamps.get(metadata);
    const { updatedBy = [], deletedBy = [] } = stamps ?? {};
    const marker = softDelete && values.get(softDelete.column.propertyPath);
    const isSet = Boolean(marker instanceof Given ? marker.value : marker);
    const updaters = stamps && keepsUpdater(stamps, source.writer()) ? [] : updatedBy;
    const assignments = updaters.map((stamp) => assignment(stamp, this.actor));
    for (const stamp of marker === undefined ? [] : deletedBy)
      assignments.push(isSet ? assignment(stamp, this.actor) : [stamp, null]);
    const pairs = assignments.flatMap(([stamp, ids]) =>
      stamp.columns.map((column, position): Pair => [
        column,
        literalOf(ids && ids[position], column, source),
      ]),
    );
    const { updateDateColumn, versionColumn } = metadata;
    if (updateDateColumn)
      pairs.push([updateDateColumn, source.dataSource.driver.mappedDataTypes.updateDateDefault]);
    if (versionColumn)
      pairs.unshift([versionColumn, `${appDialect.reading.name(versionColumn.databaseName)} + 1`]);
    return pairs;
  }
}

/** Keeps the first value of each column. */
const distinct = (pairs: readonly Pair[]): Pair[] =>
  pairs.filter(
    ([column], position) =>
      pairs.findIndex(([other]) => other.databaseName === column.databaseName) === position,
  );
