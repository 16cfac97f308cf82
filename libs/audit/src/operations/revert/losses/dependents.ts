// Finds the tables whose rows a delete can take along, from the database's foreign keys and TypeORM's relations.
import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { Cascade, TablePlace } from '../../../database/dialects/dialect.js';
import { isSameName } from '../../../database/schema/table-columns.js';
import type { Column } from '../../../entities/audited-entity.js';
import { classChain } from '../../../entities/inherited-options.js';
import type { TrailReader } from '../../history/trail-reader.js';

type Relation = EntityMetadata['relations'][number];

/** The rows of one table that point at a row, and that are deleted or let go of it when that row is deleted. */
export interface Dependent extends Pick<Cascade, 'name' | 'place' | 'deletes' | 'columns'> {
  /** The entities that map the table, and its metadata as a join table. */
  readonly mappings: readonly EntityMetadata[];
  /** The relation that leads from the deleted row to these rows, if its entity has one. */
  readonly path?: string;
  /** Whether a foreign key does it. */
  readonly isCascade: boolean;
  /** Whether TypeORM's `remove` does it, in a statement before that of the delete. */
  readonly isRemoved: boolean;
}

/** Whether these are the columns by which the dependent rows point at the deleted one. */
export const areKeyOf = (columns: readonly Column[], dependent: Pick<Cascade, 'columns'>): boolean =>
  columns.length === dependent.columns.length &&
  columns.every(({ databaseName }) => dependent.columns.some(({ child }) => isSameName(child, databaseName)));

export class Dependents {
  private readonly known = new Map<EntityMetadata | string, Dependent[]>();

  constructor(
    private readonly reader: TrailReader,
    private readonly runner: QueryRunner,
  ) {}

  /** `metadata` is the class of the deleted row, where that is known. */
  async of(place: TablePlace, metadata?: EntityMetadata): Promise<Dependent[]> {
    const key = metadata ?? JSON.stringify([place.database, place.schema, place.tableName]);
    if (!this.known.has(key)) this.known.set(key, await this.find(place, metadata));
    return this.known.get(key)!;
  }

  private async find(place: TablePlace, metadata?: EntityMetadata): Promise<Dependent[]> {
    const { appDialect, source } = this.reader;
    const all = source.dataSource.entityMetadatas;
    const ends = (metadata ? ownRelations(metadata) : []).flatMap(farEndOf);
    const cascades = await appDialect.cascadesFrom(this.runner, place);
    const isEndOf = (cascade: Cascade, { table, columns }: FarEnd): boolean =>
      cascade.isIn(table) && areKeyOf(columns, cascade);

    const byKeys = cascades.map((cascade): Dependent => {
      const end = ends.find((one) => isEndOf(cascade, one));
      const mappings = all.filter(cascade.isIn);
      return { ...cascade, mappings, path: end?.path, isCascade: true, isRemoved: end?.isRemoved ?? false };
    });
    const byRelations = ends
      .filter((end) => end.isRemoved || end.onDelete)
      .filter((end) => !cascades.some((cascade) => isEndOf(cascade, end)))
      .map(({ table, columns, path, isRemoved, onDelete }): Dependent => ({
        name: table.tableName,
        place: table,
        deletes: isRemoved || onDelete === 'CASCADE',
        columns: columns.map((one) => ({
          child: one.databaseName,
          parent: one.referencedColumn!.databaseName,
        })),
        mappings: all.filter(({ tablePath }) => tablePath === table.tablePath),
        path,
        isCascade: onDelete !== undefined,
        isRemoved,
      }));
    return [...byKeys, ...byRelations].filter(
      (one) =>
        // A revert works a tree's closure table out anew.
        !one.mappings.some(({ isClosureJunction }) => isClosureJunction) &&
        !(metadata && isOfAnotherClass(one, metadata, all)),
    );
  }
}

/** Where a relation's foreign key is, if it is not in the entity's own row. */
interface FarEnd {
  readonly path: string;
  readonly table: EntityMetadata;
  readonly columns: readonly Column[];
  readonly isRemoved: boolean;
  /** The action of a foreign key in another database, where the catalog is not searched. */
  readonly onDelete?: string;
}

function farEndOf(relation: Relation): FarEnd[] {
  const { propertyPath: path, junctionEntityMetadata: junction, inverseRelation, isOwning } = relation;
  if (junction)
    return [
      {
        path,
        table: junction,
        columns: isOwning ? junction.ownerColumns : junction.inverseColumns,
        isRemoved: true,
      },
    ];
  if (isOwning || !inverseRelation) return [];
  const table = relation.inverseEntityMetadata;
  const isAbroad = table.database !== relation.entityMetadata.database;
  const onDelete = ['CASCADE', 'SET NULL'].find((action) => isAbroad && action === inverseRelation.onDelete);
  return [
    { path, table, columns: inverseRelation.joinColumns, isRemoved: relation.isCascadeRemove, onDelete },
  ];
}

/** Whether the class declares the column or relation, or inherits it. TypeORM also lists those of its subclasses. */
export const isOwnMember = ({ target }: EntityMetadata, member: { target: unknown }): boolean =>
  member.target === target || !classChain(member.target).includes(target);

const ownRelations = (metadata: EntityMetadata): Relation[] =>
  metadata.relations.filter((relation) => isOwnMember(metadata, relation));

/** Whether the relations behind the foreign key all lead to other classes that share the deleted row's table. */
function isOfAnotherClass(
  dependent: Dependent,
  metadata: EntityMetadata,
  all: readonly EntityMetadata[],
): boolean {
  if (!metadata.discriminatorColumn || dependent.path !== undefined) return false;
  const targets = all
    .flatMap(({ relations }) => relations)
    .flatMap((relation) => {
      const { junctionEntityMetadata: junction, entityMetadata, inverseEntityMetadata } = relation;
      if (!relation.isOwning || !dependent.mappings.includes(junction ?? entityMetadata)) return [];
      if (areKeyOf(junction?.inverseColumns ?? relation.joinColumns, dependent))
        return [inverseEntityMetadata.target];
      return junction && areKeyOf(junction.ownerColumns, dependent) ? [relation.target] : [];
    });
  return targets.length > 0 && !targets.some((target) => classChain(metadata.target).includes(target));
}
