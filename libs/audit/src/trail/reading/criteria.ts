import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { type AuditRegistry, type ResolvedType, typeNames } from '../data-sources/audit-registry.js';
import { byActors, entryQuerySql, type Match } from './entry-query.js';
import type { AuditCriteria, AuditType } from '../filter.js';
import { parseTime } from './iso-time.js';
import { hasEntries, type Person, personOf, refuseDoubts } from './person.js';
import { findRecordId } from '../keys/key-search.js';

export interface ResolvedCriteria {
  readonly match: Match;
  /** `undefined` for all types. */
  readonly types?: readonly ResolvedType[];
  readonly actor?: Person | null;
  readonly impersonator?: Person | null;
}

/** Resolves a type that is audited, is declared for events, or has entries. Any other is probably a typing mistake. */
export async function readableType(
  type: AuditType,
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<ResolvedType> {
  const audited = registry.findType(type, manager);
  if (audited) return audited;
  const event = registry.eventType(type, manager);
  if (registry.declaredEvent(event.name)) return event;
  for (const source of registry.sources(manager)) {
    if (!source.entryStore) continue;
    await source.numberEntries(manager);
    const query = entryQuerySql(
      { matches: [{ type: [event.name] }], limit: 1, idsOnly: true },
      source.entryStore.reading,
    );
    if ((await source.managersFor(manager).entries.query<unknown[]>(...query)).length > 0)
      return { ...event, source };
  }
  return registry.resolveType(type, manager);
}

/** Returns a property's old names, except those that another property has taken. */
export const formerNames = (path: string, entities: readonly AuditedEntity[] = []): string[] =>
  entities.flatMap(({ renamed, fields }) =>
    [...renamed]
      .filter(([old, now]) => now === path && !fields.some((field) => field.path === old))
      .map(([old]) => old),
  );

/** Translates checked criteria into the entry table's terms. */
export async function resolveCriteria(
  criteria: AuditCriteria,
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<ResolvedCriteria> {
  const { type, id, action, owner, tenant, field, requestId, since, until } = criteria;
  const types =
    type === undefined
      ? undefined
      : await Promise.all([...new Set(toList(type))].map((one) => readableType(one, registry, manager)));
  const [only] = types?.length === 1 ? types : [];
  if (id !== undefined && !only)
    throw new AuditError('INVALID_FILTER', 'The filter: "id" needs a single "type".');
  const person = async (given: AuditCriteria['actor']): Promise<Person | null | undefined> =>
    given == null ? given : personOf(given, { registry, manager });
  const [actor, impersonator] = [await person(criteria.actor), await person(criteria.impersonator)];
  const own = only && (manager ?? registry.transactions.managerFor(only.source.dataSource));
  const recordId = id === undefined || !only ? undefined : await findRecordId(id, only, { manager: own });
  const texts = (values: AuditCriteria['owner']): string[] | null | undefined =>
    values == null ? values : toList(values).map(String);
  return {
    types,
    actor,
    impersonator,
    match: {
      type: types?.flatMap(typeNames),
      record_id: recordId === undefined ? undefined : [recordId],
      action: texts(action),
      ...(actor ? byActors(actor.actors) : { actor_id: actor }),
      impersonators: impersonator && impersonator.actors,
      owner: texts(owner),
      tenant: texts(tenant),
      request_id: texts(requestId),
      field: field === undefined ? undefined : [field, ...formerNames(field, only?.entities)],
      since: since === undefined ? undefined : parseTime(since, 'start'),
      until: until === undefined ? undefined : parseTime(until, 'end'),
    },
  };
}

/** As `resolveCriteria`, but refuses where the result might lack some of a person's entries. */
export async function resolveSearch(
  criteria: AuditCriteria,
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<ResolvedCriteria> {
  const resolved = await resolveCriteria(criteria, registry, manager);
  const { actor, impersonator } = resolved;
  if (actor) await refuseDoubts(actor, (one) => hasEntries(byActors([one]), registry, manager));
  if (impersonator)
    await refuseDoubts(impersonator, (one) => hasEntries({ impersonators: [one] }, registry, manager));
  return resolved;
}
