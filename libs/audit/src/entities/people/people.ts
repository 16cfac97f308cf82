import type { EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { type ActorEntities, entityId, idText, plainId } from '../../context/actor.js';
import { AuditError } from '../../errors/audit.error.js';
import { isName, isPlainObject } from '../../errors/shape.js';
import { keyValues } from '../id-value.js';
import { tableOwner, typeName } from '../inherited-options.js';
import { bareName, bareNames, columnNamed, looksLikePeople, RowShape } from './entity-likeness.js';

type Target = EntityTarget<ObjectLiteral>;

export interface PeopleOptions {
  /** The type of an actor that names none. Default: `User`. */
  actorType?: string;
  /**
   * The entity whose key is the id of an actor that names no type, such as a token's claims, or `null` if those actors are
   * in no table. Default: the entity that is named as `actorType` is, else `stamps.entity`, else one such as `UserEntity`.
   */
  actorEntity?: Target | null;
}

export interface EntityCatalog {
  /** The entities of each data source. TypeORM replaces such a list whenever it builds its metadata. */
  lists(): readonly (readonly EntityMetadata[])[];
  metadataOf(target: Target): EntityMetadata | undefined;
  /** The entity whose entries have exactly this type. */
  auditedAs(type: string): EntityMetadata | undefined;
}

interface Survey {
  readonly lists: ReturnType<EntityCatalog['lists']>;
  readonly audited: EntityMetadata | undefined;
  readonly byName: ReadonlyMap<string, EntityMetadata>;
  readonly users: EntityMetadata | null | undefined;
  readonly userShapes: readonly RowShape[];
  readonly otherPeople: readonly RowShape[];
  readonly things: readonly RowShape[];
}

export const isSameTable = (one: EntityMetadata, other: EntityMetadata | null | undefined): boolean =>
  one.tablePath === other?.tablePath && one.connection === other.connection;

/** Knows which entities hold people, and which types of actor stand for the rows of each. */
export class People implements ActorEntities {
  readonly defaultType: string;
  private latest?: Survey;

  constructor(
    private readonly options: PeopleOptions & { stamps?: { entity?: Target } },
    private readonly catalog: EntityCatalog,
  ) {
    this.defaultType = options.actorType ?? 'User';
  }

  /** The entity of the default type's actors. It is `null` if they have none, and `undefined` if that is not known. */
  get users(): EntityMetadata | null | undefined {
    return this.survey.users;
  }

  get isDeclared(): boolean {
    return this.options.actorEntity !== undefined;
  }

  /** One entity for each table that holds people, or seems to. */
  get tables(): EntityMetadata[] {
    const { userShapes, otherPeople } = this.survey;
    return [...new Set([...userShapes, ...otherPeople].map(({ entity }) => tableOwner(entity)))];
  }

  /** Refuses an `actorEntity` that would give one person's entries to another. */
  check(): void {
    const { actorEntity } = this.options;
    if (actorEntity === undefined) return;
    const [{ users, byName }, type] = [this.survey, this.defaultType];
    const namesake = byName.get(type);
    const problem =
      actorEntity && !users
        ? `names ${typeName(actorEntity)}, which is no entity of any data source`
        : namesake &&
          !isSameTable(namesake, users) &&
          `cannot hold, because actors of the type ${type} are rows of the entity ${type}. Set "actorType" to ${users ? `'${users.name}'` : 'another name'}`;
    if (problem) throw new AuditError('INVALID_OPTION', `The option "actorEntity" ${problem}.`);
  }

  /** The entity whose rows the actors of this type are. */
  entityOf(type: string): EntityMetadata | undefined {
    const { byName, users } = this.survey;
    return byName.get(type) ?? (type === this.defaultType ? (users ?? undefined) : undefined);
  }

  /** Every type that stands for the same rows as this one, itself first. Subclasses in one table share their keys. */
  typesLike(type: string): string[] {
    const entity = this.entityOf(type);
    if (!entity) return [type];
    const names = [...this.survey.byName.keys(), this.defaultType];
    return [...new Set([type, ...names.filter((name) => isSameTable(entity, this.entityOf(name)))])];
  }

  entityOfInstance(object: object): EntityMetadata | undefined {
    return isPlainObject(object) ? undefined : this.catalog.metadataOf(object.constructor);
  }

  /** The people's entities of whose row this may be a copy. The users' entity wins where the fields fit it too. */
  peopleCopiedBy(object: ObjectLiteral): EntityMetadata[] {
    if (isReference(object)) return [];
    const { userShapes, otherPeople } = this.survey;
    const others = this.fitsUsers(object) ? [] : otherPeople.filter((shape) => shape.isCopiedBy(object));
    const shapes = others.length > 0 ? others : userShapes.filter((shape) => shape.hasAllFields(object));
    return shapes
      .map(({ entity }) => entity)
      .filter((entity) => mayHaveType(entity, object) && keyIn(entity, object) !== undefined)
      .filter((entity, position, all) => all.findIndex((one) => isSameTable(one, entity)) === position);
  }

  /** The entity of whose row this is a copy, where that is clearly not a person's. */
  thingCopiedBy(object: ObjectLiteral): EntityMetadata | undefined {
    const { users, things } = this.survey;
    if (!users || isReference(object) || this.fitsUsers(object)) return undefined;
    return things.find((shape) => shape.isCopiedBy(object))?.entity;
  }

  identify(object: ObjectLiteral): { type: string; id: string | undefined } | undefined {
    const instance = this.entityOfInstance(object);
    if (instance) return { type: instance.name, id: entityId(instance, object) };
    if (isReference(object)) return undefined;
    const { users } = this;
    const [copied, rival] = this.peopleCopiedBy(object);
    const ownId = idText(plainId(object));
    const entity = (rival ? undefined : copied) ?? (ownId === undefined ? users : undefined);
    const id = entity ? keyIn(entity, object) : undefined;
    if (!entity || id === undefined) return undefined;
    const isUser = isSameTable(entity, users);
    // The key has another name, and `id`, `sub` or `userId` is absent or means something else.
    if (id !== ownId) return isUser || ownId === undefined ? { type: entity.name, id } : undefined;
    const namesSubclass = isName(object.type) && this.typesLike(entity.name).includes(object.type);
    if (users === undefined || namesSubclass) return undefined;
    // The row's `type` is a column, such as a role, and does not name a kind of actor.
    return { type: isUser ? this.defaultType : entity.name, id };
  }

  private fitsUsers(object: object): boolean {
    return this.survey.userShapes.some((shape) => shape.hasNoOtherFields(object));
  }

  private get survey(): Survey {
    const [lists, { latest }] = [this.catalog.lists(), this];
    const audited = this.catalog.auditedAs(this.defaultType);
    const hasSameLists =
      latest?.lists.length === lists.length && lists.every((list, n) => list === latest.lists[n]);
    if (hasSameLists && latest.audited === audited) return latest;
    const all = lists.flat().filter(({ primaryColumns, isJunction }) => primaryColumns[0] && !isJunction);
    // Of two entities with one name, the first counts.
    const byName = new Map(all.toReversed().map((entity) => [entity.name, entity]));
    const distinct = all.filter((entity) => byName.get(entity.name) === entity);
    const users = this.findUsers(distinct, audited);
    const shapes = distinct.map((entity) => new RowShape(entity));
    const others = shapes.filter(({ entity }) => !isSameTable(entity, users));
    return (this.latest = {
      lists,
      audited,
      byName,
      users,
      userShapes: shapes.filter(({ entity }) => isSameTable(entity, users)),
      otherPeople: others.filter(({ entity }) => looksLikePeople(entity)),
      things: others.filter(({ entity }) => !looksLikePeople(entity)),
    });
  }

  private findUsers(
    all: readonly EntityMetadata[],
    audited: EntityMetadata | undefined,
  ): EntityMetadata | null | undefined {
    const { options, catalog, defaultType } = this;
    const { actorEntity, stamps } = options;
    if (actorEntity === null) return null;
    const find = (target: Target): EntityMetadata | undefined =>
      all.find(({ name }) => name === catalog.metadataOf(target)?.name);
    if (actorEntity) return find(actorEntity);
    const named = all.find(({ name }) => name === defaultType) ?? (stamps?.entity && find(stamps.entity));
    if (named) return named;
    const alike = all.filter((one) => one === audited || bareNames(one).includes(bareName(defaultType)));
    return alike[0] && alike.every((one) => isSameTable(one, alike[0])) ? tableOwner(alike[0]) : undefined;
  }
}

/** `{ type, id }` and `{ id }` say what they are, whatever entities there are. */
const isReference = (object: object): boolean => {
  for (const property in object) if (property !== 'type' && property !== 'id') return false;
  return true;
};

function keyIn(entity: EntityMetadata, object: object): string | undefined {
  const id = entityId(entity, object);
  return id !== undefined && keyValues(id, entity.primaryColumns) ? id : undefined;
}

/** Whether the object's `type` can be the value of a column. Otherwise it names a kind of actor. */
function mayHaveType(entity: EntityMetadata, { type, id }: ObjectLiteral): boolean {
  if (id == null || !isName(type)) return true;
  const column = entity.columns.find(({ propertyPath }) => propertyPath === 'type');
  return column !== undefined && (columnNamed(entity, 'type')?.enum?.includes(type) ?? true);
}
