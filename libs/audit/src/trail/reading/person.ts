// Finds every actor under which one person's entries can be stored, since that depends on the shape that the user had.
import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { type Actor, actorText, entityId, idText, isSameActor, plainId } from '../../context/actor.js';
import { keyValues } from '../../entities/id-value.js';
import { tableOwner } from '../../entities/inherited-options.js';
import { columnNamed } from '../../entities/people/entity-likeness.js';
import { isSameTable } from '../../entities/people/people.js';
import { AuditError } from '../../errors/audit.error.js';
import { isName, isObject } from '../../errors/shape.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import {
  loadByOtherIds,
  loadRows,
  otherIdColumns,
  roleHolders,
  selecting,
  soleHolder,
} from './actor-loader.js';
import { entryQuerySql, type Match } from './entry-query.js';

export interface Person {
  /** The first is the actor as it was given. */
  readonly actors: readonly Actor[];
  /** These may be the same person or another. Only an entity or a copy of its row has any, never a type and an id. */
  readonly doubtful: readonly Actor[];
  /** The entity's name, for messages. */
  readonly entityName?: string;
}

interface Lookup {
  readonly registry: AuditRegistry;
  readonly manager?: EntityManager;
  /** Also reads the whole table for the roles that the person may have had without the trail knowing. */
  readonly isThorough?: boolean;
}

/** An actor that is certainly the person, or only perhaps. */
type Alias = Actor & { readonly isCertain: boolean };

export async function personOf(given: unknown, lookup: Lookup): Promise<Person> {
  const { registry, manager } = lookup;
  const { people } = registry;
  const actor = registry.actors.resolve(given);
  const object: ObjectLiteral = isObject(given) ? given : {};
  const instance = people.entityOfInstance(object);
  const copied = instance ? [] : people.peopleCopiedBy(object);
  const thing = instance || copied[0] ? undefined : people.thingCopiedBy(object);
  // Copies of the rows of several tables are all stored under the default type.
  const isShared =
    actor.type === people.defaultType && copied[0] && people.users === undefined && people.tables.length > 1;
  if (thing ?? isShared)
    return { actors: [actor], doubtful: [actor], entityName: (thing ?? copied[0]!).name };

  const shown = instance ?? (copied[1] ? undefined : copied[0]);
  const entity =
    shown ??
    people.entityOf(actor.type) ??
    soleHolder(await roleHolders([actor.id], registry, manager), actor)?.entity;
  if (!entity) return { actors: [actor], doubtful: [] };
  const isUntyped = !shown && actor.type === people.defaultType;
  const claimed = isUntyped ? (await loadByOtherIds([actor.id], registry, manager)).get(actor.id) : undefined;
  const [row, id] = claimed ? [claimed, entityId(entity, claimed) ?? actor.id] : [shown && object, actor.id];
  const aliases = [
    ...people.typesLike(entity.name).map((type) => ({ type, id, isCertain: true })),
    ...(await roleAliases(entity, id, row, lookup)),
  ];
  const untyped = await untypedAliases(entity, id, row, lookup);
  const all = [...aliases.filter((one) => !untyped.some((other) => isSameActor(one, other))), ...untyped];
  const others = (isCertain: boolean): Actor[] =>
    all
      .filter((one) => one.isCertain === isCertain && !isSameActor(actor, one))
      .map((one) => ({ type: one.type, id: one.id }));
  return { actors: [actor, ...others(true)], doubtful: shown ? others(false) : [], entityName: entity.name };
}

/** The actors of the default type that claims and plain copies give, as far as the entity's names do not settle them. */
async function untypedAliases(
  entity: EntityMetadata,
  key: string,
  given: ObjectLiteral | undefined,
  { registry, manager }: Lookup,
): Promise<Alias[]> {
  const { users, defaultType: type, isDeclared } = registry.people;
  if (users !== undefined && !isSameTable(entity, users)) return [];
  const properties = otherIdColumns(entity).map(({ propertyPath }) => propertyPath);
  const row = given ?? (properties[0] && (await loadRows(entity, [key], registry, manager)).get(key));
  const otherIds = row ? properties.flatMap((name) => idText(row[name]) ?? []) : [];
  if (!users) return [key, ...otherIds].map((id) => ({ type, id, isCertain: false }));

  const mayBeKey = (id: string): boolean => keyValues(id, entity.primaryColumns) !== undefined;
  const certain = otherIds.filter((id) => !mayBeKey(id)).map((id) => ({ type, id, isCertain: true }));
  // A copy that was stored under another of its columns looks like the person who has that value as a key.
  const copyId = row ? idText(plainId(row)) : undefined;
  if (isDeclared || copyId === undefined || copyId === key || !mayBeKey(copyId)) return certain;
  return [
    ...certain,
    { type, id: copyId, isCertain: false },
    { type, id: key, isCertain: users.name === type },
  ];
}

/** The actors whose type is a value of the entity's `type` column. */
async function roleAliases(
  entity: EntityMetadata,
  id: string,
  given: ObjectLiteral | undefined,
  { registry, manager, isThorough }: Lookup,
): Promise<Alias[]> {
  const { people } = registry;
  const table = tableOwner(entity);
  const column = columnNamed(table, 'type');
  const isPerson = column && people.tables.includes(table);
  if (!column || (!isPerson && people.users !== undefined)) return [];
  const holders = await roleHolders([id], registry, manager, [...new Set([table, ...people.tables])]);
  const own = new Set<unknown>([given?.type, ...(holders.find((one) => one.entity === table)?.roles ?? [])]);
  const possible = column.enum ?? (isThorough && given ? await rolesIn(table, registry, manager) : []);
  const isDeclared = people.isDeclared && isSameTable(table, people.users);
  return [...new Set([...own, ...possible])].filter(isName).flatMap((type) => {
    if (type === people.defaultType || people.typesLike(table.name).includes(type)) return [];
    // A role can have the name of another entity, whose own rows are stored under that type too.
    if (people.entityOf(type))
      return own.has(type) && isPerson && !people.isDeclared ? { type, id, isCertain: false } : [];
    const isContested = holders.some((one) => one.entity !== table && one.roles.has(type));
    if (isContested && !own.has(type)) return [];
    return { type, id, isCertain: !isContested && (isDeclared || (own.has(type) && isPerson === true)) };
  });
}

async function rolesIn(
  table: EntityMetadata,
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): Promise<unknown[]> {
  const rows = await selecting(table, registry, manager)
    .select('actor.type', 'role')
    .distinct()
    .getRawMany<{ role: unknown }>();
  return rows.map(({ role }) => role);
}

/** Refuses where something is stored under an actor that may or may not be the person. */
export async function refuseDoubts(
  { doubtful, entityName }: Person,
  isStored: (actor: Actor) => Promise<boolean>,
): Promise<void> {
  for (const actor of doubtful) {
    if (!(await isStored(actor))) continue;
    throw new AuditError(
      'INVALID_ACTOR',
      `It cannot be told whether the actor ${actorText(actor)} is this ${entityName}. Set the "actorEntity" option of AuditModule to the entity of the users who sign in, or to null if they are in no table. Or give each actor that you mean as { type, id }.`,
    );
  }
}

export async function hasEntries(
  match: Match,
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<boolean> {
  for (const source of registry.stores(manager)) {
    const query = entryQuerySql({ matches: [match], limit: 1, idsOnly: true }, source.requireStore().reading);
    const { entries } = source.managersFor(manager ?? registry.transactions.managerFor(source.dataSource));
    if ((await entries.query<unknown[]>(...query)).length > 0) return true;
  }
  return false;
}
