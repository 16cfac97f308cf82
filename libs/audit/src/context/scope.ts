import { AsyncLocalStorage } from 'node:async_hooks';
import { ClsService, type ClsStore } from 'nestjs-cls';
import type { Actor } from './actor.js';

/** What the running request or job adds to its entries. Never changed: a nested scope is a copy. */
export interface Scope {
  /** `undefined`: nobody, so the system actor. `null`: somebody whose id is not known. */
  readonly actor?: Actor | null;
  readonly reason?: string;
  readonly requestId?: string;
  /** The request's meta with that of `with` on top, as JSON. */
  readonly meta?: string;
  /** The part of `meta` that came from `with`, as JSON. */
  readonly addedMeta?: string;
  readonly unrecorded?: boolean;
}

const NO_SCOPE: Scope = {};
const SCOPE = Symbol.for('nestjs-audit-trail.scope');

// A store of our own: the application's ClsInterceptor and `cls.run` replace the shared store, which would
// drop the actor, and nesting our scopes in it would hide the application's `cls.set` from its callers.
// It hangs on globalThis so that the ESM and CommonJS builds share it.
const shared = globalThis as { [SCOPE]?: ClsService };
const cls = (shared[SCOPE] ??= new ClsService<ClsStore>(new AsyncLocalStorage()));

export function currentScope(): Scope {
  return cls.get<Scope | undefined>(SCOPE) ?? NO_SCOPE;
}

export function runInScope<Result>(scope: Scope, work: () => Result): Result {
  return cls.runWith({ [SCOPE]: scope }, work);
}

export function actorOf(scope: Scope, systemActor: Actor | null): Actor | null {
  return scope.actor === undefined ? systemActor : scope.actor;
}
