import type { DataSource, EntityMetadata } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import type { Column } from '../model/audited-entity.js';
import { type StampRole, stampMarks } from './stamp.decorators.js';

export type Stamps = Partial<Record<StampRole, Column>>;

/** The stamp columns of each entity that has any. */
export function stampColumns(dataSource: DataSource): Map<EntityMetadata, Stamps> {
  const all = dataSource.entityMetadatas.map((metadata) => [metadata, stampsOf(metadata)] as const);
  return new Map(all.filter(([, stamps]) => Object.keys(stamps).length > 0));
}

function stampsOf(metadata: EntityMetadata): Stamps {
  const marks = [
    ...stampMarks(metadata.target),
    ...metadata.allEmbeddeds.flatMap((embedded) =>
      stampMarks(embedded.type).map(({ role, property }) => ({
        role,
        property: `${embedded.propertyPath}.${property}`,
      })),
    ),
  ];
  const stamps: Stamps = {};
  for (const { role, property } of marks) {
    const refuse = (problem: string): AuditError =>
      new AuditError(
        'INVALID_STAMP',
        `${metadata.name}.${property} cannot be the ${role} stamp: ${problem}.`,
      );
    const column = metadata.findColumnWithPropertyPathStrict(property);
    if (!column || column.isVirtual)
      throw refuse('it is not a plain column. Put the stamp on the column that holds the id');
    if (column.isPrimary) throw refuse('it is part of the primary key');
    const other = stamps[role];
    if (other && other !== column) throw refuse(`"${other.propertyPath}" already is. Remove one of the two`);
    stamps[role] = column;
  }
  return stamps;
}
