// Finds the user and the default meta on an HTTP request.
import { EventEmitter } from 'node:events';
import { toStorableJson } from '../storable-text.js';

/** The parts of an Express or Fastify request that are read here. */
export interface RequestLike {
  user?: unknown;
  currentUser?: unknown;
  account?: unknown;
  admin?: unknown;
  params?: object;
  ip?: string;
  method?: string;
  headers?: Record<string, string | string[] | undefined>;
  route?: { path?: unknown };
  routeOptions?: { url?: string };
  baseUrl?: string;
}

const MAX_HEADER_LENGTH = 512;

export const cutHeader = (value: string | undefined): string | undefined =>
  value?.slice(0, MAX_HEADER_LENGTH);

/** Node's own request or response, which Fastify wraps and Express does not. */
export const rawOf = (message: object): object => {
  const { raw } = message as { raw?: unknown };
  return raw instanceof EventEmitter ? raw : message;
};

export const hasCredentials = (request: RequestLike | undefined): boolean =>
  ['authorization', 'cookie', 'x-api-key'].some((name) => request?.headers?.[name]);

export function authenticatedUser(request: RequestLike | undefined): unknown {
  if (!request) return undefined;
  return (
    person(request.user) ?? person(request.currentUser) ?? person(request.account) ?? person(request.admin)
  );
}

/** Passport leaves `false` for nobody, and `request.admin = true` is a flag and not a person. */
const person = (value: unknown): unknown =>
  value === null || typeof value === 'boolean' ? undefined : value;

export function httpMeta(request: RequestLike | undefined, mountPath?: string): object | undefined {
  if (!request?.headers) return undefined;
  return {
    ip: cutHeader(request.ip),
    userAgent: cutHeader(request.headers['user-agent']?.toString()),
    method: request.method,
    route: request.routeOptions?.url ?? request.route?.path?.toString() ?? cutHeader(mountPath),
  };
}

/** The application's meta as JSON, with what it copied from long headers cut short. */
export function metaWithShortHeaders(meta: object, request: RequestLike | undefined): string {
  const json = toStorableJson(meta);
  const isLong = (value: unknown): value is string =>
    typeof value === 'string' && value.length > MAX_HEADER_LENGTH;
  const headers = Object.values(request?.headers ?? {})
    .flat()
    .filter(isLong);
  if (headers.length === 0) return json;
  const cut = (_key: string, value: unknown): unknown =>
    isLong(value) && headers.some((header) => header.includes(value) || value.includes(header))
      ? value.slice(0, MAX_HEADER_LENGTH)
      : value;
  return toStorableJson(JSON.parse(json, cut) as object);
}
