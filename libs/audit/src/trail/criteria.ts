import type { EntityManager } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import { toList } from '../checks/shape.js';
import type { AuditRegistry, ResolvedType } from './audit-registry.js';
import type { Match } from './entry-query.js';
import type { AuditCriteria } from './filter.js';
import { parseTime } from './iso-time.js';
import { recordIdText } from './record-id.js';

export interface ResolvedCriteria {
  readonly match: Match;
  /** `undefined` for all types. */
  readonly types?: readonly ResolvedType[];
}

export const typeNames = (types: readonly ResolvedType[]): string[] =>
  types.flatMap(({ entities }) => entities.map((entity) => entity.type));

/** Translates checked criteria into the entry table's terms. */
export function resolveCriteria(
  criteria: AuditCriteria,
  registry: AuditRegistry,
  manager?: EntityManager,
): ResolvedCriteria {
  const { type, id, action, actor, owner, tenant, field, requestId, since, until } = criteria;
  const types =
    type === undefined ? undefined : toList(type).map((one) => registry.resolveType(one, manager));
  const [only] = types?.length === 1 ? types : [];
  if (id !== undefined && !only)
    throw new AuditError('INVALID_FILTER', 'The filter: "id" needs a single "type".');
  const resolvedActor = actor == null ? actor : registry.actors.resolve(actor);
  const texts = (values: AuditCriteria['owner']): string[] | null | undefined =>
    values == null ? values : toList(values).map(String);
  return {
    types,
    match: {
      type: types && typeNames(types),
      record_id: id === undefined || !only ? undefined : [recordIdText(id, only.entities[0], only.source)],
      action: texts(action),
      actor_type: resolvedActor ? [resolvedActor.type] : undefined,
      actor_id: resolvedActor && [resolvedActor.id],
      owner: texts(owner),
      tenant: texts(tenant),
      request_id: texts(requestId),
      field,
      since: since === undefined ? undefined : parseTime(since, 'start'),
      until: until === undefined ? undefined : parseTime(until, 'end'),
    },
  };
}
