import { suggestNearest } from '../../../errors/nearest-name.js';
import type { LogSource, TableShape } from '../log/log-source.js';
import { fullName, type TableLists, type TableName } from '../log/table-selection.js';
import { listedPaths } from './bare-documents.js';
import { listedColumns } from './bare-table.js';
import type { CaptureModel } from './capture-model.js';

const COLUMN_LISTS = ['ignore', 'redact', 'reveal'] as const;

/**
 * Tells of the names in the settings that match nothing. It is only a warning where the name may be meant for a table
 * that comes later. `shapes` are the followed tables.
 */
export async function unmatchedNames(
  log: LogSource,
  { selection, lists }: CaptureModel,
  shapes: readonly TableShape[],
): Promise<Record<'problems' | 'warnings', string[]>> {
  const { tables, excludeTables, schemas, excludeSchemas } = selection.lists;
  const all = (tables ?? excludeTables ?? schemas ?? excludeSchemas) ? await log.allTables() : [];
  const followed = shapes.flatMap(({ names }) => names);

  const ofTables = (list: keyof TableLists, among: readonly TableName[], what: string): string[] =>
    selection.unmatched(list, among).map((name) => {
      const spelt = (table: TableName): string =>
        /schemas$/i.test(list) ? table.schema : name.includes('.') ? fullName(table) : table.name;
      const known = (list === 'tables' && selection.mapped ? selection.mapped : all).map(spelt);
      return `"${list}" has "${name}", which matches no ${what}.${nearestOther(name, known)}`;
    });
  const ofColumns = (list: (typeof COLUMN_LISTS)[number]): string[] =>
    (lists[list] ?? [])
      .filter((name) => shapes.every((shape) => listedColumns(shape, [name]).length === 0))
      .filter((name) => list === 'ignore' || shapes.every((shape) => listedPaths(shape, [name]).length === 0))
      .map((name) => {
        const known = shapes.flatMap(({ names: [table], columns }) => {
          const prefix = ['', `${table.name}.`][name.split('.').length - 1] ?? `${fullName(table)}.`;
          return columns.map((column) => prefix + column.name);
        });
        return `"${list}" has "${name}", which is no column of a followed table.${nearestOther(name, known)}`;
      });
  return {
    problems: [
      ...ofTables('tables', followed, selection.mapped ? 'audited table' : 'table'),
      ...(selection.mapped ? [] : COLUMN_LISTS.flatMap(ofColumns)),
    ],
    warnings: [
      ...ofTables('excludeTables', all, 'table'),
      ...ofTables('schemas', all, 'schema with tables'),
      ...ofTables('excludeSchemas', all, 'schema with tables'),
    ],
  };
}

/** A name can exist and still match nothing, where another list excludes it. */
const nearestOther = (name: string, known: readonly string[]): string =>
  known.includes(name) ? ' Another list excludes it.' : suggestNearest(name, [...new Set(known)]);
