import { useEffect, useState } from 'preact/hooks';
import { type Query, searchOf } from './api.js';

/** All state is after the #, so that the server needs one route and a link can be shared. */
export interface Route {
  page: string;
  /** One value for each name. */
  params: Partial<Record<string, string>>;
  /** All parameters, with a list for one that is repeated. */
  query: Query;
}

export function linkTo(page: string, params: Query = {}): string {
  const search = searchOf(params);
  return `#/${page}${search && `?${search}`}`;
}

export const go = (page: string, params?: Query): void => void (location.hash = linkTo(page, params));

function current(): Route {
  const [, page = '', own] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash)!;
  const search = new URLSearchParams(`${location.search}&${own}`);
  const values = [...search.keys()].map((name) => [name, search.getAll(name)] as const);
  const query = Object.fromEntries(values.map(([name, all]) => [name, all.length > 1 ? all : all[0]]));
  // A parameter before the # counts too. It is moved, so that the filters can take it away again.
  if (location.search) history.replaceState(null, '', location.pathname + linkTo(page, query));
  return { page, params: Object.fromEntries(search), query };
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
