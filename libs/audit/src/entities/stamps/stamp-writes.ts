import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import { hookMethod } from '../../adapters/typeorm/hooks.js';
import type { EntityStamps } from './entity-stamps.js';
import { type Assignment, showStamps } from './stamp-values.js';
import {
  type Builder,
  stampInsert,
  stampSoftDelete,
  type StampStatement,
  stampUpdate,
} from './stamped-statements.js';

/** A builder's stamps, and in a generated map those of one row. */
const ASSIGNED = Symbol('assigned stamps');
type Carrying<Value> = { [ASSIGNED]?: Value };

/** What a builder's last statement gave its first row. */
export const assignedBy = (builder: object): readonly Assignment[] =>
  (builder as Carrying<Assignment[][]>)[ASSIGNED]?.[0] ?? [];

/**
 * Stamps go in where a query builder turns its values into SQL. Every write of an entity passes there, also
 * with listeners off, and unlike a subscriber it can stamp a soft delete and leave the caller's objects alone.
 */
export function stampWrites(
  dataSource: DataSource,
  entities: ReadonlyMap<EntityMetadata, EntityStamps>,
  actor: () => Actor | null,
): void {
  const stampsOf = ({ expressionMap: { mainAlias } }: Builder): EntityStamps | undefined =>
    mainAlias?.hasMetadata ? entities.get(mainAlias.metadata) : undefined;

  const hook = (
    sample: Builder & Carrying<Assignment[][]>,
    method: string,
    statement: StampStatement,
  ): void => {
    hookMethod(dataSource, sample, method, (builder, proceed) => {
      const stamps = stampsOf(builder);
      if (!stamps) return proceed();
      const { sql, rows } = statement(builder, proceed, stamps, actor());
      builder[ASSIGNED] = rows;
      return sql;
    });
    // `save` switches listeners off in its builders, and merges their generated maps into its entities.
    hookMethod(dataSource, sample, 'execute', (builder, proceed) => {
      if (builder.expressionMap.callListeners || !stampsOf(builder)) return proceed();
      return (proceed() as Promise<{ generatedMaps: Carrying<Assignment[]>[] }>).then((result) => {
        builder[ASSIGNED]?.forEach(
          (row, position) => ((result.generatedMaps[position] ??= {})[ASSIGNED] = row),
        );
        return result;
      });
    });
  };
  hook(dataSource.createQueryBuilder().insert(), 'createInsertExpression', stampInsert);
  hook(dataSource.createQueryBuilder().update(), 'createUpdateExpression', stampUpdate);
  hook(dataSource.createQueryBuilder().softDelete(), 'createUpdateExpression', stampSoftDelete);

  // Not as values in the map: `merge` would write the new id into the user that the entity has loaded.
  hookMethod(dataSource, dataSource.manager, 'merge', (_manager, proceed, args) => {
    const merged = proceed(...args);
    const row = (args[2] as Carrying<Assignment[]> | undefined)?.[ASSIGNED];
    if (row) showStamps(args[1] as ObjectLiteral, row);
    return merged;
  });
}
