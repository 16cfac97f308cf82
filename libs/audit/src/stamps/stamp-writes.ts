import type { DataSource, EntityMetadata, ObjectLiteral, QueryBuilder } from 'typeorm';
import { toList } from '../checks/shape.js';
import type { Actor } from '../context/actor.js';
import { hookMethod, type Proceed } from '../hooks/method-hook.js';
import type { Column } from '../model/audited-entity.js';
import type { Stamps } from './stamp-columns.js';
import { stampValue, withValue } from './stamp-values.js';

type Builder = QueryBuilder<ObjectLiteral>;
/** The stamps that a statement sets on one row. */
type Assignments = [Column, unknown][];
type Assign = (builder: Builder, stamps: Stamps, actor: Actor | null) => Assignments[];
type Generate = (builder: Builder, proceed: Proceed, rows: Assignments[], stamps: Stamps) => unknown;

/**
 * Stamps go in where a query builder turns its values into SQL. Every write of an entity passes there, also
 * with listeners off, and unlike a subscriber it can stamp a soft delete and leave the caller's objects alone.
 */
export function stampWrites(
  dataSource: DataSource,
  entities: Map<EntityMetadata, Stamps>,
  actor: () => Actor | null,
): void {
  const hook = (sample: Builder, method: string, assign: Assign, generate: Generate): void => {
    const assigned = new WeakMap<Builder, Assignments[]>();
    const stampsOf = ({ expressionMap: { mainAlias } }: Builder): Stamps | undefined =>
      mainAlias?.hasMetadata ? entities.get(mainAlias.metadata) : undefined;

    hookMethod(dataSource, sample, method, (builder, proceed) => {
      const stamps = stampsOf(builder);
      if (!stamps) return proceed();
      const rows = assign(builder, stamps, actor());
      assigned.set(builder, rows);
      return generate(builder, proceed, rows, stamps);
    });
    // `save` switches listeners off in its builders, and copies their generated maps onto its entities.
    hookMethod(dataSource, sample, 'execute', (builder, proceed) => {
      if (!stampsOf(builder) || builder.expressionMap.callListeners) return proceed();
      return (proceed() as Promise<{ generatedMaps: ObjectLiteral[] }>).then((result) => {
        assigned
          .get(builder)
          ?.forEach((row, n) => (result.generatedMaps[n] = stamped(result.generatedMaps[n], row)));
        return result;
      });
    });
  };
  hook(dataSource.createQueryBuilder().insert(), 'createInsertExpression', onInsert, generateInsert);
  hook(dataSource.createQueryBuilder().update(), 'createUpdateExpression', onUpdate, generateUpdate);
  hook(
    dataSource.createQueryBuilder().softDelete(),
    'createUpdateExpression',
    onSoftDelete,
    generateSoftDelete,
  );
}

const stamped = (values: ObjectLiteral | undefined, row: Assignments): ObjectLiteral =>
  row.reduce((copy, [column, value]) => withValue(copy, column.propertyPath.split('.'), value), values ?? {});

const assignment = (column: Column | undefined, actor: Actor | null): Assignments =>
  column ? [[column, stampValue(column, actor)]] : [];

const valueSetsOf = ({ expressionMap }: Builder): readonly ObjectLiteral[] =>
  toList<ObjectLiteral>(expressionMap.valuesSet ?? []);

/** Runs `proceed` with parts of the builder's state exchanged, and puts them back. */
function withState(builder: Builder, state: Partial<Builder['expressionMap']>, proceed: Proceed): string {
  const { valuesSet, insertColumns, onUpdate } = builder.expressionMap;
  Object.assign(builder.expressionMap, state);
  try {
    return proceed() as string;
  } finally {
    Object.assign(builder.expressionMap, { valuesSet, insertColumns, onUpdate });
  }
}

const onInsert: Assign = (builder, { createdBy, updatedBy }, actor) =>
  valueSetsOf(builder).map((values) => [
    ...(createdBy?.getEntityValue(values) == null ? assignment(createdBy, actor) : []),
    ...assignment(updatedBy, actor),
  ]);

const generateInsert: Generate = (builder, proceed, rows, { createdBy, updatedBy }) => {
  if (rows.length === 0) return proceed();
  const { insertColumns, onUpdate } = builder.expressionMap;
  const paths = [createdBy, updatedBy].flatMap((column) => column?.propertyPath ?? []);
  const state: Partial<Builder['expressionMap']> = {
    valuesSet: valueSetsOf(builder).map((values, n) => stamped(values, rows[n]!)),
    insertColumns: insertColumns.length > 0 ? [...new Set([...insertColumns, ...paths])] : [],
  };
  if (!onUpdate?.overwrite?.length) return withState(builder, state, proceed);

  // On a conflict the row keeps its creator and gets a new updater.
  const kept = onUpdate.overwrite.filter(
    (name) => name !== createdBy?.databaseName && name !== updatedBy?.databaseName,
  );
  const overwrite = updatedBy ? [...kept, updatedBy.databaseName] : kept;
  const sql = withState(builder, { ...state, onUpdate: { ...onUpdate, overwrite } }, proceed);
  if (!updatedBy || !onUpdate.skipUpdateIfNoValuesChanged) return sql;
  // Another actor alone is not a changed value.
  const end = sql.lastIndexOf(` IS DISTINCT FROM EXCLUDED.${builder.escape(updatedBy.databaseName)}`);
  const start = sql.lastIndexOf(' OR ', end);
  return end < 0 || start < 0 ? sql : `${sql.slice(0, start)} OR FALSE AND ${sql.slice(start + 4)}`;
};

// Without values TypeORM refuses the update, and a stamp must not turn that into a write.
const onUpdate: Assign = (builder, { updatedBy }, actor) =>
  valueSetsOf(builder)
    .filter((values) => Object.values(values).some((value) => value !== undefined))
    .map(() => assignment(updatedBy, actor));

const generateUpdate: Generate = (builder, proceed, [row]) =>
  row ? withState(builder, { valuesSet: stamped(valueSetsOf(builder)[0], row) }, proceed) : proceed();

const onSoftDelete: Assign = (builder, { updatedBy, deletedBy }, actor) => {
  const isRestore = builder.expressionMap.queryType === 'restore';
  const deleter: Assignments = isRestore && deletedBy ? [[deletedBy, null]] : assignment(deletedBy, actor);
  return [[...deleter, ...assignment(updatedBy, actor)]];
};

const generateSoftDelete: Generate = (builder, proceed, [row = []]) => {
  const sql = proceed() as string;
  const { metadata } = builder.expressionMap.mainAlias!;
  const { driver } = metadata.connection;
  const assignments = row.map(([column, value], n) => {
    builder.setParameter(`audit_stamp_${n}`, driver.preparePersistentValue(value, column));
    return `${builder.escape(column.databaseName)} = :audit_stamp_${n}, `;
  });
  const marker = `${builder.escape(metadata.deleteDateColumn!.databaseName)} = `;
  return sql.replace(` SET ${marker}`, () => ` SET ${assignments.join('')}${marker}`);
};
