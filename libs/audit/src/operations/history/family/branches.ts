// Resolves the names in `include` to the columns and links that join a record to its children.
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedEntity, Column, Field, LinkField } from '../../../entities/audited-entity.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { isKeyField } from '../record-table.js';
import { classesOf, type Relation, type RelationTree } from '../relations/relation-tree.js';

/** One side of a relation in one class. Two records are related while their ends hold the same key. */
export interface End {
  readonly entity: AuditedEntity;
  /** They are in the same order at both ends. */
  readonly columns: readonly Column[];
  /** The properties whose changes tell the key. The parts that are in the record's id need none. */
  readonly fields: readonly Field[];
  /** Set where the keys are in a join table, so that a record holds any number of them. */
  readonly link?: LinkField;
}

/** A relation to follow, with one end for each audited class on either side. */
export interface Branch {
  readonly name: string;
  readonly relation: Relation;
  /** Whether the parent has the foreign key or records the links. Otherwise the child does. */
  readonly parentPoints: boolean;
  readonly parents: readonly End[];
  readonly children: readonly End[];
  readonly below: readonly Branch[];
}

/** Throws where the trail does not record enough to follow a relation. */
export function branchesOf(
  source: AuditedDataSource,
  parents: readonly AuditedEntity[],
  tree: RelationTree,
): Branch[] {
  return [...tree].map(([relation, nested]) => {
    const name = `${parents[0]!.type}.${relation.propertyPath}`;
    const refuse = (problem: string): never => {
      throw new AuditError('INVALID_FILTER', `${name} cannot be included, because ${problem}.`);
    };
    const children = classesOf(source, relation.inverseEntityMetadata);
    if (children.length === 0) refuse(`${relation.inverseEntityMetadata.name} is not audited`);
    const owners = parents.filter(({ metadata }) =>
      metadata.findRelationWithPropertyPath(relation.propertyPath),
    );
    const parentPoints = relation.isWithJoinColumn || owners.some((one) => linkOf(one, relation));
    const [pointing, pointedAt] = parentPoints ? [owners, children] : [children, owners];
    const pointer = parentPoints ? relation : relation.inverseRelation;
    const pointers = pointing.map((entity): End => {
      if (!entity.actions.includes('update')) refuse(`the updates of ${entity.type} are not recorded`);
      if (!relation.isManyToMany) return endOn(entity, pointer!.joinColumns, refuse);
      const link =
        linkOf(entity, pointer) ??
        refuse('its links are not recorded. Name it in the "relations" option of @Audited');
      return { entity, columns: link.columns, fields: [link], link };
    });
    const referenced = pointers[0]?.columns.map((column) => column.referencedColumn!) ?? [];
    const targets = pointedAt.map((entity) => endOn(entity, referenced, refuse));
    return {
      name,
      relation,
      parentPoints,
      parents: parentPoints ? pointers : targets,
      children: parentPoints ? targets : pointers,
      below: branchesOf(source, children, nested),
    };
  });
}

/** The classes that the branches reach, at any depth. */
export const classesIn = (branches: readonly Branch[]): AuditedEntity[] => [
  ...new Set(
    branches.flatMap((one) => [...one.children.map(({ entity }) => entity), ...classesIn(one.below)]),
  ),
];

/** The relations of these classes that can be included, each by itself. */
export function includableBranches(source: AuditedDataSource, classes: readonly AuditedEntity[]): Branch[] {
  return classes[0]!.metadata.relations.flatMap((relation) => {
    try {
      return branchesOf(source, classes, new Map([[relation, new Map()]]));
    } catch (error) {
      if (error instanceof AuditError) return [];
      throw error;
    }
  });
}

const linkOf = ({ links }: AuditedEntity, relation: Relation | undefined): LinkField | undefined =>
  links.find(({ path }) => path === relation?.propertyPath);

function endOn(entity: AuditedEntity, wanted: readonly Column[], refuse: (problem: string) => never): End {
  const has = ({ columns }: Field, { databaseName }: Column): boolean =>
    columns.some((one) => one.databaseName === databaseName);
  const fields = wanted.flatMap((column) => {
    const field = entity.fields.find((one) => has(one, column));
    if (field && isKeyField(field)) return [];
    const name = `${entity.type}.${field?.path ?? column.propertyPath}`;
    const tracked = entity.tracked.find((one) => has(one, column)) ?? refuse(`${name} is not recorded`);
    if (tracked.redacted) refuse(`${name} is redacted`);
    // Which entries are listed would tell the value.
    return entity.concealed.includes(tracked.path) ? refuse(`${name} is concealed`) : tracked;
  });
  return { entity, columns: wanted, fields: [...new Set(fields)] };
}
