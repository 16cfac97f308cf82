import { useEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, get, type Query, searchOf } from './api.js';
import type { Entry, Page } from './types.js';

export interface Entries {
  filter: Query;
  page?: Page;
  error?: ApiError;
  isLoadingMore: boolean;
  /** The keys of the entries that arrived while the list was open. */
  fresh: ReadonlySet<string>;
  more: () => void;
  reload: () => void;
}

export const keyOf = ({ type, recordId, version }: Entry): string =>
  JSON.stringify([type, recordId, version]);

/** Puts the newest page before what is shown. Where the two do not meet, it starts anew, so that the list has no hole. */
function withNewest(shown: Page, newest: Page): Page {
  const last = newest.items.at(-1);
  // A long search has found nothing new in its first part.
  if (newest.next && !last) return shown;
  const place = last ? shown.items.findIndex((entry) => keyOf(entry) === keyOf(last)) : -1;
  if (!newest.next || place < 0) return newest;
  return {
    items: [...newest.items, ...shown.items.slice(place + 1)],
    next: shown.next,
    labels: { ...shown.labels, ...newest.labels },
  };
}

/** The entries of a filter, page by page. It looks for new ones when `changes` rises. */
export function useEntries(query: Query, changes: number, path = ''): Entries {
  const key = searchOf(query);
  const [state, setState] = useState<{ key: string; page?: Page; error?: ApiError; fresh: Set<string> }>();
  const [attempt, setAttempt] = useState(0);
  const asked = useRef<string | undefined>(undefined);
  const current = state?.key === key ? state : undefined;
  const load = (cursor = query.cursor): Promise<Page> =>
    get<Page>(path, { ...query, labels: 'true', cursor });
  const [awaited, setAwaited] = useState<string>();

  const queue = useRef(Promise.resolve());
  const waiting = useRef<string | undefined>(undefined);
  const latest = useRef(key);
  latest.current = key;
  // Refreshes run in turn, so that a stream of changes neither piles requests up nor cancels each before its answer.
  useEffect(() => {
    if (waiting.current === key) return;
    waiting.current = key;
    queue.current = (current ? queue.current : Promise.resolve()).then(async () => {
      if (waiting.current === key) waiting.current = undefined;
      const outcome = await load().catch((error: ApiError) => error);
      if (latest.current !== key) return;
      setState((old) => {
        const { page, fresh = new Set<string>() } = old?.key === key ? old : {};
        if (outcome instanceof Error) return { key, page, fresh, error: outcome };
        if (!page) return { key, page: outcome, fresh };
        const known = new Set(page.items.map(keyOf));
        return {
          key,
          page: withNewest(page, outcome),
          fresh: new Set(outcome.items.map(keyOf).filter((one) => !known.has(one))),
        };
      });
    });
  }, [key, changes, attempt]);

  const more = (): void => {
    const cursor = current?.page?.next;
    if (!cursor || asked.current === key + cursor) return;
    setAwaited((asked.current = key + cursor));
    void load(cursor)
      .catch((error: ApiError) => error)
      .then((outcome) => {
        setAwaited((asked.current = undefined));
        setState((old) => {
          if (old?.key !== key || old.page?.next !== cursor) return old;
          if (outcome instanceof Error) return { ...old, error: outcome };
          return {
            key,
            fresh: old.fresh,
            page: {
              items: [...old.page.items, ...outcome.items],
              next: outcome.next,
              hint: old.page.hint ?? outcome.hint,
              labels: { ...old.page.labels, ...outcome.labels },
            },
          };
        });
      });
  };
  const isLoadingMore = awaited === key + current?.page?.next;
  return {
    filter: query,
    fresh: new Set(),
    ...current,
    isLoadingMore,
    more,
    reload: () => setAttempt(attempt + 1),
  };
}
