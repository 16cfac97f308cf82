import { randomUUID } from 'node:crypto';
import { type CallHandler, type ExecutionContext, Logger, type NestInterceptor } from '@nestjs/common';
import { Observable } from 'rxjs';
import { AuditError } from '../checks/audit.error.js';
import { isObject, show } from '../checks/shape.js';
import type { Actor, ActorInput, ActorResolver } from './actor.js';
import { checkDetailSize } from './details.js';
import { authenticatedUser, defaultMeta, metaWithShortHeaders, requestOf } from './request.js';
import { runInScope, type Scope } from './scope.js';
import { toStorableJson } from './storable-text.js';

type Awaitable<Value> = Value | Promise<Value>;

export interface ContextOptions {
  /** The actor of a request. Default: `request.user`, else `currentUser`, `account` or `admin`. */
  actor?: (context: ExecutionContext) => Awaitable<ActorInput | null | undefined>;
  /** Data for each entry of a request. Default for HTTP: `{ ip, userAgent, method, route }`. */
  meta?: (context: ExecutionContext) => Awaitable<object | null | undefined>;
}

/** Opens a scope for each request. Interceptors run after guards, so the user is known by now. */
export class AuditInterceptor implements NestInterceptor {
  private warnedOfMissingId = false;

  constructor(
    private readonly options: ContextOptions,
    private readonly actors: ActorResolver,
  ) {}

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    const scope: Scope = {
      actor: await this.actorOf(context),
      meta: await this.metaOf(context),
      requestId: randomUUID(),
    };
    return new Observable((subscriber) => runInScope(scope, () => next.handle().subscribe(subscriber)));
  }

  private async actorOf(context: ExecutionContext): Promise<Actor | null | undefined> {
    if (this.options.actor) {
      const chosen = await this.options.actor(context);
      return chosen == null ? undefined : this.actors.resolve(chosen);
    }
    const user = authenticatedUser(requestOf(context));
    if (user === undefined) return undefined;
    const actor = this.actors.resolveIfIdentified(user);
    // Not an error: during an OAuth sign-up, for one, the user has no id yet.
    if (!actor && !this.warnedOfMissingId) {
      this.warnedOfMissingId = true;
      new Logger('Audit').warn(
        `The user of ${context.getClass().name}.${context.getHandler().name} has no id, sub or userId, so its entries have no actor. Say where the id is with the "actor" option.`,
      );
    }
    return actor ?? null;
  }

  private async metaOf(context: ExecutionContext): Promise<string | undefined> {
    const request = requestOf(context);
    if (!this.options.meta) {
      const meta = defaultMeta(request);
      return meta && toStorableJson(meta);
    }
    const meta = await this.options.meta(context);
    if (meta == null) return undefined;
    if (!isObject(meta)) {
      throw new AuditError('INVALID_OPTION', `The "meta" option must return an object, not ${show(meta)}.`);
    }
    const json = metaWithShortHeaders(meta, request);
    checkDetailSize('The result of the "meta" option', json);
    return json;
  }
}
