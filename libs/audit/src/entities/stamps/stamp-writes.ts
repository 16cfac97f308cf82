import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import { type Builder, entityOf, stateOf } from '../../adapters/typeorm/query-builder.js';
import { toList } from '../../errors/shape.js';
import { addHooks, type Hook } from '../../adapters/typeorm/hooks.js';
import type { EntityStamps } from './entity-stamps.js';
import { noteLoaded, savedEntities } from './given-stamps.js';
import { stampForListeners, takeBackStamps } from './stamp-listeners.js';
import type { Writer } from './stamp-rules.js';
import { type Assignment, showStamps } from './stamp-values.js';
import { stampInsert, stampSoftDelete, type StampStatement, stampUpdate } from './stamped-statements.js';

/** The key under which a builder carries the stamps of all its rows, and a generated map those of one. */
const ASSIGNED = Symbol('assigned stamps');
type Carrying<Value> = { [ASSIGNED]?: Value };

/** What a builder's last statement gave its first row. */
export const assignedBy = (builder: object): readonly Assignment[] =>
  (builder as Carrying<Assignment[][]>)[ASSIGNED]?.[0] ?? [];

/** The values that `save` writes to a row that it has just inserted. */
const afterInsert = new WeakSet<object>();

/** TypeORM sets circular relations and a tree's path in a second statement, which must not undo the first one's stamps. */
const completesInsert = (builder: Builder, values: ObjectLiteral): boolean =>
  afterInsert.has(values) ||
  Object.keys(values).join() === entityOf(builder)!.materializedPathColumn?.propertyPath;

/**
 * Stamps go in where a query builder turns its values into SQL. Every write of an entity passes there, also
 * with listeners off, and unlike a subscriber it can stamp a soft delete and leave the caller's objects alone.
 */
export function stampWrites(
  dataSource: DataSource,
  entities: ReadonlyMap<EntityMetadata, EntityStamps>,
  writer: () => Writer,
): void {
  const stampsOf = (builder: Builder): EntityStamps | undefined => entities.get(entityOf(builder)!);
  const stamping =
    (statement: StampStatement): Hook<Builder & Carrying<Assignment[][]>> =>
    (builder, proceed) => {
      const stamps = stampsOf(builder);
      if (!stamps) return proceed();
      const valueSets = toList<ObjectLiteral>(stateOf(builder).valuesSet ?? []);
      valueSets.forEach(takeBackStamps);
      const current = writer();
      const isCompletion =
        current.isAnonymous && valueSets.some((values) => completesInsert(builder, values));
      const own = isCompletion ? { ...stamps, keepsUpdatedBy: true } : stamps;
      const { sql, rows } = statement(builder, proceed, own, current);
      builder[ASSIGNED] = rows;
      return sql;
    };
  // `save` switches listeners off in its builders, and merges their generated maps into its entities.
  const execute: Hook<Builder & Carrying<Assignment[][]>> = (builder, proceed) => {
    if (stateOf(builder).callListeners || !stampsOf(builder)) return proceed();
    return (proceed() as Promise<{ generatedMaps: Carrying<Assignment[]>[] }>).then((result) => {
      builder[ASSIGNED]?.forEach(
        (row, position) => ((result.generatedMaps[position] ??= {})[ASSIGNED] = row),
      );
      return result;
    });
  };
  addHooks(dataSource, 'stamps', {
    insertSql: stamping(stampInsert),
    updateSql: stamping(stampUpdate),
    softDeleteSql: stamping(stampSoftDelete),
    insert: execute,
    update: execute,
    softDelete: execute,
    // The stamps are not plain values of the map, or `merge` would write the new id into a user that is loaded.
    merge(_manager, proceed, args) {
      const merged = proceed(...args);
      const row = (args[2] as Carrying<Assignment[]> | undefined)?.[ASSIGNED];
      if (row) showStamps(args[1] as ObjectLiteral, row);
      return merged;
    },
    savedValues(subject, proceed) {
      const values = proceed() as ObjectLiteral;
      if (!subject.entity || !entities.has(subject.metadata)) return values;
      savedEntities.set(values, subject.entity);
      if (subject.insertedValueSet) afterInsert.add(values);
      return values;
    },
    loaded(_broadcaster, proceed, args) {
      const [, metadata, rows] = args as [unknown, EntityMetadata, ObjectLiteral[]];
      const result = proceed(...args);
      for (const stamp of entities.get(metadata)?.updatedBy ?? [])
        for (const row of rows) noteLoaded(stamp, row);
      return result;
    },
  });
  stampForListeners(dataSource, entities, writer);
}
