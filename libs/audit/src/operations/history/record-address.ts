import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { isName, isObject, show } from '../../errors/shape.js';
import { isStorableText } from '../../context/storable-text.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { EntryFacts } from '../../trail/reading/entry-query.js';
import type { AuditEntry } from '../../trail/entry.js';
import { aRecordId, type AuditType, type RecordId } from '../../trail/filter.js';
import { findRecordId } from '../../trail/keys/key-search.js';
import { recordIdOf } from '../../trail/reading/record-id.js';
import { TrailReader } from './trail-reader.js';

/** Names an entry. The rest of it is read again, so that a copy which went through JSON will do. */
export type EntryReference = Pick<AuditEntry, 'type' | 'recordId' | 'version'>;

/** A record whose class is not settled: `entities` has several with single-table inheritance. */
export interface RecordAddress {
  readonly reader: TrailReader;
  readonly entities: readonly AuditedEntity[];
  readonly recordId: string;
}

/** Finds the record that a caller's key means. */
export async function addressOf(
  registry: AuditRegistry,
  type: AuditType,
  id: RecordId,
  manager?: EntityManager,
): Promise<RecordAddress> {
  const address = likeliestAddress(registry, type, id, manager);
  const options = { manager: address.reader.manager, waits: true };
  return { ...address, recordId: await findRecordId(id, registry.resolveType(type, manager), options) };
}

function likeliestAddress(
  registry: AuditRegistry,
  type: AuditType,
  id: RecordId,
  manager?: EntityManager,
): RecordAddress {
  if (type == null || !aRecordId.accepts(id))
    throw new AuditError(
      'INVALID_ARGUMENT',
      `A type and the id of a record are needed, not ${show(type)} and ${show(id)}.`,
    );
  const resolved = registry.resolveType(type, manager);
  const { source, entities } = resolved;
  const recordId = recordIdOf(id, resolved);
  if (!isStorableText(recordId))
    throw new AuditError('INVALID_ARGUMENT', `The id ${show(id)} is not valid Unicode without NUL.`);
  const reader = new TrailReader(source, manager ?? registry.transactions.managerFor(source.dataSource));
  return { reader, entities, recordId };
}

export function addressOfEntry(
  registry: AuditRegistry,
  entry: EntryReference,
  manager?: EntityManager,
): RecordAddress {
  if (!isObject(entry) || !isName(entry.type) || !Number.isSafeInteger(entry.version) || entry.version < 1) {
    throw new AuditError(
      'INVALID_ARGUMENT',
      `An entry of the trail is needed, or its { type, recordId, version }, not ${show(entry)}.`,
    );
  }
  const address = likeliestAddress(registry, entry.type, entry.recordId, manager);
  return { ...address, entities: address.entities.slice(0, 1) };
}

/** Returns the class of the record's newest entry up to `time`, else of its first entry, else of its row. */
export async function classOf(
  { reader, entities, recordId }: RecordAddress,
  time?: Date,
): Promise<AuditedEntity> {
  if (entities.length === 1) return entities[0]!;
  const record = { type: entities.map(({ type }) => type), record_id: [recordId] };
  const find = (order: 'newest' | 'oldest', until?: Date): Promise<EntryFacts | undefined> =>
    reader.firstRow({ matches: [{ ...record, until }], order });
  const row = (await find('newest', time)) ?? (await find('oldest'));
  if (row) return entities.find(({ type }) => type === row.type)!;
  for (const entity of entities) if (await reader.table(entity).read(recordId)) return entity;
  return entities[0]!;
}
