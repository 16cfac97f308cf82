import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import { suggestNearest } from '../errors/nearest-name.js';
import type { Column, LinkField } from './audited-entity.js';

/** Resolves a name in the `relations` option. Either side of a many-to-many relation can be named. */
export function linkField(metadata: EntityMetadata, path: string): LinkField {
  const refuse = (problem: string): AuditError =>
    new AuditError('INVALID_OPTION', `${metadata.name}: "relations" names "${path}", which ${problem}`);
  const relation = metadata.findRelationWithPropertyPath(path);
  if (!relation) {
    const known = metadata.manyToManyRelations.map((one) => one.propertyPath);
    throw refuse(`is no relation of the entity.${suggestNearest(path, known)}`);
  }
  const junction = relation.junctionEntityMetadata;
  if (!relation.isManyToMany || !junction) {
    throw refuse('is not many-to-many. Any other relation is recorded with the entity that has its column.');
  }
  const sides = [junction.ownerColumns, junction.inverseColumns];
  const [own = [], other = []] = relation.isOwning ? sides : sides.reverse();
  const ownColumns = metadata.primaryColumns.map((key) =>
    own.find((column) => column.referencedColumn?.databaseName === key.databaseName),
  );
  if (ownColumns.includes(undefined))
    throw refuse('has a join table that does not refer to the primary key, so its rows name no record.');
  return { path, junction, ownColumns: ownColumns as Column[], columns: other as [Column, ...Column[]] };
}
