import { keyPartName } from '../../../database/dialects/triggers/row-expressions.js';
import { MAX_ID_LENGTH } from '../../../database/dialects/store-layout.js';
import type { Column } from '../../../entities/audited-entity.js';
import { isSameName } from '../../../database/schema/table-columns.js';
import type { LogColumn, LogRow, TableShape } from '../log/log-source.js';
import { UNREADABLE_JSON } from '../log/unreadable-value.js';
import { fitted } from './fitted-text.js';

/** Reads one field's columns from the rows of a table, and spells them as a trigger's `RowExpressions` do. */
export class Cells {
  /** The field's path as a JSON key. */
  readonly key: string;
  private readonly parts: readonly LogColumn[];
  private readonly names: readonly string[];

  constructor(
    shape: TableShape,
    private readonly places: readonly number[],
    path: string,
    columns: readonly Column[],
  ) {
    this.key = JSON.stringify(path);
    this.parts = places.map((place) => shape.columns[place]!);
    this.names = columns.map((column) => JSON.stringify(keyPartName(column)));
  }

  isKnown(row: LogRow): boolean {
    for (const place of this.places) if (row[place] === undefined) return false;
    return true;
  }

  isPresent(row: LogRow): boolean {
    for (const place of this.places) if (row[place] != null) return true;
    return false;
  }

  differs(before: LogRow, after: LogRow): boolean {
    for (const place of this.places) if (before[place] !== after[place]) return true;
    return false;
  }

  /** Unlike `differs`, this is false where the log lacks the old value. */
  hasChanged(before: LogRow, after: LogRow): boolean {
    return this.isKnown(before) && this.differs(before, after);
  }

  json(row: LogRow): string {
    if (this.places.length === 1) return this.jsonAt(row, 0);
    return `{${this.names.map((name, n) => `${name}:${this.jsonAt(row, n)}`).join()}}`;
  }

  /** Returns one column as text, several as a JSON array of strings, and `null` if all are null. */
  id(row: LogRow, limit = MAX_ID_LENGTH): string | null {
    if (!this.isPresent(row)) return null;
    const texts = this.places.map((place, n) => {
      const value = row[place];
      if (typeof value === 'bigint') return `~${value.toString(16)}`;
      return value == null ? null : this.parts[n]!.text(value);
    });
    return fitted(texts.length === 1 ? texts[0]! : JSON.stringify(texts), limit);
  }

  private jsonAt(row: LogRow, n: number): string {
    const value = row[this.places[n]!];
    if (typeof value === 'bigint') return UNREADABLE_JSON;
    return value == null ? 'null' : this.parts[n]!.json(value);
  }
}

/** Finds an entity's columns in a shape. */
export class RowLayout {
  constructor(readonly shape: TableShape) {}

  /** Returns the column's index in a row, or -1 if the log lacks it. */
  placeOf({ databaseName }: Pick<Column, 'databaseName'>): number {
    const { columns } = this.shape;
    const exact = columns.findIndex(({ name }) => name === databaseName);
    return exact >= 0 ? exact : columns.findIndex(({ name }) => isSameName(name, databaseName));
  }

  columnOf(column: Pick<Column, 'databaseName'>): LogColumn | undefined {
    return this.shape.columns[this.placeOf(column)];
  }

  /** Returns `undefined` if the log lacks one of the columns. */
  cells(columns: readonly Column[] = [], path = ''): Cells | undefined {
    const places = columns.map((column) => this.placeOf(column));
    if (places.length === 0 || places.includes(-1)) return undefined;
    return new Cells(this.shape, places, path, columns);
  }

  /** Reorders a row of another partition, whose columns can be in another order. */
  adopt(row: LogRow, from: RowLayout): LogRow {
    return this.shape.columns.map(({ name }) => row[from.placeOf({ databaseName: name })]);
  }
}
