import type { DataSource, EntityMetadata } from 'typeorm';
import { TREES } from './blueprints.js';

type Check = (metadata: EntityMetadata, all: EntityMetadata[]) => boolean;

const parentClass = ({ target }: EntityMetadata) => Object.getPrototypeOf(target);

function isInCycle(start: EntityMetadata) {
  const reached = new Set([start]);
  for (const one of reached)
    for (const { referencedEntityMetadata: next } of one.foreignKeys) {
      if (next === start && one !== start) return true;
      reached.add(next);
    }
  return false;
}

/** What every drawn schema must have. These read TypeORM's metadata, and so do not depend on the blueprints. */
const FEATURES: Record<string, Check> = {
  ...Object.fromEntries(TREES.map((tree) => [tree, ({ treeType }) => treeType === tree])),
  'single-table inheritance': ({ tableType }) => tableType === 'entity-child',
  'concrete-table inheritance': (one, all) =>
    one.tableType === 'regular' &&
    all.some((other) => other !== one && parentClass(other) === parentClass(one)),
  'embedded entity': ({ embeddeds }) => embeddeds.length > 0,
  transformer: ({ columns }) => columns.some(({ transformer, isPrimary }) => transformer && !isPrimary),
  'key with a transformer': ({ primaryColumns }) => primaryColumns.some(({ transformer }) => transformer),
  'composite key': ({ primaryColumns }) => primaryColumns.length > 1,
  'text key': ({ primaryColumns }) => primaryColumns.every(({ type }) => type === 'varchar'),
  'relation to a unique column': ({ foreignKeys }) =>
    foreignKeys.some(({ referencedColumns }) => !referencedColumns[0].isPrimary),
  'many-to-many relation': ({ manyToManyRelations }) => manyToManyRelations.length > 0,
  'generated column': ({ columns }) => columns.some(({ asExpression }) => asExpression),
  'cycle of foreign keys': isInCycle,
};

/** Names the features that none of these types has. */
export function featuresMissingIn(dataSource: DataSource, types: Iterable<string>) {
  const some = [...types].map((type) => dataSource.getMetadata(type));
  return Object.keys(FEATURES).filter(
    (name) => !some.some((one) => FEATURES[name](one, dataSource.entityMetadatas)),
  );
}
