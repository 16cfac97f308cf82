import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { suggestNearest } from '../../../errors/nearest-name.js';
import { isObject, isPlainObject, show } from '../../../errors/shape.js';
import { isStorableText } from '../../../context/storable-text.js';
import { isBytes, isDate } from '../../../database/dialects/sql/driver-values.js';
import type { Column, Field } from '../../../entities/audited-entity.js';
import { isDocument } from '../../../entities/redaction/documents.js';
import { PLACEHOLDER } from '../../../entities/redaction/masking.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { toExactJson } from '../../../trail/decoding/exact-json.js';
import { conflict } from '../conflict.js';
import { fillSecrets, withoutMasks } from './masked-documents.js';
import { fieldOf, Given, REDACTED, isWritable, type Plan, type Step, recordOf } from '../plan.js';
import type { UndoOptions } from '../revert.options.js';

const IS_REDACTED = 'is redacted or unknown. Give it in "values", or use "force" to leave it.';
const IS_REQUIRED = 'is required, and the trail does not have it. Give it in "values".';

const invalid = (problem: string): AuditError => new AuditError('INVALID_ARGUMENT', `"values" ${problem}`);

/** Puts the caller's values into the plan, and adds a conflict or a skip for each value that nobody has. */
export function withValues(plan: Plan, given: UndoOptions['values'] = {}, source: AuditedDataSource): Plan {
  const unused = new Map(
    Object.entries(given).flatMap(([type, byId]) =>
      Object.entries(byId).map(([id, values]) => [`${type} ${id}`, values]),
    ),
  );
  let conflicts = [...plan.conflicts];
  const skipped = [...plan.skipped];
  const rows = plan.rows.map((row) => {
    const { step } = row;
    const name = `${step.entity.type} ${step.wanted}`;
    const own = new Map(
      Object.entries(unused.get(name) ?? {})
        .filter(([, value]) => value !== undefined)
        .map(([path, value]) => [path, toGiven(writtenField(step, path), value, source)]),
    );
    if (step.wanted !== null) unused.delete(name);
    conflicts = conflicts.filter(
      ({ type, recordId, field }) =>
        !(type === step.entity.type && recordId === (step.now ?? step.wanted) && field && own.has(field)),
    );

    const values = new Map([...step.values, ...own]);
    skipped.push(...fillSecrets(values, row).map((path) => recordOf(step, path)));
    for (const [path] of [...values].filter(([, value]) => value === REDACTED)) {
      skipped.push(recordOf(step, path));
      if (step.now !== null) conflicts.push(conflict('missingValue', recordOf(step, path), IS_REDACTED));
    }
    if (step.now === null) skipped.push(...leftToDefaults(step, values).map((path) => recordOf(step, path)));
    const parts = row.parts.map((part) => overridden(withoutMasks(part, values), own));
    return { ...row, step: overridden({ ...step, values }, own), parts };
  });
  const [stray] = [...unused].find(([, values]) => Object.keys(values).length > 0) ?? [];
  if (stray !== undefined && conflicts.length === 0)
    throw invalid(`has ${stray}, to which nothing is written.`);
  return { ...plan, rows, conflicts, skipped };
}

/** An insert takes all the caller's values, an update only those that it writes. Redacted values are left out. */
function overridden(step: Step, given: ReadonlyMap<string, Given>): Step {
  const overrides = [...given].filter(([path]) => step.now === null || step.values.has(path));
  return {
    ...step,
    values: new Map([...step.values, ...overrides].filter(([, value]) => value !== REDACTED)),
  };
}

/** Returns the properties and unmapped columns of an inserted row for which nobody has a value, such as ignored ones. */
function leftToDefaults({ entity, inPlaceOf }: Step, values: ReadonlyMap<string, unknown>): string[] {
  const fields = [...[...values.keys()].map((path) => fieldOf(entity, path)!), ...entity.bookkeeping];
  const settled = fields.flatMap(({ columns }) => columns.map(({ databaseName }) => databaseName));
  const isLeft = (column: Column): boolean =>
    !column.isDiscriminator && !settled.includes(column.databaseName);
  const left = entity.fields.filter((field) => isWritable(field) && field.columns.some(isLeft));
  return [...left.map(({ path }) => path), ...((!inPlaceOf && entity.unmapped) || [])];
}

/** Returns a conflict for each value that an insert needs and lacks. `force` does not override these. */
export function missingValues({ rows }: Plan): Plan['conflicts'] {
  const fillsItself = (one: Column): boolean =>
    one.isGenerated || one.isVersion || one.isCreateDate || one.isUpdateDate || one.isDiscriminator;
  const isRequired = (one: Column): boolean =>
    !one.isNullable && !fillsItself(one) && one.default === undefined;
  return rows.flatMap(({ step }) =>
    (step.now === null && !step.inPlaceOf ? step.entity.fields : [])
      .filter((field) => isWritable(field) && field.columns.some(isRequired) && !step.values.has(field.path))
      .map(({ path }) => conflict('missingValue', recordOf(step, path), IS_REQUIRED)),
  );
}

function writtenField(step: Step, path: string): Field {
  const { entity } = step;
  const paths =
    step.now === null ? entity.fields.filter(isWritable).map((field) => field.path) : [...step.values.keys()];
  if (paths.includes(path)) return fieldOf(entity, path)!;
  throw invalid(
    `has ${show(path)}, which is not written to ${entity.type} ${step.wanted}.${suggestNearest(path, paths)}`,
  );
}

/** Goes by the text, because a placeholder that a client sends back has been through JSON. */
const holdsPlaceholder = (value: unknown): boolean =>
  !isBytes(value) && typeof value === 'object' && /[{,]"\$unreadable":/.test(toExactJson(value));

function toGiven({ path, columns }: Field, value: unknown, source: AuditedDataSource): Given {
  if (holdsPlaceholder(value))
    throw invalid(`has a "${path}" with a $unreadable placeholder, which is not the value.`);
  if (isDocument({ path, columns }) && toExactJson(value).includes(`"${PLACEHOLDER}"`))
    throw invalid(`has a "${path}" with "${PLACEHOLDER}" in it. Put the secret in its place.`);
  const sql = columns.map((column) => {
    const isEntity = column.referencedColumn && isObject(value) && !isDate(value) && !isBytes(value);
    const part: unknown = isEntity ? column.referencedColumn?.getEntityValue(value) : value;
    try {
      return literalOf(part, column, source);
    } catch (error) {
      // The message leaves the value out, because it may be a secret.
      throw invalid(`has a "${path}" that its column cannot take: ${messageOf(error)}`);
    }
  });
  return new Given(sql, value);
}

/** Turns a value as the entity would hold it into SQL. */
export function literalOf(value: unknown, column: Column, source: AuditedDataSource): string {
  if (value === undefined) throw new TypeError('it has no key.');
  const prepared: unknown = source.dataSource.driver.preparePersistentValue(value, column);
  if (prepared == null) return 'NULL';
  const isList = Array.isArray(prepared) && !column.isArray;
  if (isList || isPlainObject(prepared) || typeof prepared === 'function')
    throw new TypeError('it is not a single value.');
  if (typeof prepared === 'string' && !isStorableText(prepared))
    throw new TypeError('it is not valid Unicode without NUL.');
  const isNonFinite = typeof prepared === 'number' && !Number.isFinite(prepared);
  const codec = source.codecOf(column);
  return codec.given?.(prepared) ?? codec.literal(isNonFinite ? String(prepared) : prepared);
}
