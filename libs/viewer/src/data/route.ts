import { useEffect, useState } from 'preact/hooks';
import { type Query, searchOf } from './api.js';

/** All state is after the #, so that the server needs one route and a link can be shared. */
export interface Route {
  page: string;
  params: Partial<Record<string, string>>;
}

export function linkTo(page: string, params: Query = {}): string {
  const search = searchOf(params);
  return `#/${page}${search && `?${search}`}`;
}

export const go = (page: string, params?: Query): void => void (location.hash = linkTo(page, params));

function current(): Route {
  const [, page = '', search] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash)!;
  return { page, params: Object.fromEntries(new URLSearchParams(search)) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = (): void => setRoute(current());
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
