import type { EntityMetadata } from 'typeorm';
import type { ColumnCodec, Survey } from '../dialects/dialect.js';
import { keyPartName } from '../dialects/triggers/row-expressions.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import type { RecordedColumn, RecordedField } from './manifest.js';

/** MariaDB and SQLite ignore the letter case of a column's name. */
export const isSameName = (a: string, b: string): boolean => a === b || a.toLowerCase() === b.toLowerCase();

export type ColumnSurvey = Pick<Survey, 'columnsOf' | 'findCodec'>;

/** An entity's table as the database has it, with the columns that the entity does not map. */
export class TableColumns {
  /** A codec is made for each new stand-in, and fitting asks about each column several times. */
  private readonly codecs = new Map<string, ColumnCodec | undefined>();

  constructor(
    private readonly survey: ColumnSurvey,
    private readonly metadata: EntityMetadata,
  ) {}

  get all(): RecordedColumn[] {
    return (this.survey.columnsOf(this.metadata) ?? []).map((name) => ({ name, type: this.typeOf(name)! }));
  }

  typeOf(name: string): string | undefined {
    return this.codecOf(name)?.typeName;
  }

  isGenerated(name: string): boolean {
    return Boolean(this.codecOf(name)?.isGenerated);
  }

  has({ columns }: Field): boolean {
    return columns.every((column) => this.survey.findCodec(column));
  }

  describe({ columns }: Field): RecordedColumn[] {
    return columns.map((column) => ({
      name: column.databaseName,
      type: this.survey.findCodec(column)?.typeName ?? '',
      part: columns.length > 1 ? keyPartName(column) : undefined,
      isJsonb: column.type === 'jsonb' || undefined,
    }));
  }

  /** A property that only another release of the application maps. */
  foreign({ path, columns }: RecordedField): Field {
    return { path, columns: columns.map((column) => this.standIn(column)) as [Column, ...Column[]] };
  }

  private codecOf(name: string): ColumnCodec | undefined {
    if (!this.codecs.has(name))
      this.codecs.set(name, this.survey.findCodec(this.standIn({ name, type: '' })));
    return this.codecs.get(name);
  }

  private standIn({ name, part, isJsonb }: RecordedColumn): Column {
    const column: Partial<Column> = {
      entityMetadata: this.metadata,
      databaseName: name,
      propertyPath: part ?? name,
      type: isJsonb ? 'jsonb' : 'text',
      isNullable: true,
    };
    return column as Column;
  }
}
