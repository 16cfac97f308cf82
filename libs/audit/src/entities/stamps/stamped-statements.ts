import type { ObjectLiteral } from 'typeorm';
import {
  type Builder,
  ignoringColumn,
  stateOf,
  withAssignments,
  withState,
} from '../../adapters/typeorm/query-builder.js';
import { toList } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import type { Proceed } from '../../adapters/typeorm/hooks.js';
import type { EntityStamps, Stamp } from './entity-stamps.js';
import { type Assignment, assignment, withStamps } from './stamp-values.js';

/** Makes a builder's SQL with the stamps in it, and tells what each row gets. `proceed` makes it without. */
export type StampStatement = (
  builder: Builder,
  proceed: Proceed,
  stamps: EntityStamps,
  actor: Actor | null,
) => { sql: string; rows: Assignment[][] };

export const stampInsert: StampStatement = (builder, proceed, stamps, actor) => {
  const { valuesSet, insertColumns, onUpdate } = stateOf(builder);
  const valueSets = toList<ObjectLiteral>(valuesSet ?? []);
  if (valueSets.length === 0) return { sql: proceed() as string, rows: [] };
  const rows = valueSets.map((values) => insertedStamps(stamps, values, actor));
  const stamped = valueSets.map((values, position) => withStamps(values, rows[position]!));
  const generate = (): string => withValues(builder, stamped, proceed);
  if (insertColumns.length === 0 && !onUpdate) return { sql: generate(), rows };

  const paths = rows.flat().flatMap(([stamp]) => stamp.columns.map((column) => column.propertyPath));
  const columns = insertColumns.length > 0 ? [...new Set([...insertColumns, ...paths])] : [];
  const generateAll = (): string => withState(builder, 'insertColumns', columns, generate);
  if (!onUpdate?.overwrite?.length) return { sql: generateAll(), rows };

  // On a conflict the row keeps its creator and gets a new updater.
  const namesOf = (role: readonly Stamp[]): string[] =>
    role.flatMap((stamp) => stamp.columns.map((column) => column.databaseName));
  const setsMarker = stamps.softDelete && onUpdate.overwrite.includes(stamps.softDelete.column.databaseName);
  const added = [...namesOf(stamps.updatedBy), ...(setsMarker ? namesOf(stamps.deletedBy) : [])];
  const removed = [...namesOf(stamps.createdBy), ...added];
  const overwrite = [...onUpdate.overwrite.filter((name) => !removed.includes(name)), ...added];
  const sql = withState(builder, 'onUpdate', { ...onUpdate, overwrite }, generateAll);
  // Another actor alone is not a changed value, so `skipUpdateIfNoValuesChanged` must not count it.
  const neutralized = (text: string, name: string): string => ignoringColumn(builder, text, name);
  return { sql: onUpdate.skipUpdateIfNoValuesChanged ? added.reduce(neutralized, sql) : sql, rows };
};

export const stampUpdate: StampStatement = (builder, proceed, stamps, actor) => {
  const values = (stateOf(builder).valuesSet ?? {}) as ObjectLiteral;
  // Without values TypeORM refuses the update, and a stamp must not turn that into a write.
  if (Object.values(values).every((value) => value === undefined))
    return { sql: proceed() as string, rows: [] };
  const updaters = assignAll(stamps.updatedBy, actor);
  const deletes = softDeletes(stamps, values);
  if (deletes === undefined)
    return { sql: withValues(builder, withStamps(values, updaters), proceed), rows: [updaters] };
  const deleters = assignDeleters(stamps, deletes, actor);
  const inSql = deletes
    ? deleters.map((one, position) => unlessAlreadyDeleted(builder, stamps, one, position))
    : deleters;
  // The deleters go first: MySQL lets an assignment see those before it, the marker included.
  const stamped = withStamps(values, [...inSql, ...updaters]);
  const valuesSet = { ...withStamps({}, inSql), ...stamped };
  return { sql: withValues(builder, valuesSet, proceed), rows: [[...deleters, ...updaters]] };
};

export const stampSoftDelete: StampStatement = (builder, proceed, stamps, actor) => {
  const sql = proceed() as string;
  const { queryType } = stateOf(builder);
  const row = [
    ...assignDeleters(stamps, queryType !== 'restore', actor),
    ...assignAll(stamps.updatedBy, actor),
  ];
  const assignments = row.flatMap((one, position) =>
    one[0].columns.map(
      (column, part) => `${builder.escape(column.databaseName)} = ${parameter(builder, one, position, part)}`,
    ),
  );
  return { sql: withAssignments(builder, sql, assignments), rows: [row] };
};

const assignAll = (stamps: readonly Stamp[], actor: Actor | null): Assignment[] =>
  stamps.map((stamp) => assignment(stamp, actor));

const assignDeleters = ({ deletedBy }: EntityStamps, deletes: boolean, actor: Actor | null): Assignment[] =>
  deletes ? assignAll(deletedBy, actor) : deletedBy.map((stamp) => [stamp, null]);

function insertedStamps(stamps: EntityStamps, values: ObjectLiteral, actor: Actor | null): Assignment[] {
  const { createdBy, updatedBy, deletedBy } = stamps;
  const isSet = (stamp: Stamp): boolean => stamp.columns[0]?.getEntityValue(values) != null;
  // Where the caller names a creator of one kind, the actor must not become one of another kind beside it.
  const creators = createdBy.some(isSet) ? [] : createdBy;
  const deleters = softDeletes(stamps, values) && !deletedBy.some(isSet) ? deletedBy : [];
  return assignAll([...creators, ...updatedBy, ...deleters], actor);
}

/** Whether the values soft-delete (`true`), restore (`false`) or leave the marker alone. */
function softDeletes({ softDelete, deletedBy }: EntityStamps, values: ObjectLiteral): boolean | undefined {
  const value: unknown = deletedBy.length > 0 ? softDelete?.column.getEntityValue(values) : undefined;
  if (value === undefined) return undefined;
  if (typeof value === 'function') return !/^\s*(null|false|0)\s*$/i.test((value as () => string)());
  return softDelete?.isFlag ? Boolean(value) : value !== null;
}

/** An update that also hits rows which were deleted earlier must leave them their deleter. */
function unlessAlreadyDeleted(
  builder: Builder,
  { softDelete }: EntityStamps,
  one: Assignment,
  position: number,
): Assignment {
  const [stamp] = one;
  if (stamp.columns.length > 1 || !softDelete) return one;
  const marker = builder.escape(softDelete.column.databaseName);
  const own = builder.escape(stamp.columns[0]!.databaseName);
  const sql = `CASE WHEN ${softDelete.isFlag ? marker : `${marker} IS NOT NULL`} THEN ${own} ELSE ${parameter(builder, one, position, 0)} END`;
  return [stamp, [() => sql]];
}

function parameter(builder: Builder, [stamp, values]: Assignment, position: number, part: number): string {
  const column = stamp.columns[part]!;
  const name = `audit_stamp_${position}_${part}`;
  builder.setParameter(
    name,
    column.entityMetadata.connection.driver.preparePersistentValue(values && values[part], column),
  );
  return `:${name}`;
}

const withValues = (builder: Builder, values: ObjectLiteral, proceed: Proceed): string =>
  withState(builder, 'valuesSet', values, proceed) as string;
