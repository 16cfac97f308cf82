import type { Change } from '../../../trail/entry.js';
import type { FeedModel } from '../entities/feed-model.js';
import type { FeedReference, StoredItem } from '../feed-item.js';

/** Returns a function that hides what an item has stored before its property was concealed. It serves one page. */
export function concealing(model: FeedModel): (item: StoredItem) => StoredItem {
  const byType = new Map<string, readonly string[]>();
  const isConcealed = (type: string, path: string): boolean => {
    if (!byType.has(type)) byType.set(type, model.concealedIn(type));
    return byType.get(type)!.includes(path);
  };
  const shown = (reference: FeedReference): FeedReference => ({
    ...reference,
    attributes: Object.fromEntries(
      Object.entries(reference.attributes).filter(([path]) => !isConcealed(reference.type, path)),
    ),
  });
  return ({ subject, creator, target, changes, ...item }) => ({
    ...item,
    subject: shown(subject),
    creator: creator && shown(creator),
    target: target && shown(target),
    changes: Object.fromEntries(
      Object.entries(changes).map(([path, change]): [string, Change] => [
        path,
        isConcealed(subject.type, path) ? { redacted: true } : change,
      ]),
    ),
  });
}
