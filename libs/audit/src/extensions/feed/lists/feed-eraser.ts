import type { Actor } from '../../../context/actor.js';
import type { ErasureNotice } from '../../../operations/erasure/erasure-entry.js';
import type { Eraser, ErasureTarget } from '../../../trail/data-sources/amendment-signer.js';
import { entryIdOf, type FeedReference, type StoredItem } from '../feed-item.js';
import type { FeedLists } from './feed-lists.js';

function concerns(target: ErasureTarget, { subject, creator, target: affected, scope }: StoredItem): boolean {
  const people = [creator, affected].filter((one) => one !== null);
  if (target.actor) {
    const { type, id } = target.actor;
    return (
      (scope.actor_type === type && scope.actor_id === id) ||
      people.some((one) => one.type === type && one.id === id)
    );
  }
  const isRecord = ({ type, id }: FeedReference): boolean =>
    target.types.includes(type) && id === target.recordId;
  return isRecord(subject) || people.some((one) => isRecord(one) && Object.keys(one.attributes).length > 0);
}

/** Removes the items that hold erased data. It searches every list, because each has copies of its own. */
export class FeedEraser implements Eraser {
  constructor(
    readonly name: string,
    private readonly lists: FeedLists,
  ) {}

  erase(target: ErasureTarget, dryRun: boolean): Promise<number> {
    return this.lists.removeWhere((item) => concerns(target, item), dryRun);
  }

  /** Erases again, to cover erasures by another process and items that were on their way to Redis during one. */
  async repeat(erasures: readonly ErasureNotice[], origin: string): Promise<void> {
    const ids = new Set(erasures.flatMap(({ record, entryIds }) => (record ? [] : entryIds)));
    const actors = new Map<string, Actor>();
    const noteActor = ({ id, scope: { actor_type: type, actor_id: actorId } }: StoredItem): boolean => {
      if (type && actorId && ids.has(entryIdOf(id, origin) ?? 0))
        actors.set(`${type}:${actorId}`, { type, id: actorId });
      return false;
    };
    if (ids.size > 0) await this.lists.removeWhere(noteActor, true);
    const targets: ErasureTarget[] = [
      ...erasures.flatMap(({ record }) => (record ? { ...record, also: [] } : [])),
      ...[...actors.values()].map((actor) => ({ actor, also: [] })),
    ];
    const last = erasures.at(-1)!;
    const isEarlier = ({ id, at }: StoredItem): boolean => {
      const entryId = entryIdOf(id, origin);
      return entryId === undefined ? at <= last.at : entryId < last.id;
    };
    const isErased = (item: StoredItem): boolean =>
      isEarlier(item) && targets.some((one) => concerns(one, item));
    if (targets.length > 0) await this.lists.removeWhere(isErased, false);
  }
}
