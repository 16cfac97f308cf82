import type { DataSource, ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm';
import { addHooks } from '../../adapters/typeorm/hooks.js';
import { stateOf, withState } from '../../adapters/typeorm/query-builder.js';
import type { Stamp } from './entity-stamps.js';

type StampRelation = NonNullable<Stamp['relation']>;

/** Who wrote a row stays true after that user is soft-deleted, so loading a stamp does not hide them. */
export function loadDeletedActors(dataSource: DataSource, stamps: readonly Stamp[]): void {
  const relations = new Set(
    stamps.flatMap(({ relation }) => (relation?.inverseEntityMetadata.deleteDateColumn ? relation : [])),
  );
  if (relations.size === 0) return;

  addHooks(dataSource, 'stamps', {
    join(builder, proceed, args) {
      const [, alias, path = ''] = typeof args[1] === 'string' ? (/^([^.]+)\.(.+)$/.exec(args[1]) ?? []) : [];
      const parent = stateOf(builder).aliases.find(({ name, hasMetadata }) => name === alias && hasMetadata);
      const isStamp = relations.has(parent?.metadata.findRelationWithPropertyPath(path) as StampRelation);
      return isStamp ? withState(builder, 'withDeleted', true, () => proceed(...args)) : proceed(...args);
    },
    // This covers lazy relations and `relationLoadStrategy: 'query'`.
    loadRelation(_loader, proceed, args) {
      const [relation, entities, runner, given, ...rest] = args as [
        StampRelation,
        unknown,
        QueryRunner?,
        SelectQueryBuilder<ObjectLiteral>?,
      ];
      if (!relations.has(relation)) return proceed(...args);
      const builder =
        given ??
        dataSource
          .createQueryBuilder(runner)
          .select(relation.propertyName)
          .from(relation.type, relation.propertyName);
      return proceed(relation, entities, runner, builder.withDeleted(), ...rest);
    },
  });
}
