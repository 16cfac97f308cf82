// Finds the many-to-many relations that are recorded although no `relations` option names them.
import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditedEntity, LinkField } from '../audited-entity.js';
import { classChain } from '../inherited-options.js';
import { linkField } from '../links.js';
import { type AuditEntitiesOptions, Exceptions } from './entities.options.js';
import { skipWarning } from './select-entities.js';
import { type DescribedEntity, unrecordedLinks } from './unrecorded-links.js';

/** A relation that could record its join table. */
interface Candidate {
  readonly entity: AuditedEntity;
  readonly field: LinkField;
  /** Whether the entity's own `relations` option asks for it. */
  readonly isAsked: boolean;
  readonly isOwning: boolean;
}

/** The classes that share a table are on one side of a join table. */
const sideOf = ({ entity, field }: Candidate): string =>
  [entity.metadata.tablePath, ...field.ownColumns.map(({ databaseName }) => databaseName)].join('\0');

/**
 * Returns the entities with the links that `relations: true` and `entities.all` add. The latter records a join
 * table once: on the side that asks for it, else on the owning side, else on the other. It warns of those
 * that nobody records.
 */
export function withUnnamedLinks(
  described: readonly DescribedEntity[],
  settings: { readonly entities?: AuditEntitiesOptions; readonly ignore: readonly string[] },
  warnings: AuditWarning[],
): AuditedEntity[] {
  const isAll = settings.entities?.all ?? false;
  const exceptions = new Exceptions(isAll ? settings.entities : undefined);
  /** The join tables that need no link: those that are ignored, and those whose rows are audited as entities. */
  const settled = new Set(described.map(({ entity }) => entity.metadata.tablePath));
  /** The join tables that `entities.except` names, or of which there is a warning already. */
  const excused = new Set<string>();
  const byTable = new Map<string, Candidate[]>();
  const offer = (entity: AuditedEntity, field: LinkField, isAsked: boolean): void => {
    const { isOwning } = entity.metadata.findRelationWithPropertyPath(field.path)!;
    const { tablePath } = field.junction;
    byTable.set(tablePath, [...(byTable.get(tablePath) ?? []), { entity, field, isAsked, isOwning }]);
  };

  for (const { entity, options } of described) {
    if (!entity.actions.includes('update')) continue;
    for (const field of entity.links) offer(entity, field, true);
    const isAsked = options.relations === true;
    if (!isAsked && (!isAll || options.relations !== undefined || options.only)) continue;
    const ignored = [...settings.ignore, ...(options.ignore ?? [])];
    for (const { propertyPath: path, junctionEntityMetadata: junction } of relationsOf(entity.metadata)) {
      if (!junction || (!isAsked && exceptions.covers(junction))) continue;
      try {
        if (ignored.some((name) => `${path}.`.startsWith(`${name}.`))) settled.add(junction.tablePath);
        else offer(entity, { ...linkField(entity.metadata, path), isOptional: true }, isAsked);
      } catch (error) {
        if (!(error instanceof AuditError)) throw error;
        const problem = `the join table "${junction.tableName}" of ${entity.type}.${path} does not refer to the primary key, so its rows name no record.`;
        warnings.push(skipWarning(problem));
        excused.add(junction.tablePath);
      }
    }
  }

  const chosen = [...byTable].flatMap(([table, candidates]) => choose(candidates, settled.has(table)));
  const linked = described.map(({ entity, options }) => {
    const added = chosen.filter((one) => one.entity === entity && one.field.isOptional);
    return { options, entity: { ...entity, links: [...entity.links, ...added.map(({ field }) => field)] } };
  });
  for (const { entity } of described)
    for (const { junctionEntityMetadata: junction } of entity.metadata.manyToManyRelations)
      if (junction && exceptions.covers(junction)) excused.add(junction.tablePath);
  warnings.push(...unrecordedLinks(linked, new Set([...settled, ...excused])));
  return linked.map(({ entity }) => entity);
}

/** TypeORM also lists, for a class that shares its table, the relations of its subclasses. */
function relationsOf({ manyToManyRelations, target }: EntityMetadata): EntityMetadata['relations'] {
  return manyToManyRelations.filter(
    (relation) => relation.target === target || !classChain(relation.target).includes(target),
  );
}

function choose(candidates: readonly Candidate[], isSettled: boolean): Candidate[] {
  // The order does not depend on that of the imports, so that the triggers do not either.
  const ranked = candidates.toSorted(
    (a, b) =>
      Number(b.isAsked) - Number(a.isAsked) ||
      Number(b.isOwning) - Number(a.isOwning) ||
      (`${sideOf(a)} ${a.field.path}` < `${sideOf(b)} ${b.field.path}` ? -1 : 1),
  );
  return ranked
    .filter((one) => one.isAsked || (!isSettled && sideOf(one) === sideOf(ranked[0]!)))
    .filter((one, _, kept) => one === kept.find(({ entity }) => entity === one.entity));
}
