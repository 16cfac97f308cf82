import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { isPlainObject, show, toList } from '../../../errors/shape.js';
import { isStorableText } from '../../../context/storable-text.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { RowClass } from '../../../database/dialects/triggers/row-class.js';
import type { AuditedEntity, Column, Condition } from '../../../entities/audited-entity.js';
import { ConditionParser } from '../../../entities/condition.js';
import { isDocument } from '../../../entities/redaction/documents.js';
import { isSetOnce } from '../past-state.js';
import { isKeyField, type StoredRow } from '../record-table.js';
import { fieldOn, storedOn } from '../relations/past-records.js';
import type { TrailReader } from '../trail-reader.js';

type Test = Exclude<Condition, { parts: unknown } | { part: unknown }>;

const testsIn = (condition: Condition): Test[] =>
  'parts' in condition
    ? condition.parts.flatMap(testsIn)
    : 'part' in condition
      ? testsIn(condition.part)
      : [condition];

/** Replaces the tests of unknown columns, so that the condition holds where it can, or only where it must. */
function assuming(condition: Condition, unknown: readonly Column[], holds: boolean): Condition {
  if ('parts' in condition)
    return { ...condition, parts: condition.parts.map((part) => assuming(part, unknown, holds)) };
  if ('part' in condition) return { ...condition, part: assuming(condition.part, unknown, !holds) };
  return unknown.includes(condition.column) ? { kind: holds ? 'all' : 'any', parts: [] } : condition;
}

/** A `where` about past values. The database tests it, so that it compares and collates as it does for `find`. */
export class PastFilter {
  private readonly condition: Condition;
  private readonly columns: Column[];

  /** Throws for a condition that cannot be tested exactly, or that would tell a secret. */
  constructor(
    private readonly reader: TrailReader,
    classes: readonly AuditedEntity[],
    where: object = {},
  ) {
    const { driver } = reader.source.dataSource;
    const prepare = (value: unknown, column: Column): unknown => {
      const prepared: unknown = driver.preparePersistentValue(value, column);
      const isList = Array.isArray(prepared) && !column.isArray;
      const isUnstorable = typeof prepared === 'string' && !isStorableText(prepared);
      if (!isUnstorable && !isList && !isPlainObject(prepared) && prepared !== undefined) return prepared;
      throw new TypeError(`"where" cannot compare "${column.propertyPath}" with ${show(value)}.`);
    };
    try {
      // To `find`, an empty list is no condition.
      const alternatives = toList(where).length > 0 ? where : {};
      this.condition = new ConditionParser(classes[0]!.metadata, 'where', prepare).parse(alternatives);
    } catch (error) {
      throw new AuditError('INVALID_FILTER', messageOf(error), { cause: error });
    }
    const tests = testsIn(this.condition);
    for (const entity of classes) for (const test of tests) this.check(entity, test);
    this.columns = [...new Set(tests.map(({ column }) => column))];
  }

  /** Tells for each state whether it matches, or `undefined` where that depends on a value which is not known. */
  async test(entity: AuditedEntity, states: readonly StoredRow[]): Promise<(boolean | undefined)[]> {
    const { reader, columns } = this;
    if (columns.length === 0) return states.map(() => true);
    const { sql, reading } = reader.appDialect;
    const rowClass = new RowClass(sql, reader.source.codecOf);
    const results: (boolean | undefined)[] = [];
    // A class that shares its table has nothing in the columns of the others.
    const rows = states.map((state, position) => ({
      position,
      values: columns.map((one) => (fieldWith(entity, one) ? storedOn(entity, state, fieldOn([one])) : null)),
    }));
    for (const alike of grouped(rows, ({ values }) =>
      values.map((one) => one === undefined).join(),
    ).values()) {
      const unknown = columns.filter((_, n) => alike[0]!.values[n] === undefined);
      const matching = (holds: boolean): Promise<Set<number>> =>
        reader
          .table(entity)
          .testValues(
            columns,
            alike.map(({ values }) => values),
            rowClass.conditionSql(assuming(this.condition, unknown, holds), reading.rowOf('t')),
          )
          .catch(explainRefusal);
      const may = await matching(true);
      const must = unknown.length === 0 ? may : await matching(false);
      alike.forEach(({ position }, n) => (results[position] = must.has(n) || (may.has(n) && undefined)));
    }
    return results;
  }

  private check(entity: AuditedEntity, { kind, column }: Test): void {
    const field = fieldWith(entity, column);
    if (!field) return;
    const refuse = (problem: string): never => {
      throw new AuditError('INVALID_FILTER', `"where" cannot test ${entity.type}.${field.path}, ${problem}.`);
    };
    if (kind === 'raw') refuse(`with Raw(), whose SQL could read today's values`);
    if (entity.secrets.includes(field.path)) refuse('because it is redacted');
    if (entity.concealed.includes(field.path)) refuse('because it is concealed');
    const tracked = entity.tracked.find(({ path }) => path === field.path);
    const isKept = entity.bookkeeping.some(({ path }) => path === field.path);
    const record = { reader: this.reader, entity, recordId: '' };
    if (!tracked && !isKeyField(field) && !(isKept && isSetOnce(record, field)))
      refuse('because its changes are not recorded');
    if (kind !== 'null' && (isDocument(field) || tracked?.document))
      refuse('except with IsNull(), because a JSON document can have redacted parts');
  }
}

const fieldWith = (
  { fields }: AuditedEntity,
  { databaseName }: Column,
): AuditedEntity['fields'][0] | undefined =>
  fields.find(({ columns }) => columns.some((one) => one.databaseName === databaseName));

/** SQLSTATE classes 22 and 42 are values that do not fit a type, and operators that it lacks. */
function explainRefusal(error: unknown): never {
  const { code, sqlState } = error as { code?: string; sqlState?: string };
  if (!/^(22|42)/.test(String(sqlState ?? code))) throw error;
  throw new AuditError('INVALID_FILTER', `The database cannot test "where": ${messageOf(error)}`, {
    cause: error,
  });
}
