import type { Options } from './types.js';

export type Query = Record<string, string | number | readonly string[] | undefined>;

export const options = JSON.parse(document.body.dataset.options!) as Options;
const base = new URL(document.body.dataset.base!, location.href);
const TOKEN = `audit-token:${base.pathname}`;

export class ApiError extends Error {
  constructor(
    /** The HTTP status, or 0 where the server did not answer. */
    readonly status: number,
    message: string,
    readonly conflicts: { cause: string; message: string; type?: string }[] = [],
  ) {
    super(message);
  }
}

/** A token that was entered here lasts as long as the tab. */
export const session = {
  get isOwn(): boolean {
    return sessionStorage.getItem(TOKEN) !== null;
  },
  get token(): string | undefined {
    const { tokenKey = '' } = options;
    const shared = tokenKey && (sessionStorage.getItem(tokenKey) ?? localStorage.getItem(tokenKey));
    return (
      (sessionStorage.getItem(TOKEN) ?? shared)
        ?.trim()
        .replace(/^"|"$/g, '')
        .replace(/^Bearer\s+/i, '') || undefined
    );
  },
  set(token?: string): void {
    if (token) sessionStorage.setItem(TOKEN, token);
    else sessionStorage.removeItem(TOKEN);
    dispatchEvent(new Event('audit:session'));
  },
};

export const searchOf = (query: Query): string =>
  String(
    new URLSearchParams(
      Object.entries(query).flatMap(([name, value]) =>
        [value ?? []].flat().map((one) => [name, String(one)]),
      ),
    ),
  );

export function urlOf(path: string, query: Query = {}): string {
  // The list is at the routes' own path, without a slash.
  const url = path === '' ? new URL(base.href.slice(0, -1)) : new URL(path, base);
  url.search = searchOf(query);
  return url.href;
}

export const recordPath = (type: string, id: string, rest: string): string =>
  `./${encodeURIComponent(type)}/${encodeURIComponent(id)}/${rest}`;

/** Finds a text or a list in an error's body, which the application's exception filter may have wrapped. */
function memberOf(body: unknown, name: string): string | unknown[] | undefined {
  if (typeof body !== 'object' || body === null) return undefined;
  const member = (body as Record<string, unknown>)[name];
  if (typeof member === 'string' || Array.isArray(member)) return member;
  return Object.values(body)
    .map((one) => memberOf(one, name))
    .find(Boolean);
}

export async function send(
  url: string,
  { body, signal }: { body?: object; signal?: AbortSignal } = {},
): Promise<Response> {
  const { token } = session;
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  };
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers,
    signal,
  }).catch(() => {
    throw new ApiError(0, 'The server cannot be reached.');
  });
  // A session that has ended often leads to a login page.
  const isLoginPage =
    response.redirected && !body && response.headers.get('content-type')?.startsWith('text/html');
  if (response.ok && !isLoginPage) return response;
  const status = isLoginPage ? 401 : response.status;
  if (status === 401) dispatchEvent(new Event('audit:unauthorized'));
  const answer: unknown = await response.json().catch(() => null);
  const [message, conflicts] = [memberOf(answer, 'message'), memberOf(answer, 'conflicts')];
  throw new ApiError(
    status,
    String(message ?? memberOf(answer, 'error') ?? `The server answered ${status}.`),
    Array.isArray(conflicts) ? (conflicts as ApiError['conflicts']) : [],
  );
}

export const get = async <Result>(path: string, query?: Query, signal?: AbortSignal): Promise<Result> =>
  (await send(urlOf(path, query), { signal })).json() as Promise<Result>;

export const post = async <Result>(path: string, body: object): Promise<Result> =>
  (await send(urlOf(path), { body })).json() as Promise<Result>;
