import { Logger } from '@nestjs/common';
import { messageOf } from '../../errors/audit.error.js';
import { type Actor, actorText } from '../../context/actor.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { TrailReader } from '../../operations/history/trail-reader.js';
import { loadActors } from '../../trail/reading/actor-loader.js';
import { relatedRecords } from '../../trail/reading/related-record.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditEntry } from '../../trail/entry.js';
import type { RoutedRequest } from './access.js';
import type { AuditHttpOptions, AuditRequest } from './http.options.js';

const MAX_LENGTH = 200;
/** This many rows are loaded without asking for their size. */
const FEW_RECORDS = 5;
/** Of one entry's links, the later ones keep their ids. */
const MAX_RELATED = 100;

/** Whether the caller may learn the name of a record that the entry points at. */
export type MayName = (record: Actor, entry: AuditEntry) => Promise<boolean>;

/** `labelsOf`, for the routes of one trail. */
export type Labeller = (
  request: RoutedRequest,
  entries: readonly AuditEntry[],
) => Promise<Record<string, string>>;

/**
 * Returns the names of the entries' actors and records, and of the records that their changes point at, by `Type:id`.
 * It makes one query for each type, unless the rows are large.
 */
export async function labelsOf(
  registry: AuditRegistry,
  http: AuditHttpOptions | undefined,
  request: AuditRequest,
  entries: readonly AuditEntry[],
  mayName: MayName,
): Promise<Record<string, string>> {
  const label = http?.label?.bind(http);
  if (!label) return {};
  const first = entries.flatMap(({ actor, impersonator }) => [actor ?? [], impersonator ?? []].flat());
  const later: Actor[][] = [];
  const records = [
    ...entries.flatMap(({ type, recordId: id }) => (id ? { type, id } : [])),
    ...(await nameableRelations(registry, entries, mayName)),
  ];
  for (const [type, own] of grouped(records, (record) => record.type)) {
    const portions = await inPortions(registry, type, [...new Set(own.map(({ id }) => id))]);
    const [some = [], ...more] = portions.map((ids) => ids.map((id) => ({ type, id })));
    first.push(...some);
    later.push(...more);
  }
  const labels: Record<string, string> = {};
  for (const named of [first, ...later])
    Object.assign(labels, await labelsFor(registry, named, (one) => label(one, request)));
  return labels;
}

async function nameableRelations(
  registry: AuditRegistry,
  entries: readonly AuditEntry[],
  mayName: MayName,
): Promise<Actor[]> {
  const [asked, allowed] = [new Set<string>(), [] as Actor[]];
  for (const entry of entries)
    for (const record of relatedRecords(registry, entry).slice(0, MAX_RELATED)) {
      if (asked.has(actorText(record))) continue;
      asked.add(actorText(record));
      if (await mayName(record, entry)) allowed.push(record);
    }
  return allowed;
}

/** Small entries can belong to large rows, of which few are loaded at a time. */
async function inPortions(registry: AuditRegistry, type: string, ids: string[]): Promise<string[][]> {
  const { name, source, entities: [entity] = [] } = registry.findType(type) ?? {};
  if (name !== type || !source || !entity || ids.length <= FEW_RECORDS) return [ids];
  return new TrailReader(source, registry.transactions.managerFor(source.dataSource))
    .table(entity)
    .inPortions(ids);
}

async function labelsFor(
  registry: AuditRegistry,
  named: readonly Actor[],
  labelOf: (one: Parameters<NonNullable<AuditHttpOptions['label']>>[0]) => unknown,
): Promise<Record<string, string>> {
  const references = [...new Map(named.map((one) => [actorText(one), one]))];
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
      const label = await labelOf({ ...reference, entity: entities.get(`${type}:${id}`) });
      // The text is copied, because a slice would keep a large value in memory.
      return typeof label === 'string' && label.trim()
        ? [[key, Buffer.from(label.slice(0, MAX_LENGTH)).toString()]]
        : [];
    } catch (error) {
      new Logger('Audit').warn(`"label" has failed for a ${reference.type}: ${messageOf(error)}`);
      return [];
    }
  });
  return Object.fromEntries((await Promise.all(labels)).flat());
}
