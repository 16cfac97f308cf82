import type { AuditedEntity, Column, Field, TrackedField } from '../../../entities/audited-entity.js';
import type { Codecs, RowSql, SqlSyntax } from '../dialect.js';
import { anyOf } from '../sql/sql-text.js';
import { MARKS } from '../store-layout.js';

/** One property in `changes`: when it belongs there, and its JSON text with a comma in front. */
export interface Member {
  readonly when: string;
  readonly json: string;
}

/** The SQL that spells parts of an entry from a row. The JSON is the same on every database. */
export class RowExpressions {
  constructor(
    private readonly syntax: SqlSyntax,
    private readonly codecOf: Codecs,
  ) {}

  /** An id is the text of its one column, or a JSON array of the texts of several. */
  id(columns: readonly Column[], row: RowSql): string {
    const texts = columns.map((column) => this.codecOf(column).text(row(column)));
    if (texts.length === 1) return texts.join('');
    const items = texts.flatMap((text, n) => [n ? ',' : '', [this.syntax.jsonString(text)]]);
    const json = this.join('[', ...items, ']');
    return this.syntax.canonicalJson?.(json) ?? json;
  }

  /** The id of the owner or tenant, which may be null. */
  optionalId(field: Field | undefined, row: RowSql): string {
    if (!field) return 'NULL';
    const id = this.id(field.columns, row);
    return field.columns.length === 1 ? id : `CASE WHEN ${this.isPresent(field, row)} THEN ${id} END`;
  }

  differs(columns: readonly Column[], before: RowSql, after: RowSql): string {
    return anyOf(...columns.map((column) => this.codecOf(column).differs(before(column), after(column))));
  }

  /** A create has no `before`, and a delete no `after`. */
  members(fields: readonly TrackedField[], before: RowSql | undefined, after: RowSql | undefined): Member[] {
    return fields.map((field) => {
      const key = JSON.stringify(field.path);
      return {
        when:
          before && after
            ? this.differs(field.columns, before, after)
            : this.isPresent(field, (before ?? after)!),
        json: this.join(`,${key}:`, ...this.change(field, before, after)),
      };
    });
  }

  /** The member for a row of a join table. */
  link(field: Field, row: RowSql, change: 'added' | 'removed'): Member {
    const list = (name: string): Piece => (name === change ? this.value(field, row) : '');
    const opening = `,${JSON.stringify(field.path)}:{"added":[`;
    return { when: 'TRUE', json: this.join(opening, list('added'), '],"removed":[', list('removed'), ']}') };
  }

  /** The bookkeeping of the create that a changed key leaves. */
  formerId(recordId: string): string {
    return this.object([[MARKS.was, [this.syntax.jsonString(recordId)]]]);
  }

  /** A JSON object of the fields' values, by path. */
  values(fields: readonly Field[], row: RowSql): string {
    return this.object(fields.map((field) => [field.path, this.value(field, row)]));
  }

  bookkeeping({ bookkeeping }: AuditedEntity, row: RowSql): string {
    return bookkeeping.length === 0 ? 'NULL' : this.values(bookkeeping, row);
  }

  private change(field: TrackedField, before: RowSql | undefined, after: RowSql | undefined): Piece[] {
    if (field.redacted) return ['{"redacted":true}'];
    // A create or a delete has a member only for what is present.
    const isPresent = !(before && after) && !field.document;
    const [from, to] = [this.value(field, before, isPresent), this.value(field, after, isPresent)];
    const masked =
      field.document &&
      this.syntax.maskedChange?.(JSON.stringify(field.path), this.join(from), this.join(to), field.document);
    return masked ? [[masked]] : ['{"from":', from, ',"to":', to, '}'];
  }

  private isPresent(field: Field, row: RowSql): string {
    // PostgreSQL's IS NOT NULL is false for a composite value with a null part; this form is not.
    return anyOf(...field.columns.map((column) => `NOT (${row(column)} IS NULL)`));
  }

  private value(field: Field, row: RowSql | undefined, isPresent = false): Piece {
    if (!row) return 'null';
    const json = (column: Column): Piece => [this.codecOf(column).json(row(column))];
    if (field.columns.length === 1) {
      const [column] = field.columns;
      const quick = isPresent ? this.codecOf(column).presentJson?.(row(column)) : undefined;
      return quick ? [quick] : json(column);
    }
    return [this.object(field.columns.map((column) => [keyPartName(column), json(column)]))];
  }

  private object(members: [string, Piece][]): string {
    const pieces = members.flatMap(([key, value], n) => [`${n ? ',' : ''}${JSON.stringify(key)}:`, value]);
    return this.join('{', ...pieces, '}');
  }

  private join(...pieces: Piece[]): string {
    const merged: Piece[] = [];
    for (const piece of pieces) {
      const last = merged.at(-1);
      if (typeof piece === 'string' && typeof last === 'string') merged[merged.length - 1] = last + piece;
      else merged.push(piece);
    }
    return this.syntax.concat(
      merged.map((piece) => (typeof piece === 'string' ? this.syntax.literal(piece) : piece[0]!)),
    );
  }
}

/** A string is literal text, and an array holds SQL. */
type Piece = string | string[];

/** The name of one column in the value of a relation to a composite key. */
export const keyPartName = (column: Column): string => (column.referencedColumn ?? column).propertyPath;
