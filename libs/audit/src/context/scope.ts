import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { ClsService, type ClsStore } from 'nestjs-cls';
import type { EntityManager } from 'typeorm';
import type { Actor, ActorLookup, Impersonation, ScopeActor } from './actor.js';

/** Tracking is `off` inside `without`. It is `explicit` inside `track` and `saveAs`, where `explicit` entities count too. */
export type Tracking = 'off' | 'explicit';

/** What an entity's logger made of the reason and meta. */
export interface ShapedDetails {
  readonly reason?: string;
  readonly meta?: string;
}

export interface OpenTransaction {
  readonly manager: EntityManager;
  /** The application's own CLS store when the transaction began. */
  readonly applicationStore: ClsStore | undefined;
  /** Whether typeorm-transactional has opened it. */
  readonly isManaged: boolean;
  readonly outer?: OpenTransaction;
  hasEnded: boolean;
}

/** Whoever is behind the running request. */
export interface Caller extends ActorLookup {
  readonly requestId: string;
  /** Whether the request is so long over that the `dropLateActor` option applies. */
  readonly isDropped: boolean;
  findImpersonation(): Impersonation | undefined;
  setActor(actor: Actor | undefined): void;
  /** Is told of each statement that may write with the caller's actor, so that it can warn of a missing or stale one. */
  noteWrite(actor: Actor | null | undefined): void;
}

/** Stands for a scope that changes as its request goes on, when it gets a route for example. */
export interface ChangingScope {
  readonly scope: Scope;
}

/** What the running request or job adds to its entries. A scope never changes: a nested one is a copy. */
export interface Scope {
  readonly actor?: ScopeActor;
  readonly impersonation?: Impersonation;
  readonly caller?: Caller;
  readonly reason?: string;
  readonly requestId?: string;
  /** The request's meta with that of `with` on top, as JSON. */
  readonly meta?: string;
  /** The part of `meta` that came from `with`, as JSON. */
  readonly addedMeta?: string;
  readonly tracking?: Tracking;
  /** Exceptions to `tracking`, by entry type. */
  readonly trackingByType?: ReadonlyMap<string, Tracking>;
  /** The properties that `saveAs` leaves out of its entries, by entry type. */
  readonly ignored?: ReadonlyMap<string, readonly string[]>;
  /** The loggers' answers for one statement, by entry type. */
  readonly shaped?: ReadonlyMap<string, ShapedDetails>;
  /** During a revert, the part of `meta` that no logger may drop. */
  readonly undoes?: object;
  readonly transaction?: OpenTransaction;
}

const NO_SCOPE: Scope = {};
const SCOPE = Symbol.for('nestjs-audit-trail.scope');

// The scope has a store of its own. The application's ClsInterceptor and `cls.run` replace the shared store, which would
// drop the actor, and nesting our scopes in it would hide the application's `cls.set` from its callers.
// It hangs on globalThis so that the ESM and CommonJS builds share it.
const shared = globalThis as { [SCOPE]?: ClsService };
const cls = (shared[SCOPE] ??= new ClsService<ClsStore>(new AsyncLocalStorage()));

/** What `runInScope` was given. */
export const heldScope = (): Scope | ChangingScope => cls.get<Scope | undefined>(SCOPE) ?? NO_SCOPE;

export function currentScope(): Scope {
  const held = heldScope();
  const scope = 'scope' in held ? held.scope : held;
  const { caller, actor, requestId } = scope;
  if (!caller?.isDropped) return scope;
  return changed(scope, {
    caller: undefined,
    actor: actor === caller ? undefined : actor,
    requestId: requestId === caller.requestId ? undefined : requestId,
    meta: scope.addedMeta,
  });
}

export function runInScope<Result>(scope: Scope | ChangingScope, work: () => Result): Result {
  return cls.runWith({ [SCOPE]: scope }, work);
}

/** Copies a scope with some parts changed. A spread would make V8 many times slower at adding a property. */
export const changed = (outer: Scope, parts: Scope): Scope => Object.assign({}, outer, parts);

/** A scope in which `actor` makes one request: the running one, else one of its own. */
export const asRequestOf = (outer: Scope, actor: ScopeActor): Scope =>
  changed(outer, { actor, requestId: outer.requestId ?? randomUUID() });

/** Sets the tracking of some types, or of all where none are given. */
export function withTracking(outer: Scope, tracking: Tracking, types?: readonly string[]): Scope {
  if (!types) return changed(outer, { tracking, trackingByType: undefined });
  const exceptions = types.map((type) => [type, tracking] as const);
  return changed(outer, { trackingByType: new Map([...(outer.trackingByType ?? []), ...exceptions]) });
}

export const trackingOf = (scope: Scope, type: string): Tracking | undefined =>
  scope.trackingByType?.get(type) ?? scope.tracking;
