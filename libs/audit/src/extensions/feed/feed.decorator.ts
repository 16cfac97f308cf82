import 'reflect-metadata';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { classChain, optionLayers } from '../../entities/inherited-options.js';
import { checkFeedOptions, type FeedFeature, type FeedOptions } from './feed.options.js';

const FEED = 'nestjs-audit-trail:feed';

/**
 * Puts the entity's changes into the activity feed. Subclasses inherit it.
 *
 * @example
 * ```ts
 * @Entity()
 * @Feed({ only: ['status'], target: 'assignee', store: { only: ['title'], creator: ['name'] } })
 * class Task {}
 * ```
 */
export function Feed<Entity = ObjectLiteral>(options: FeedOptions<Entity> = {}): ClassDecorator {
  return (target) => Reflect.defineMetadata(FEED, options, target);
}

/** Merges the entity's options over those of its ancestors. Returns `undefined` where it has no feed. */
export function feedOptionsOf(
  metadata: EntityMetadata,
  features: readonly FeedFeature[],
): FeedOptions | undefined {
  const layers = classChain(metadata.target).flatMap((target) =>
    optionLayers<FeedOptions>(target, FEED, metadata.connection, features),
  );
  for (const layer of layers) checkFeedOptions(metadata.name, layer);
  if (layers.length === 0) return undefined;
  return {
    ...layers.reduce((outer, layer) => ({ ...outer, ...layer })),
    redact: layers.flatMap(({ redact = [] }) => redact),
  };
}
