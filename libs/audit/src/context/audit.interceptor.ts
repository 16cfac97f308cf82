import { randomUUID } from 'node:crypto';
import {
  type CallHandler,
  type ExecutionContext,
  Logger,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { Observable } from 'rxjs';
import { AuditError } from '../errors/audit.error.js';
import { isObject, show } from '../errors/shape.js';
import { andThen, type MaybePromise } from './timing/maybe-promise.js';
import type { Actor, ActorInput, ActorResolver } from './actor.js';
import { checkDetailSize, withDetails } from './details.js';
import { handlerSetting } from './handler.decorators.js';
import { authenticatedUser, metaWithShortHeaders } from './request.js';
import { runInScope, type Scope, withTracking } from './scope.js';
import { toStorableJson } from './storable-text.js';
import { type Call, callOf } from './transports.js';

/** An option may return another library's promise, which `andThen` would take for the value. */
const native = <Value>(value: MaybePromise<Value>): MaybePromise<Value> =>
  typeof (value as Partial<PromiseLike<Value>> | null | undefined)?.then === 'function'
    ? Promise.resolve(value)
    : value;

export interface ContextOptions {
  /** The actor of a request. Default: `request.user`, else `currentUser`, `account` or `admin`. */
  actor?: (context: ExecutionContext) => MaybePromise<ActorInput | null | undefined>;
  /** Data for each entry of a request. Default for HTTP: `{ ip, userAgent, method, route }`. */
  meta?: (context: ExecutionContext) => MaybePromise<object | null | undefined>;
  /** The controllers, resolvers and gateways whose requests give an actor and meta. Default: all. */
  controllers?: readonly Type[] | ((controller: Type) => boolean);
}

/** Marks the controller of our routes, whose reverts need an actor whatever the `controllers` option says. */
export const OWN_CONTROLLER = Symbol('audit controller');

/** Opens a scope for each request. Interceptors run after guards, so the user is known by now. */
export class AuditInterceptor implements NestInterceptor {
  private warnedOfMissingId = false;
  private readonly intercepted = new WeakSet<ExecutionContext>();
  private readonly requestIds = new WeakMap<object, string>();

  constructor(
    private readonly options: ContextOptions,
    private readonly actors: ActorResolver,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): MaybePromise<Observable<unknown>> {
    // A gateway or message handler can have this interceptor both globally and on its class.
    if (this.intercepted.has(context)) return next.handle();
    this.intercepted.add(context);
    return andThen(this.appliesTo(context.getClass()) ? this.scopeOf(context) : {}, (own: Scope) => {
      const scope = this.decorated(own, context);
      return new Observable((subscriber) => runInScope(scope, () => next.handle().subscribe(subscriber)));
    });
  }

  private appliesTo(controller: Type): boolean {
    const { controllers } = this.options;
    if (OWN_CONTROLLER in controller) return true;
    return typeof controllers === 'function'
      ? controllers(controller)
      : (controllers?.includes(controller) ?? true);
  }

  private scopeOf(context: ExecutionContext): MaybePromise<Scope> {
    const call = callOf(context);
    const requestId = (call.operation && this.requestIds.get(call.operation)) ?? randomUUID();
    if (call.operation) this.requestIds.set(call.operation, requestId);
    const found = handlerSetting(context, 'skipActor') ? undefined : this.actorOf(context, call);
    return andThen(found, (actor) =>
      andThen(this.metaOf(context, call), (meta): Scope => ({ actor, requestId, meta })),
    );
  }

  private decorated(scope: Scope, context: ExecutionContext): Scope {
    const tracked = handlerSetting(context, 'skipTracking') ? withTracking(scope, 'off') : scope;
    const reason = handlerSetting(context, 'reason');
    return reason === undefined
      ? tracked
      : withDetails(tracked, { reason: typeof reason === 'function' ? reason(context) : reason });
  }

  private actorOf(context: ExecutionContext, call: Call): MaybePromise<Actor | null | undefined> {
    if (this.options.actor)
      return andThen(native(this.options.actor(context)), (chosen) =>
        chosen == null ? undefined : this.actors.resolve(chosen),
      );
    const user = call.holders.map(authenticatedUser).find((found) => found !== undefined);
    if (user === undefined) return undefined;
    const actor = this.actors.resolveIfIdentified(user);
    // This is no error, because during an OAuth sign-up, for example, the user has no id yet.
    if (!actor && !this.warnedOfMissingId) {
      this.warnedOfMissingId = true;
      new Logger('Audit').warn(
        `The user of ${context.getClass().name}.${context.getHandler().name} has no id, sub or userId, so its entries have no actor. Say where the id is with the "actor" option.`,
      );
    }
    return actor ?? null;
  }

  private metaOf(context: ExecutionContext, call: Call): MaybePromise<string | undefined> {
    if (!this.options.meta) return call.meta && toStorableJson(call.meta);
    return andThen(native(this.options.meta(context)), (meta) => {
      if (meta == null) return undefined;
      if (!isObject(meta))
        throw new AuditError('INVALID_OPTION', `The "meta" option must return an object, not ${show(meta)}.`);
      const json = metaWithShortHeaders(meta, call.request);
      checkDetailSize('The result of the "meta" option', [json]);
      return json;
    });
  }
}
