import type { ObjectLiteral } from 'typeorm';
import {
  type Builder,
  ignoringColumn,
  stateOf,
  withAssignments,
  withState,
} from '../../adapters/typeorm/query-builder.js';
import { toList } from '../../errors/shape.js';
import type { Proceed } from '../../adapters/typeorm/hooks.js';
import type { EntityStamps, Stamp } from './entity-stamps.js';
import { heldBy, isCarried } from './given-stamps.js';
import {
  deletersOf,
  isGiven,
  keepsUpdater,
  softDeletes,
  stampsOfInsert,
  updatersOf,
  type Writer,
} from './stamp-rules.js';
import { type Assignment, unchanged, withStamps } from './stamp-values.js';

/** Makes a builder's SQL with the stamps in it, and tells what each row gets. `proceed` makes it without. */
export type StampStatement = (
  builder: Builder,
  proceed: Proceed,
  stamps: EntityStamps,
  writer: Writer,
) => { sql: string; rows: Assignment[][] };

export const stampInsert: StampStatement = (builder, proceed, stamps, writer) => {
  const { valuesSet, insertColumns, onUpdate } = stateOf(builder);
  const valueSets = toList<ObjectLiteral>(valuesSet ?? []);
  if (valueSets.length === 0) return { sql: proceed() as string, rows: [] };
  const rows = valueSets.map((values) => stampsOfInsert(stamps, values, writer, Boolean(onUpdate)));
  const stamped = valueSets.map((values, position) => withStamps(values, rows[position]!));
  const generate = (): string => withValues(builder, stamped, proceed);
  if (insertColumns.length === 0 && !onUpdate) return { sql: generate(), rows };

  const written = [...stamps.updatedBy, ...rows.flat().map(([stamp]) => stamp)];
  const paths = written.flatMap((stamp) => stamp.columns.map((column) => column.propertyPath));
  const columns = insertColumns.length > 0 ? [...new Set([...insertColumns, ...paths])] : [];
  const generateAll = (): string => withState(builder, 'insertColumns', columns, generate);
  if (!onUpdate?.overwrite?.length) return { sql: generateAll(), rows };

  // On a conflict the row keeps its creator and gets a new updater.
  const namesOf = (role: readonly Stamp[]): string[] =>
    role.flatMap((stamp) => stamp.columns.map((column) => column.databaseName));
  const setsMarker = stamps.softDelete && onUpdate.overwrite.includes(stamps.softDelete.column.databaseName);
  const given = stamps.updatedBy.filter(
    (stamp) => writer.isAnonymous && valueSets.some((values) => isGiven(stamp, values)),
  );
  const updaters = keepsUpdater(stamps, writer) && given.length === 0 ? [] : stamps.updatedBy;
  const added = [...namesOf(updaters), ...(setsMarker ? namesOf(stamps.deletedBy) : [])];
  const removed = [...namesOf([...stamps.createdBy, ...stamps.updatedBy]), ...added];
  const overwrite = [...onUpdate.overwrite.filter((name) => !removed.includes(name)), ...added];
  const sql = withState(builder, 'onUpdate', { ...onUpdate, overwrite }, generateAll);
  // Another actor alone is not a changed value, so `skipUpdateIfNoValuesChanged` must not count it.
  const neutralized = (text: string, name: string): string => ignoringColumn(builder, text, name);
  const uncounted = added.filter((name) => !namesOf(given).includes(name));
  return { sql: onUpdate.skipUpdateIfNoValuesChanged ? uncounted.reduce(neutralized, sql) : sql, rows };
};

export const stampUpdate: StampStatement = (builder, proceed, stamps, writer) => {
  const values = (stateOf(builder).valuesSet ?? {}) as ObjectLiteral;
  // Without values TypeORM refuses the update, and a stamp must not turn that into a write.
  if (Object.values(values).every((value) => value === undefined))
    return { sql: proceed() as string, rows: [] };
  const updaters = updatersOf(stamps, writer, values);
  // Where the row keeps its updater, the one that an entity has carried since it was loaded must not replace it.
  const isStale = (stamp: Stamp): boolean => heldBy(stamp, values) !== undefined && isCarried(stamp, values);
  const setters = updaters.length > 0 ? updaters : stamps.updatedBy.filter(isStale).map(unchanged);
  const deletes = softDeletes(stamps, values);
  if (deletes === undefined)
    return { sql: withValues(builder, withStamps(values, setters), proceed), rows: [updaters] };
  const deleters = deletersOf(stamps, deletes, writer, values);
  const inSql = deletes
    ? deleters.map((one, position) => unlessAlreadyDeleted(builder, stamps, one, position))
    : deleters;
  // The deleters go first: MySQL lets an assignment see those before it, the marker included.
  const stamped = withStamps(values, [...inSql, ...setters]);
  const valuesSet = { ...withStamps({}, inSql), ...stamped };
  return { sql: withValues(builder, valuesSet, proceed), rows: [[...deleters, ...updaters]] };
};

export const stampSoftDelete: StampStatement = (builder, proceed, stamps, writer) => {
  const sql = proceed() as string;
  const { queryType } = stateOf(builder);
  const row = [...deletersOf(stamps, queryType !== 'restore', writer), ...updatersOf(stamps, writer)];
  const assignments = row.flatMap((one, position) =>
    one[0].columns.map(
      (column, part) => `${builder.escape(column.databaseName)} = ${parameter(builder, one, position, part)}`,
    ),
  );
  return { sql: withAssignments(builder, sql, assignments), rows: [row] };
};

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
