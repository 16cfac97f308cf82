// Nest's own middleware runs after that of `app.use`, so a request is met inside Express or Fastify instead.
import type { AbstractHttpAdapter } from '@nestjs/core';
import { checkInternals } from '../internals.js';

/** Runs `work` for a request. It is called when the request arrives, and again before each further step. */
export type AroundRequest = <Result>(request: object, response: object, work: () => Result) => Result;

type Step = (...args: unknown[]) => unknown;
type Layer = Partial<Record<(typeof LAYER_METHODS)[number], Step>>;

interface Express {
  handle: Step;
  /** Express 4 has this, and throws when `router` is read. */
  readonly _router?: { readonly stack: Layer[] };
  readonly router?: { readonly stack: Layer[] };
}

interface Fastify {
  addHook(name: 'onRequest', hook: (request: object, reply: object, done: () => void) => void): void;
  addHook(name: 'onRoute', hook: (route: { handler: Step }) => void): void;
}

/** The names in Express 5 and in Express 4. Each takes the request, the response and `next` as its last arguments. */
const LAYER_METHODS = ['handleRequest', 'handleError', 'handle_request', 'handle_error'] as const;

/**
 * The further steps matter because a middleware may call `next` from the callback of a shared connection, such as a
 * session store's, and that runs in the context of whichever request opened the connection.
 */
export function aroundRequests(adapter: AbstractHttpAdapter, around: AroundRequest): void {
  if (adapter.getType() === 'express') aroundExpress(adapter.getInstance<Express>(), around);
  if (adapter.getType() === 'fastify') aroundFastify(adapter.getInstance<Fastify>(), around);
}

/** `app.use` would create the router, and so freeze settings such as `strict routing` before the application sets them. */
function aroundExpress(app: Express, around: AroundRequest): void {
  const { handle } = app;
  checkInternals('express', { 'app.handle': handle });
  const wrapped = new WeakSet<Layer>();
  let count = 0;
  app.handle = function (this: unknown, ...args) {
    const stack = (app._router ?? app.router)?.stack ?? [];
    if (stack.length !== count)
      for (const layer of stack) if (!wrapped.has(layer)) wrapped.add(wrap(layer, around));
    count = stack.length;
    return around(args[0] as object, args[1] as object, () => handle.apply(this, args));
  };
}

function wrap(layer: Layer, around: AroundRequest): Layer {
  // The prototype's method is looked up at each call, because a tracer may patch it later.
  const inherited = Object.getPrototypeOf(layer) as Layer;
  for (const name of LAYER_METHODS.filter((one) => inherited[one] && !Object.hasOwn(layer, one)))
    layer[name] = (...args) =>
      around(args.at(-3) as object, args.at(-2) as object, () => inherited[name]!.apply(layer, args));
  return layer;
}

function aroundFastify(app: Fastify, around: AroundRequest): void {
  app.addHook('onRequest', (request, reply, done) => around(request, reply, done));
  app.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = function (this: unknown, ...args) {
      return around(args[0] as object, args[1] as object, () => handler.apply(this, args));
    };
  });
}
