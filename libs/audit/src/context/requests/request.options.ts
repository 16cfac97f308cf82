import type { ExecutionContext, Type } from '@nestjs/common';
import type { ActorInput } from '../actor.js';
import type { MaybePromise } from '../timing/maybe-promise.js';

/** The options of the module that say who is behind a request. */
export interface ContextOptions {
  /** The actor of a request. Default: `request.user`, else `currentUser`, `account` or `admin`. */
  actor?: (context: ExecutionContext) => MaybePromise<ActorInput | null | undefined>;
  /** Who is really at the keyboard, where a request is made in another user's name. */
  impersonator?: (context: ExecutionContext) => MaybePromise<ActorInput | null | undefined>;
  /** Data for each entry of a request. Default for HTTP: `{ ip, userAgent, method, route }`. */
  meta?: (context: ExecutionContext) => MaybePromise<object | null | undefined>;
  /** The controllers, resolvers and gateways whose requests give an actor and meta. Default: all. */
  controllers?: readonly Type[] | ((controller: Type) => boolean);
  /** Takes the request's actor, id and meta from writes that come over a minute after its response. Default: warn. */
  dropLateActor?: boolean;
}
