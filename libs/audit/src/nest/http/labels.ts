import { Logger } from '@nestjs/common';
import { messageOf } from '../../errors/audit.error.js';
import type { Actor } from '../../context/actor.js';
import { loadActors } from '../../trail/reading/actor-loader.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditEntry } from '../../trail/entry.js';
import type { AuditHttpOptions, AuditRequest } from './http.options.js';

const MAX_LENGTH = 200;

/** Returns the names of the entries' actors and records by `Type:id`, with one query for each type. */
export async function labelsOf(
  registry: AuditRegistry,
  http: AuditHttpOptions | undefined,
  request: AuditRequest,
  entries: readonly AuditEntry[],
): Promise<Record<string, string>> {
  if (!http?.label) return {};
  const named = entries.flatMap(({ type, recordId, actor, impersonator }) => [
    ...(recordId ? [{ type, id: recordId }] : []),
    ...(actor ? [actor] : []),
    ...(impersonator ? [impersonator] : []),
  ]);
  const references = [...new Map(named.map((one) => [`${one.type}:${one.id}`, one]))];
  // An entry's type need not be the name of its entity.
  const asEntity = ({ type, id }: Actor): Actor => {
    // An actor's type that only resembles the name of an entity or a table may be another person's.
    const audited = registry.findType(type);
    return { id, type: audited?.name === type ? audited.metadata!.name : type };
  };
  const wanted = references.map(([, one]) => asEntity(one));
  const entities = await loadActors(wanted, registry);
  const labels = references.map(async ([key, reference]): Promise<[string, string][]> => {
    const { type, id } = asEntity(reference);
    try {
      const label = await http.label!({ ...reference, entity: entities.get(`${type}:${id}`) }, request);
      return typeof label === 'string' && label.trim() ? [[key, label.slice(0, MAX_LENGTH)]] : [];
    } catch (error) {
      new Logger('Audit').warn(`"label" has failed for a ${reference.type}: ${messageOf(error)}`);
      return [];
    }
  });
  return Object.fromEntries((await Promise.all(labels)).flat());
}
