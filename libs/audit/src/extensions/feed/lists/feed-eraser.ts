import { type Actor, actorText, isAmong } from '../../../context/actor.js';
import { impersonatorOf } from '../../../context/impersonator-meta.js';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { timesOf } from '../../../database/positions/landmark.js';
import type { People } from '../../../entities/people/people.js';
import type { ErasureNotice } from '../../../operations/erasure/erasure-entry.js';
import type { Eraser, ErasureTarget } from '../../../trail/data-sources/amendment-signer.js';
import { entryIdOf, type FeedReference, type StoredItem } from '../feed-item.js';
import type { FeedLists } from './feed-lists.js';

const actorOf = ({ actor_type: type, actor_id: id }: StoredItem['scope']): Actor | undefined =>
  type && id ? { type, id } : undefined;

function concerns(target: ErasureTarget, item: StoredItem, known: People): boolean {
  const { subject, creator, target: affected, scope } = item;
  const people = [creator, affected].filter((one) => one !== null);
  if (target.actors)
    return [actorOf(scope), impersonatorOf(scope.meta), ...people].some((one) => isAmong(target.actors, one));
  const isRecord = ({ type, id }: FeedReference): boolean =>
    target.types.includes(type) && id === target.recordId;
  const keepsRecord = (one: FeedReference): boolean =>
    one.id === target.recordId &&
    Object.keys(one.attributes).length > 0 &&
    known.typesLike(one.type).some((type) => target.types.includes(type));
  return isRecord(subject) || people.some(keepsRecord);
}

/** Removes the items that hold erased data. It searches every list, because each has copies of its own. */
export class FeedEraser implements Eraser {
  constructor(
    readonly name: string,
    private readonly lists: FeedLists,
    private readonly people: People,
  ) {}

  erase(target: ErasureTarget, dryRun: boolean): Promise<number> {
    return this.lists.removeWhere((item) => concerns(target, item, this.people), dryRun);
  }

  /** Erases again, to cover erasures by another process and items that were on their way to Redis during one. */
  async repeat(erasures: readonly ErasureNotice[], origin: string, entryStore: Dialect): Promise<void> {
    const ids = new Set(erasures.flatMap(({ record, entryIds }) => (record ? [] : entryIds)));
    const impersonatedIds = new Set(erasures.flatMap((erasure) => erasure.impersonatedIds));
    const actors = new Map<string, Actor>();
    const times = await timesOf(entryStore, [...ids, ...impersonatedIds]);
    const noteActor = ({ id, at, scope }: StoredItem): boolean => {
      const entryId = entryIdOf(id, origin) ?? 0;
      // The item of an entry that the database has lost has the id of another entry, and another actor.
      if ((times.get(entryId) ?? +at) !== +at) return false;
      const named = [
        ids.has(entryId) && actorOf(scope),
        impersonatedIds.has(entryId) && impersonatorOf(scope.meta),
      ];
      for (const actor of named) if (actor) actors.set(actorText(actor), actor);
      return false;
    };
    if (ids.size + impersonatedIds.size > 0) await this.lists.removeWhere(noteActor, true);
    const targets: ErasureTarget[] = [
      ...erasures.flatMap(({ record }) => (record ? { ...record, also: [] } : [])),
      ...[...actors.values()].map((actor) => ({
        actors: this.people.typesLike(actor.type).map((type) => ({ type, id: actor.id })),
        also: [],
      })),
    ];
    const last = erasures.at(-1)!;
    const isEarlier = ({ id, at }: StoredItem): boolean => {
      const entryId = entryIdOf(id, origin);
      return entryId === undefined ? at <= last.at : entryId < last.id || at < last.at;
    };
    const isErased = (item: StoredItem): boolean =>
      isEarlier(item) && targets.some((one) => concerns(one, item, this.people));
    if (targets.length > 0) await this.lists.removeWhere(isErased, false);
  }
}
