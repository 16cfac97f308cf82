import type { Query } from '../data/api.js';
import { without } from '../data/query.js';
import type { Entry, Fold } from '../data/types.js';

/** The entries of one request, or of one bulk write outside any. */
export interface Group extends Fold {
  /** Those that are loaded. One with a `fold` stands for many. */
  entries: Entry[];
}

/** A request id that comes again after this long, such as that of a job, gets another place in the timeline. */
const PAUSE_MS = 60_000;

const foldOf = ({ fold, type, action, at }: Entry): Fold =>
  fold ?? { count: 1, kinds: [{ type, action, count: 1 }], since: at, until: at };

/** With `joinsAcross`, a request's entries come together even where those of others are between them. */
export function groupsOf(entries: readonly Entry[], joinsAcross: boolean): Group[] {
  const [groups, latest] = [[] as Group[], new Map<string, Group>()];
  for (const entry of entries) {
    const { count, kinds, since, until } = foldOf(entry);
    const { requestId, type, action, actor } = entry;
    // The server can end a page within a bulk write.
    const key = JSON.stringify(requestId ?? (entry.fold ? [type, action, actor] : [entry.id, type]));
    let group = latest.get(key);
    const isNear = ({ since: first, until: last }: Group): boolean =>
      Math.max(Date.parse(first) - Date.parse(until), Date.parse(since) - Date.parse(last)) <= PAUSE_MS;
    if (!group || !isNear(group) || (group !== groups.at(-1) && !(joinsAcross && requestId))) {
      groups.push((group = { entries: [], count: 0, kinds: [], since, until }));
      latest.set(key, group);
    }
    group.entries.push(entry);
    group.count += count;
    if (since < group.since) group.since = since;
    if (until > group.until) group.until = until;
    for (const kind of kinds) {
      const known = group.kinds.find((one) => one.type === kind.type && one.action === kind.action);
      if (known) known.count += kind.count;
      else group.kinds.push({ ...kind });
    }
  }
  return groups;
}

/** Narrows a list's filter to the entries of one of its groups. */
export function filterFor({ entries: [entry], since, until }: Group, filter: Query): Query {
  const { requestId, type, action, actor } = entry!;
  const own = requestId
    ? { requestId }
    : { type, action, ...(actor && { actor: `${actor.type}:${actor.id}` }) };
  return { ...without(filter, 'fold', 'cursor'), ...own, since, until };
}
