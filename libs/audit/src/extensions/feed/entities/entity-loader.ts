import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { idParts, keyObject } from '../../../entities/id-value.js';
import { onPrimary } from '../../../trail/reading/read-replica.js';
import { ValueDecoder } from '../../../trail/decoding/value-decoder.js';
import { idOf, keyOfId } from './entity-keys.js';
import type { FeedReference } from '../feed-item.js';
import type { FeedModel } from './feed-model.js';

export interface EntityRequest {
  readonly reference: FeedReference;
  /** Whether the id is a record id, which spells a key as the database holds it. */
  readonly isAuditedSubject?: boolean;
}

/** Loads the entities that these references name, soft-deleted ones too, in one query per type. */
export async function loadEntities(
  model: FeedModel,
  wanted: readonly EntityRequest[],
): Promise<Map<FeedReference, ObjectLiteral>> {
  const located = await Promise.all(wanted.map((one) => locate(model, one)));
  const loaded = new Map<FeedReference, ObjectLiteral>();
  for (const [metadata, group] of grouped(located.flat(), (one) => one.metadata)) {
    const keys = new Map(group.map(({ key }) => [idOf(metadata, key), key]));
    const entities = await onPrimary(metadata.connection.manager, (manager) =>
      manager
        .createQueryBuilder<ObjectLiteral>(metadata.target, 'loaded')
        .withDeleted()
        .whereInIds([...keys.values()])
        .getMany(),
    );
    // Entities are matched by exact id, because a case-insensitive collation also finds `Ann` for `ann`.
    const byId = new Map(entities.map((entity) => [idOf(metadata, entity), entity]));
    for (const { reference, key } of group) {
      const id = idOf(metadata, key);
      if (id !== undefined && byId.has(id)) loaded.set(reference, byId.get(id)!);
    }
  }
  return loaded;
}

async function locate(
  model: FeedModel,
  { reference, isAuditedSubject }: EntityRequest,
): Promise<{ reference: FeedReference; metadata: EntityMetadata; key: ObjectLiteral }[]> {
  const audited = isAuditedSubject ? model.registry.findType(reference.type) : undefined;
  if (!audited) {
    const metadata = model.registry.people.entityOf(reference.type);
    const key = metadata && keyOfId(metadata, reference.id);
    return key ? [{ reference, metadata, key }] : [];
  }
  const { source, metadata } = audited;
  const columns = metadata!.primaryColumns;
  const decoder = new ValueDecoder(source, source.dataSource.manager);
  const parts = idParts(reference.id, columns.length)?.map((part, position) =>
    decoder.column(source.codecOf(columns[position]!).fromId(part), columns[position]!),
  );
  return parts ? [{ reference, metadata: metadata!, key: keyObject(columns, await Promise.all(parts)) }] : [];
}
