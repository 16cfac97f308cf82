import {
  type AuditedTable,
  type Column,
  conditionColumns,
  entitiesWrittenBy,
} from '../../entities/audited-entity.js';
import { AuditError } from '../../errors/audit.error.js';
import type { Survey } from '../dialects/dialect.js';
import { joinColumns } from '../dialects/triggers/entry-planner.js';
import type { ColumnSurvey } from './table-columns.js';

/** What the database lacks of a table. */
export interface SchemaMismatch {
  readonly table: AuditedTable;
  readonly problem: string;
  /** Whether there can be no triggers at all. Otherwise they leave the missing columns out. */
  readonly isFatal: boolean;
}

/** Refuses a table that can never have triggers, unless it is optional. A join table shares the fate of its records. */
export function obstacleOf(table: AuditedTable, survey: Survey): SchemaMismatch | undefined {
  const linked = table.isOptional ? entitiesWrittenBy(table) : [];
  const problem = [table, ...linked].map(({ metadata }) => survey.obstacleOf?.(metadata)).find(Boolean);
  if (!problem) return undefined;
  if (table.isOptional) return { table, problem, isFatal: true };
  throw new AuditError('UNSUPPORTED_DATABASE', problem);
}

export function mismatchOf(table: AuditedTable, survey: ColumnSurvey): SchemaMismatch | undefined {
  const { metadata } = table;
  if (!survey.columnsOf(metadata))
    return { table, isFatal: true, problem: `${metadata.name}: there is no table "${metadata.tablePath}".` };
  const isMissing = (column: Column): boolean => !survey.findCodec(column);
  const essential = [
    ...joinColumns(table.links),
    ...entitiesWrittenBy(table).flatMap((entity) => [
      ...entity.metadata.primaryColumns,
      ...conditionColumns(entity),
      ...[entity.owner, entity.tenant].flatMap((field) => field?.columns ?? []),
      ...[entity.softDelete?.column, entity.metadata.discriminatorColumn].flatMap((column) => column ?? []),
    ]),
  ].find(isMissing);
  // TypeORM lets an entity map a column that the table lacks, and the triggers need none that they do not record.
  const recorded = table.entities.flatMap(({ tracked, bookkeeping }) => [...tracked, ...bookkeeping]);
  const column = essential ?? recorded.flatMap(({ columns }) => columns).find(isMissing);
  if (!column) return undefined;
  const { name, tablePath } = column.entityMetadata;
  const problem = survey.columnsOf(column.entityMetadata)
    ? `the table "${tablePath}" has no column "${column.databaseName}"`
    : `there is no table "${tablePath}"`;
  const remedy =
    essential || column.isSelect ? '' : ` If that is meant, list "${column.propertyPath}" in "ignore".`;
  return { table, isFatal: essential !== undefined, problem: `${name}: ${problem}.${remedy}` };
}
