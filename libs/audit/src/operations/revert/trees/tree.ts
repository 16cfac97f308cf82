// What TypeORM's metadata says about a tree. The parent column is the truth, and everything else is derived from it.
import type { EntityMetadata } from 'typeorm';
import type { Column, Field } from '../../../entities/audited-entity.js';
import { hasColumnOf } from '../../../entities/fields.js';
import { tableOwner } from '../../../entities/inherited-options.js';

export interface Tree {
  readonly metadata: EntityMetadata;
  /** The columns of the foreign key to the parent. */
  readonly parentColumns: readonly Column[];
  /** The columns that this foreign key refers to, which need not be the primary key. */
  readonly referencedColumns: readonly Column[];
}

/** A row of a tree's table. Ids are record ids. */
export interface TreeNode {
  readonly id: string;
  readonly parent: string | null;
  /** The text of each of the tree's `referencedColumns`. */
  readonly reference: readonly string[];
  /** The text of each of the tree's `derivedColumns`. */
  readonly derived: readonly (string | null)[];
}

/** Returns the tree that the entity's rows are part of. With single-table inheritance, all classes share one. */
export function treeOf(entity: EntityMetadata): Tree | undefined {
  const metadata = [tableOwner(entity), entity].find(({ treeType }) => treeType) ?? entity;
  const toItself = metadata.manyToOneRelations.filter((one) => one.inverseEntityMetadata === metadata);
  // An adjacency list needs no @TreeParent.
  const relation =
    metadata.treeParentRelation ?? (metadata.treeType && toItself.length === 1 ? toItself[0] : undefined);
  if (!relation) return undefined;
  const parentColumns = relation.joinColumns;
  return { metadata, parentColumns, referencedColumns: parentColumns.map((one) => one.referencedColumn!) };
}

/** The path of a materialized path, or the left and the right number of a nested set. */
export const derivedColumns = (metadata: EntityMetadata): Column[] =>
  [metadata.materializedPathColumn, metadata.nestedSetLeftColumn, metadata.nestedSetRightColumn].filter(
    (column) => column !== undefined,
  );

export const isDerived = (field: Field): boolean =>
  field.columns.some(({ entityMetadata }) => hasColumnOf(field, derivedColumns(entityMetadata)));
