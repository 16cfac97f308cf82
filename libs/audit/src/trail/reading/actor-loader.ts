import {
  type EntityManager,
  type EntityMetadata,
  In,
  type ObjectLiteral,
  type SelectQueryBuilder,
} from 'typeorm';
import { type Actor, actorText, entityId, idText } from '../../context/actor.js';
import { grouped, inChunks } from '../../database/dialects/sql/sql-text.js';
import type { Column } from '../../entities/audited-entity.js';
import { keyObject, keyValues } from '../../entities/id-value.js';
import { tableOwner } from '../../entities/inherited-options.js';
import { columnNamed } from '../../entities/people/entity-likeness.js';
import { isName } from '../../errors/shape.js';
import { type AuditRegistry, typeNames } from '../data-sources/audit-registry.js';
import type { Change } from '../entry.js';
import { entryPortions } from './entry-query.js';

/**
 * A person's row in a table with a `type` column. An actor that was given as a part of such a row has that column's
 * value, its role, as its type.
 */
export interface RoleHolder {
  readonly entity: EntityMetadata;
  readonly id: string;
  /** It is absent once the row is deleted. */
  readonly row?: ObjectLiteral;
  /** The values that the column has, and has had as far as the trail tells. */
  readonly roles: Set<string>;
}

/** The keys in one query. SQLite takes 32,766 parameters, and a composite key is an OR, of which it nests 1,000. */
const [KEYS_PER_QUERY, COMPOSITE_KEYS_PER_QUERY] = [10_000, 500];

/** The actors' entities by `Type:id`. Those that are no entity, or no longer there, are left out. */
export async function loadActors(
  actors: readonly Actor[],
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<Map<string, ObjectLiteral>> {
  const loaded = new Map<string, ObjectLiteral>();
  const tableOf = ({ type }: Actor): EntityMetadata | undefined => {
    const entity = registry.people.entityOf(type);
    return entity && tableOwner(entity);
  };
  for (const [entity, own] of grouped(actors, tableOf)) {
    const ids = [...new Set(own.map(({ id }) => id))];
    const rows = entity && (await loadRows(entity, ids, registry, manager));
    const strange = own.filter(({ type, id }) => type === registry.people.defaultType && !rows?.has(id));
    const byClaim = await loadByOtherIds(
      strange.map(({ id }) => id),
      registry,
      manager,
    );
    const holders = grouped(entity ? [] : await roleHolders(ids, registry, manager), ({ id }) => id);
    for (const actor of own) {
      const row = rows
        ? (rows.get(actor.id) ?? byClaim.get(actor.id))
        : soleHolder(holders.get(actor.id) ?? [], actor)?.row;
      if (row) loaded.set(actorText(actor), row);
    }
  }
  return loaded;
}

/** The columns beside the key that a token's claims or a copy of the row can give as the actor's id. */
export const otherIdColumns = (entity: EntityMetadata): Column[] =>
  ['id', 'sub', 'userId']
    .flatMap((name) => columnNamed(entity, name) ?? [])
    .filter((column) => !column.relationMetadata && !(column.isPrimary && !entity.hasMultiplePrimaryKeys));

/** The users whom these ids name by another column, such as `sub`. An id that could be a key is always taken for one. */
export async function loadByOtherIds(
  ids: readonly string[],
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): Promise<Map<string | undefined, ObjectLiteral>> {
  const found = new Map<string | undefined, ObjectLiteral>();
  const { users } = registry.people;
  if (!users) return found;
  const strange = ids.filter((id) => !keyValues(id, users.primaryColumns));
  for (const column of otherIdColumns(users)) {
    const values = strange.flatMap((id) => keyValues(id, [column]) ?? []);
    const rows = await inQueries([...new Set(values)], KEYS_PER_QUERY, (some) =>
      selecting(users, registry, manager)
        .where({ [column.propertyPath]: In(some) })
        .getMany(),
    );
    for (const [id, [row, rival]] of grouped(rows, (one) => idText(one[column.propertyPath])))
      if (!rival) found.set(id, row!);
  }
  return found;
}

export function soleHolder(holders: readonly RoleHolder[], { type, id }: Actor): RoleHolder | undefined {
  const [first, second] = holders.filter((holder) => holder.id === id && holder.roles.has(type));
  return second ? undefined : first;
}

/** Makes no query unless one of `entities`, by default those of people, has a `type` column. */
export async function roleHolders(
  ids: readonly string[],
  registry: AuditRegistry,
  manager: EntityManager | undefined,
  entities: readonly EntityMetadata[] = registry.people.tables,
): Promise<RoleHolder[]> {
  const holders: RoleHolder[] = [];
  for (const entity of entities.filter((one) => columnNamed(one, 'type'))) {
    const fitting = ids.filter((id) => keyValues(id, entity.primaryColumns));
    if (fitting.length === 0) continue;
    const rows = await loadRows(entity, fitting, registry, manager);
    const found = await inQueries(fitting, KEYS_PER_QUERY, (some) =>
      roleChanges(entity, some, registry, manager),
    );
    const changes = grouped(found, ({ id }) => id);
    for (const id of fitting) {
      const past = (changes.get(id) ?? []).flatMap(({ from, to }) => [from, to]);
      const row = rows.get(id);
      holders.push({ entity, id, row, roles: new Set([row?.type, ...past].filter(isName)) });
    }
  }
  return holders;
}

async function roleChanges(
  entity: EntityMetadata,
  ids: readonly string[],
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): Promise<(Change & { id: string })[]> {
  const audited = registry.findType(entity.target);
  if (!audited?.source.entryStore) return [];
  const matches = [{ type: typeNames(audited), record_id: ids, field: ['type'] }];
  const { entries } = audited.source.managersFor(managerOf(entity, registry, manager));
  const changes = [];
  const { reading } = audited.source.entryStore;
  for await (const rows of entryPortions({ matches }, reading, (...query) => entries.query(...query)))
    for (const row of rows)
      changes.push({ ...(JSON.parse(row.changes) as Record<string, Change>).type!, id: row.record_id });
  return changes;
}

/** Without a manager, the running transaction is used, because it may hold the pool's only connection. */
const managerOf = (
  { connection }: EntityMetadata,
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): EntityManager =>
  manager?.connection === connection ? manager : registry.transactions.managerFor(connection);

/** A query for the entity's rows under the alias `actor`, soft-deleted ones too. */
export const selecting = (
  entity: EntityMetadata,
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): SelectQueryBuilder<ObjectLiteral> =>
  managerOf(entity, registry, manager)
    .createQueryBuilder<ObjectLiteral>(entity.target, 'actor')
    .withDeleted();

export async function loadRows(
  entity: EntityMetadata,
  ids: readonly string[],
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<Map<string | undefined, ObjectLiteral>> {
  const keys = ids.flatMap((id) => keyOf(id, entity) ?? []);
  const size = entity.hasMultiplePrimaryKeys ? COMPOSITE_KEYS_PER_QUERY : KEYS_PER_QUERY;
  const rows = await inQueries(keys, size, (some) =>
    selecting(entity, registry, manager).whereInIds(some).getMany(),
  );
  // Each row goes by its own id, because a case-insensitive collation also finds `Ann` for `ann`, who is another actor.
  return new Map(rows.map((row) => [entityId(entity, row), row]));
}

async function inQueries<Key, Row>(
  keys: readonly Key[],
  size: number,
  read: (some: Key[]) => Promise<Row[]>,
): Promise<Row[]> {
  const results = [];
  for (const some of inChunks(keys, size)) results.push(await read(some));
  return results.flat();
}

function keyOf(id: string, { primaryColumns }: EntityMetadata): ObjectLiteral | undefined {
  const values = keyValues(id, primaryColumns);
  return values && keyObject(primaryColumns, values);
}
