import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import { type Column, type SoftDeleteMarker, storedColumns } from '../audited-entity.js';
import type { AuditedOptions } from '../audited.options.js';
import { fieldsNamed } from '../fields.js';
import { classChain, typeName } from '../inherited-options.js';
import type { People } from '../people/people.js';
import { hasName, softDeleteMarker } from '../soft-delete.js';
import { type EntityStampOptions, STAMP_ROLES, type StampRole } from '../entity-stamp.options.js';
import { checkCollision } from './stamp-collisions.js';
import { decoratorMarks, isBareStamped, type StampMark, stampedOptions } from './stamp.decorators.js';
import { columnOptionsOf, type StampsOptions } from './stamps.options.js';

export interface Stamp {
  /** `Article.createdBy`, for messages. */
  readonly name: string;
  /** A relation to a composite key has several columns, in the order of that key. */
  readonly columns: readonly Column[];
  readonly relation?: Column['relationMetadata'];
  /** The type of the actor whose id it holds, as far as the declaration tells. */
  readonly actorType: string;
  isFilledBy(actor: Actor): boolean;
}

export interface EntityStamps extends Record<StampRole, readonly Stamp[]> {
  readonly softDelete?: SoftDeleteMarker;
  /** The columns that `archive` sets: the marker, and those that the option lists behind it. */
  readonly archived: readonly SoftDeleteMarker[];
  readonly keepsUpdatedBy: boolean;
}

export const everyStamp = (stamps: EntityStamps): Stamp[] => STAMP_ROLES.flatMap((role) => stamps[role]);

export interface StampSettings extends StampsOptions {
  readonly actorType: string;
  readonly people: People;
  /** The entities of all data sources. */
  readonly allEntities: readonly EntityMetadata[];
  metadataOf(target: EntityTarget<ObjectLiteral>): EntityMetadata | undefined;
}

export const CONVENTION: Record<StampRole, string[]> = {
  createdBy: ['created_by', 'created_by_id', 'creator_id'],
  updatedBy: ['updated_by', 'updated_by_id', 'modified_by', 'modified_by_id', 'updater_id'],
  deletedBy: ['deleted_by', 'deleted_by_id', 'deleter_id'],
};

/** Finds an entity's stamps: those that decorators or options name, else those of the convention. */
export function stampsOf(
  metadata: EntityMetadata,
  audited: AuditedOptions | undefined,
  settings: StampSettings,
): EntityStamps {
  const given = audited?.stamps ?? stampedOptions(metadata.target);
  const own: EntityStampOptions = typeof given === 'object' ? given : {};
  const isExcluded = settings.exclude?.some((target) =>
    classChain(metadata.target).includes(settings.metadataOf(target)?.target ?? target),
  );
  const followsConvention =
    (given === true || (settings.convention && given !== false && !isExcluded)) &&
    metadata.tableType !== 'view';
  const decorated = decoratorMarks(metadata);

  const resolve = (role: StampRole): Stamp[] => {
    const property = own[role];
    const declared = [
      ...decorated.filter((mark) => mark.role === role),
      ...(property ? [{ role, property }] : []),
    ];
    if (declared.length > 0 || property === false || !followsConvention)
      return resolveRole(metadata, declared, true, settings);
    const names = toList(settings.names?.[role] ?? CONVENTION[role]);
    const conventional = storedColumns(metadata)
      .filter((column) => hasName(column, names) && !column.isPrimary)
      .filter((column) => column.entityMetadata.tablePath === metadata.tablePath)
      .filter((column) => !decorated.some((mark) => columnsOf(metadata, mark).includes(column)))
      .map((column) => ({ role, property: column.relationMetadata?.propertyPath ?? column.propertyPath }));
    return resolveRole(metadata, conventional, false, settings);
  };
  const [createdBy = [], updatedBy = [], deletedBy = []] = STAMP_ROLES.map(resolve);
  const all = [...createdBy, ...updatedBy, ...deletedBy];
  if (all.length === 0 && given === true && isBareStamped(metadata.target))
    throw new AuditError(
      'INVALID_STAMP',
      `${metadata.name} is marked @Stamped(), but has no column such as createdBy or updatedBy. Add @CreatedBy() and @UpdatedBy() properties, or name yours: @Stamped({ createdBy: 'author' }).`,
    );
  const shared = all.find((stamp, position) =>
    all.slice(0, position).some((other) => other.columns[0] === stamp.columns[0]),
  );
  if (shared)
    throw new AuditError(
      'INVALID_STAMP',
      `${shared.name} is declared as two different stamps. Remove one of the two.`,
    );
  const marker = audited?.softDelete ?? own.softDelete;
  const archived = toList(marker).flatMap(
    (name) => softDeleteMarker(metadata, name, toList(settings.softDelete ?? [])) ?? [],
  );
  const marking = all.find(({ columns }) => archived.some(({ column }) => column === columns[0]));
  // A nullable `deletedBy` can be its own marker.
  if (marking && !deletedBy.includes(marking))
    throw new AuditError(
      'INVALID_STAMP',
      `${marking.name} is both a stamp and the soft-delete column. Give the stamp a column of its own.`,
    );
  const keepsUpdatedBy = own.keepUpdatedBy ?? settings.keepUpdatedBy ?? false;
  return { createdBy, updatedBy, deletedBy, softDelete: archived[0], archived, keepsUpdatedBy };
}

function columnsOf(metadata: EntityMetadata, { property, role }: StampMark): Column[] {
  return fieldsNamed(metadata, property, role).flatMap((field) => field.columns);
}

function resolveRole(
  metadata: EntityMetadata,
  marks: StampMark[],
  isDeclared: boolean,
  settings: StampSettings,
): Stamp[] {
  // A subclass may repeat its parent's stamp, and then has the last word.
  const distinct = [...new Map(marks.map((mark) => [columnsOf(metadata, mark)[0], mark])).values()];
  const kinds = new Map<string | undefined, string>();
  return distinct.map((mark) => {
    const name = `${metadata.name}.${mark.property}`;
    const refuse = (problem: string): AuditError =>
      new AuditError('INVALID_STAMP', `${name} cannot be the ${mark.role} stamp: ${problem}.`);
    const columns = columnsOf(metadata, mark);
    const relation = columns[0]?.relationMetadata;
    const ordered = inKeyOrder(columns, refuse);
    if (isDeclared) for (const column of columns) checkCollision(metadata, column);
    const hasDefaultType = mark.declaresColumn?.() && !mark.type;
    if (hasDefaultType && settings.type && columns[0]?.type !== columnOptionsOf(settings.type).type)
      throw refuse(
        `TypeORM declared it before "stamps.type" was known. Call setStampType('${settings.type}') before the data source is created`,
      );

    const target = mark.entity?.() ?? (mark.actorType ? undefined : settings.entity);
    const entity = relation?.inverseEntityMetadata ?? (target && settings.metadataOf(target));
    if (!entity && (target || mark.entity))
      throw refuse(`its actor ${target ? typeName(target) : 'undefined'} is no entity of any data source`);
    const kind = mark.actorType ?? (entity ? entity.name : undefined);
    if (isDeclared && kinds.has(kind))
      throw refuse(`"${kinds.get(kind)}" already is. Remove one of the two, or give each its kind of actor`);
    kinds.set(kind, mark.property);

    const family = settings.allEntities.filter(
      (other) =>
        entity && other.tablePath === entity.tablePath && classChain(other.target).includes(entity.target),
    );
    const { people } = settings;
    const types = new Set(
      mark.actorType ? people.typesLike(mark.actorType) : family.map((other) => other.name),
    );
    // A token's claims get the default actor type. They fill a stamp of the users' entity. They also fill a role's only
    // stamp, unless an entity has that name or the "actorEntity" option says whose they are.
    const isDefaultTaken =
      people.isDeclared || settings.allEntities.some((other) => other.name === settings.actorType);
    const isOfUsers = people.users && types.has(people.users.name);
    if (!mark.actorType && (isOfUsers || (distinct.length === 1 && !isDefaultTaken)))
      types.add(settings.actorType);
    return {
      name,
      relation,
      columns: ordered,
      actorType: kind ?? settings.actorType,
      isFilledBy: (actor) => kind === undefined || types.has(actor.type),
    };
  });
}

/** Returns a stamp's columns in the order of the actor's key, and refuses columns that cannot hold that key. */
function inKeyOrder(columns: Column[], refuse: (problem: string) => AuditError): Column[] {
  const key = columns[0]?.relationMetadata?.inverseEntityMetadata.primaryColumns;
  if (columns.some((column) => column.isPrimary)) throw refuse('it is part of the primary key');
  if (!key && columns.length > 1)
    throw refuse('it is an embedded entity. Put the stamp on one of its columns');
  if (!key) return columns;
  return key.map((part) => {
    const column = columns.find((one) => one.referencedColumn?.databaseName === part.databaseName);
    if (!column) throw refuse('it must refer to the primary key, which is what an actor’s id is');
    return column;
  });
}
