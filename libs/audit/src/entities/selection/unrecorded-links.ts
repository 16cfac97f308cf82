import type { EntityMetadata } from 'typeorm';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditedEntity } from '../audited-entity.js';
import type { AuditedOptions } from '../audited.options.js';

type Relation = EntityMetadata['relations'][number];

export interface DescribedEntity {
  readonly entity: AuditedEntity;
  readonly options: AuditedOptions;
}

/**
 * Warns of each many-to-many relation between audited entities that neither side records. `settled` are the join
 * tables about which the options have already decided.
 */
export function unrecordedLinks(
  described: readonly DescribedEntity[],
  settled: ReadonlySet<string>,
): AuditWarning[] {
  const recorded = described
    .filter(({ entity }) => entity.actions.includes('update'))
    .flatMap(({ entity }) => entity.links.map(({ junction }) => junction.tablePath));
  const seen = new Set([...settled, ...recorded]);
  const sideOf = ({ tablePath }: EntityMetadata): DescribedEntity[] =>
    described.filter(({ entity }) => entity.metadata.tablePath === tablePath);
  const declines = ({ options: { relations } }: DescribedEntity): boolean =>
    relations === false || (Array.isArray(relations) && relations.length === 0);

  return described.flatMap(({ entity }) =>
    entity.metadata.manyToManyRelations.flatMap((relation) => {
      const table = relation.junctionEntityMetadata?.tablePath;
      const others = sideOf(relation.inverseEntityMetadata);
      if (!relation.isOwning || table === undefined || seen.has(table) || others.length === 0) return [];
      seen.add(table);
      return [...sideOf(entity.metadata), ...others].some(declines) ? [] : warningOf(entity, relation);
    }),
  );
}

function warningOf(
  { type, actions }: AuditedEntity,
  { propertyPath, joinTableName }: Relation,
): AuditWarning {
  const action = actions.includes('update') ? '' : `, and 'update' to its "on"`;
  return {
    code: 'LINKS_NOT_RECORDED',
    message: `The links of ${type}.${propertyPath} (table "${joinTableName}") are not recorded, so their changes leave no entry, and undoing a delete cannot bring them back. Add '${propertyPath}' to the "relations" option of ${type}${action}. To accept that, give either side "relations: false".`,
  };
}
