import type { LogSource, TableShape } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import type { CaptureModel } from './capture-model.js';
import { unmatchedNames } from './unmatched-names.js';

/** What is recorded of the source as it is today, and what is not. */
export interface Coverage {
  /** The tables whose changes are in the log, and are recorded. */
  readonly tables: readonly TableShape[];
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
  /** The warnings about names in the settings that have no effect. */
  readonly idleNames: readonly string[];
}

export async function coverageOf(log: LogSource, model: CaptureModel): Promise<Coverage> {
  const survey = await log.survey();
  await model.excluded.refresh();
  const { selection } = model;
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
  const unmatched = await unmatchedNames(log, model, shapes);
  return {
    tables: shapes.filter((shape, n) => typeof models[n] !== 'string' && !survey.unlogged.includes(shape)),
    problems: [
      ...survey.problems,
      ...models.filter((one) => typeof one === 'string'),
      ...absent(false),
      ...unmatched.problems,
    ],
    warnings: [...survey.warnings, ...absent(true), ...model.warnings],
    idleNames: unmatched.warnings,
  };
}
