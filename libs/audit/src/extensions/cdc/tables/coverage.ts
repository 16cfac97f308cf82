import type { LogSource, TableShape } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import { listedPaths } from './bare-documents.js';
import { listedColumns } from './bare-table.js';
import type { CaptureModel } from './capture-model.js';

/** What is recorded of the source as it is today, and what is not. */
export interface Coverage {
  /** The tables whose changes are in the log, and are recorded. */
  readonly tables: readonly TableShape[];
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

export async function coverageOf(log: LogSource, model: CaptureModel): Promise<Coverage> {
  const survey = await log.survey();
  const { selection, lists } = model;
  const shapes = survey.tables.filter((shape) => model.follows(shape));
  const models = shapes.map((shape) => model.modelOf(shape));
  const existing = shapes.flatMap(({ names }) => names);
  const missing = (selection.mapped ?? []).filter(
    (table) => selection.includes(table) && !existing.some((one) => fullName(one) === fullName(table)),
  );
  const absent = (isOptional: boolean): string[] =>
    missing
      .filter((table) => model.isOptional(table) === isOptional)
      .map((table) => `The audited table ${fullName(table)} does not exist.`);
  const unmatchedColumns = (['ignore', 'redact', 'reveal'] as const).flatMap((list) =>
    (selection.mapped ? [] : (lists[list] ?? []))
      .filter((name) => shapes.every((shape) => listedColumns(shape, [name]).length === 0))
      .filter((name) => list === 'ignore' || shapes.every((shape) => listedPaths(shape, [name]).length === 0))
      .map((name) => `"${list}" has "${name}", which is no column of a followed table.`),
  );
  return {
    tables: shapes.filter((shape, n) => typeof models[n] !== 'string' && !survey.unlogged.includes(shape)),
    problems: [
      ...survey.problems,
      ...models.filter((one) => typeof one === 'string'),
      ...absent(false),
      ...selection
        .unmatched(existing)
        .map(
          (name) => `"tables" has "${name}", which matches no ${selection.mapped ? 'audited ' : ''}table.`,
        ),
      ...unmatchedColumns,
    ],
    warnings: [...survey.warnings, ...absent(true), ...model.warnings],
  };
}
