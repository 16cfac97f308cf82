import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { type Actor, entityId } from '../../context/actor.js';
import { keyObject, keyValues } from '../../entities/id-value.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';

/** The actors' entities by `Type:id`. Those that are no entity, or no longer there, are left out. */
export async function loadActors(
  actors: readonly Actor[],
  registry: AuditRegistry,
  manager?: EntityManager,
): Promise<Map<string, ObjectLiteral>> {
  const loaded = new Map<string, ObjectLiteral>();
  for (const type of new Set(actors.map((actor) => actor.type))) {
    const metadata = registry.metadataOf(type);
    if (metadata?.name !== type) continue;
    const ids = new Set(actors.filter((actor) => actor.type === type).map((actor) => actor.id));
    const keys = [...ids].flatMap((id) => keyOf(id, metadata) ?? []);
    if (keys.length === 0) continue;
    const on = manager?.connection === metadata.connection ? manager : metadata.connection.manager;
    const entities = await on
      .createQueryBuilder<ObjectLiteral>(metadata.target, 'actor')
      .withDeleted()
      .whereInIds(keys)
      .getMany();
    for (const entity of entities) {
      // A case-insensitive collation also finds `Ann` for `ann`, who is another actor.
      const id = entityId(metadata, entity);
      if (id !== undefined && ids.has(id)) loaded.set(`${type}:${id}`, entity);
    }
  }
  return loaded;
}

function keyOf(id: string, { primaryColumns }: EntityMetadata): ObjectLiteral | undefined {
  const values = keyValues(id, primaryColumns);
  return values && keyObject(primaryColumns, values);
}
