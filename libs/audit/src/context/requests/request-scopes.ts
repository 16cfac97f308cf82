import type { EventEmitter } from 'node:events';
import type { ExecutionContext, Type } from '@nestjs/common';
import { contextOf } from '../../adapters/nest/guards.js';
import type { AroundRequest } from '../../adapters/nest/http-server.js';
import { withDetails } from '../details.js';
import { type ChangingScope, heldScope, runInScope, type Scope, withTracking } from '../scope.js';
import { andThen, type MaybePromise } from '../timing/maybe-promise.js';
import { handlerSetting } from './handler.decorators.js';
import { rawOf } from './http-request.js';
import { type Disclosure, RequestCaller, RequestState } from './request-caller.js';
import type { RequestReader } from './request-reader.js';
import { callOf } from './transports.js';

/** Marks the controller of our routes, whose reverts need an actor whatever the `controllers` option says. */
export const OWN_CONTROLLER = Symbol('audit controller');

/** The request that the running code is in, as far as the scope tells. */
function runningRequest(): RequestState | undefined {
  const held = heldScope();
  if (held instanceof RequestState) return held;
  const caller = 'scope' in held ? held : held.caller;
  return caller instanceof RequestCaller ? caller.request : undefined;
}

/** Gives each stage of a request its scope: its arrival, its guards, its handler and its field resolvers. */
export class RequestScopes {
  private readonly requests = new WeakMap<object, RequestState>();
  private readonly callers = new WeakMap<ExecutionContext, RequestCaller>();

  constructor(private readonly reader: RequestReader) {}

  /** Runs a step of an HTTP request in that request's scope, unless it is there already. */
  readonly aroundRequest: AroundRequest = (request, response, work) => {
    const state = this.requests.get(rawOf(request)) ?? this.arrive(request, response);
    return runningRequest() === state ? work() : runInScope(state, work);
  };

  /** The caller of a handler, for its guards and interceptors. Except in GraphQL, the request's filters get it too. */
  callerOf(context: ExecutionContext): RequestCaller {
    let caller = this.callers.get(context);
    if (caller) return caller;
    const { request, key } = callOf(context);
    const isOverHttp = request && context.getType() !== 'ws';
    const state =
      (isOverHttp && this.requests.get(rawOf(request))) || (this.requests.get(key) ?? new RequestState());
    this.requests.set(key, state);
    caller = new RequestCaller(state, context, this.disclosureOf(context), this.reader);
    this.callers.set(context, caller);
    if (!isResolver(context) || !state.caller) state.caller = caller;
    return caller;
  }

  /** The scope of a handler's guards and first interceptors. One that a middleware has opened around them stays. */
  beforeHandler(context: ExecutionContext): Scope | ChangingScope {
    const [caller, held] = [this.callerOf(context), heldScope()];
    return !('scope' in held) && runningRequest() === caller.request ? held : caller;
  }

  /** The scope in which a handler runs. */
  handlerScope(context: ExecutionContext): MaybePromise<Scope> {
    const caller = this.callerOf(context);
    return andThen(caller.settle(), (scope) => {
      const reason = handlerSetting(context, 'reason');
      const tracked = untrackedIfAsked(scope, context);
      caller.request.handlers.push(caller);
      // The resolvers of one request run side by side, so one's exception must not become the rule for the others' fields.
      if (caller.disclosure === 'all' && !this.reader.options.controllers) caller.request.caller = caller;
      return (caller.handlerScope =
        reason === undefined
          ? tracked
          : withDetails(tracked, { reason: typeof reason === 'function' ? reason(context) : reason }));
    });
  }

  /** Notes that a message has been handled. An HTTP request ends with its response instead. */
  finish(context: ExecutionContext): void {
    this.callerOf(context).request.end();
  }

  /** Whether a field resolver needs `fieldScope`, because the request's own scope is not right for it. */
  isSpecialField(context: ExecutionContext): boolean {
    const settings = ['skipActor', 'skipTracking'] as const;
    return Boolean(this.reader.options.controllers) || settings.some((name) => handlerSetting(context, name));
  }

  /** The scope of a field resolver for which GraphQL runs no interceptors. It has the user of the request's resolver. */
  fieldScope(field: ExecutionContext): Scope | undefined {
    const state = heldScope();
    if (!(state instanceof RequestState)) return undefined;
    return untrackedIfAsked(
      (state.handlers.at(-1) ?? state.caller).disclosing(this.disclosureOf(field)).scope,
      field,
    );
  }

  private arrive(request: object, response: object): RequestState {
    const state = new RequestState(true);
    // Which controller a request is for is not known yet, and the `controllers` option may exclude it.
    const disclosure = this.reader.options.controllers ? 'nothing' : 'all';
    state.caller = new RequestCaller(state, contextOf('http', [request, response]), disclosure, this.reader);
    this.requests.set(rawOf(request), state);
    keepEventsIn(state, rawOf(request) as EventEmitter, () => state.handlers.at(-1)?.handlerScope ?? state);
    keepEventsIn(state, rawOf(response) as EventEmitter, (event) => {
      // After a client has left, the handler may still be running and have a user to find.
      if (event === 'finish') state.end();
      if (event === 'close') state.endedAt ??= Date.now();
      return state;
    });
    return state;
  }

  private disclosureOf(context: ExecutionContext): Disclosure {
    if (!this.appliesTo(context.getClass())) return 'nothing';
    return handlerSetting(context, 'skipActor') ? 'no user' : 'all';
  }

  private appliesTo(controller: Type): boolean {
    const { controllers } = this.reader.options;
    if (OWN_CONTROLLER in controller) return true;
    return typeof controllers === 'function'
      ? controllers(controller)
      : (controllers?.includes(controller) ?? true);
  }
}

const isResolver = (context: ExecutionContext): boolean => context.getType<string>() === 'graphql';

const untrackedIfAsked = (scope: Scope, context: ExecutionContext): Scope =>
  handlerSetting(context, 'skipTracking') ? withTracking(scope, 'off') : scope;

/** Node emits a stream's events in the context of its socket, which serves one request after another. */
function keepEventsIn(
  state: RequestState,
  stream: EventEmitter,
  scopeFor: (event: unknown) => Scope | RequestState,
): void {
  const emit = stream.emit.bind(stream);
  stream.emit = (event: string, ...args: unknown[]) => {
    const scope = scopeFor(event);
    return runningRequest() === state ? emit(event, ...args) : runInScope(scope, () => emit(event, ...args));
  };
}
