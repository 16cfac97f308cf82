// What the trail reads and changes inside TypeORM's query builders.
import type { DataSource, EntityMetadata, ObjectLiteral, QueryBuilder, SelectQueryBuilder } from 'typeorm';
import { checkInternals } from '../internals.js';

export type Builder = QueryBuilder<ObjectLiteral>;

/** The parts of a builder's `expressionMap` that are used. */
const PARTS = [
  'aliases',
  'callListeners',
  'insertColumns',
  'onUpdate',
  'queryType',
  'valuesSet',
  'whereEntities',
  'withDeleted',
] as const;
export type BuilderState = Pick<Builder['expressionMap'], (typeof PARTS)[number]>;

export function checkedBuilder(dataSource: DataSource): SelectQueryBuilder<ObjectLiteral> {
  const builder = dataSource.createQueryBuilder() as SelectQueryBuilder<ObjectLiteral>;
  const state = builder.clone().insert().values({}).orUpdate(['name']).expressionMap as Partial<BuilderState>;
  checkInternals(
    'typeorm',
    Object.fromEntries(PARTS.map((part) => [`expressionMap.${part}`, state?.[part] !== undefined])),
  );
  return builder;
}

export const stateOf = (builder: Builder): Readonly<BuilderState> => builder.expressionMap;

/** The entity that the builder reads or writes, unless it was given a bare table. */
export const entityOf = ({ expressionMap: { mainAlias } }: Builder): EntityMetadata | undefined =>
  mainAlias?.hasMetadata ? mainAlias.metadata : undefined;

/** Runs `work` with a part of the builder's state replaced, and then puts the builder's own back. */
export function withState<Part extends keyof BuilderState, Result>(
  builder: Builder,
  part: Part,
  value: BuilderState[Part],
  work: () => Result,
): Result {
  const state: BuilderState = builder.expressionMap;
  const own = state[part];
  state[part] = value;
  try {
    return work();
  } finally {
    state[part] = own;
  }
}

/** The property in which TypeORM keeps the loaded value of a lazy relation. */
export const lazyPathOf = (propertyPath: string): string => propertyPath.replace(/[^.]+$/, '__$&__');

/** Puts assignments first in the SQL of a soft delete or a restore, whose builder takes no values. */
export function withAssignments(builder: Builder, sql: string, assignments: readonly string[]): string {
  const marker = `${builder.escape(entityOf(builder)!.deleteDateColumn!.databaseName)} = `;
  checkInternals('typeorm', { 'the known SQL of a soft delete': sql.includes(` SET ${marker}`) });
  return sql.replace(` SET ${marker}`, () => ` SET ${[...assignments, marker].join(', ')}`);
}

/** Keeps a column from counting as changed in the SQL of an upsert with `skipUpdateIfNoValuesChanged`. */
export const ignoringColumn = (builder: Builder, sql: string, name: string): string =>
  sql.replace(
    ` IS DISTINCT FROM EXCLUDED.${builder.escape(name)}`,
    (comparison) => `${comparison} AND FALSE`,
  );
