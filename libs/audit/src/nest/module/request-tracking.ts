import type { ExecutionContext } from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { finalize } from 'rxjs';
import { aroundGuards, type AroundGuards } from '../../adapters/nest/guards.js';
import { aroundRequests } from '../../adapters/nest/http-server.js';
import { shortcutPair } from '../../adapters/nest/interceptors.js';
import { aroundFieldResolvers, interceptMessageHandlers } from '../../adapters/nest/metadata.js';
import { classesOf, instancesOf } from '../../adapters/nest/providers.js';
import { serveFromCls } from '../../adapters/nestjs-cls.js';
import { AUDIT_ACTOR } from '../../context/actor-key.js';
import { AuditInterceptor, handleIn } from '../../context/requests/audit.interceptor.js';
import { RequestReader } from '../../context/requests/request-reader.js';
import { RequestScopes } from '../../context/requests/request-scopes.js';
import { currentScope, runInScope } from '../../context/scope.js';
import { isPromise } from '../../context/timing/maybe-promise.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { eventOf } from '../events/audit-event.decorator.js';
import { HandlerEvents } from '../events/handler-events.js';
import type { AuditModuleOptions } from './audit.options.js';

/** Puts the trail in the way of every request: at its arrival, around its guards, and around its interceptors. */
export class RequestTracking {
  /** It runs after the global interceptors of the root module, which may still find the user. */
  readonly interceptor: AuditInterceptor;
  private readonly scopes: RequestScopes;
  private readonly aroundGuards: AroundGuards;
  private hasServer = false;

  constructor(
    options: AuditModuleOptions,
    registry: AuditRegistry,
    private readonly modules: ModulesContainer,
    config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
  ) {
    const scopes = (this.scopes = new RequestScopes(
      new RequestReader(options, registry.actors, registry.warnings),
    ));
    const events = new HandlerEvents(
      registry,
      (context) => scopes.callerOf(context).handlerScope ?? scopes.callerOf(context).scope,
    );
    const classes = classesOf(modules);
    const isMessage = (context: ExecutionContext): boolean => !scopes.callerOf(context).request.isHttp;
    const outermost = new AuditInterceptor(
      (context) => scopes.beforeHandler(context),
      (context, results) => {
        const watched = events.watchHandler(context, results);
        return isMessage(context) ? watched.pipe(finalize(() => scopes.finish(context))) : watched;
      },
    );
    this.interceptor = new AuditInterceptor((context) => scopes.handlerScope(context));
    // Nest adds the application's own global interceptors only after it has built all providers.
    config.addGlobalInterceptor(outermost);
    shortcutPair(outermost, this.interceptor, (context, handle) => {
      if (eventOf(context) || isMessage(context)) return undefined;
      const scope = runInScope(scopes.beforeHandler(context), () => scopes.handlerScope(context));
      return isPromise(scope) ? scope.then((found) => handleIn(found, handle)) : handleIn(scope, handle);
    });
    interceptMessageHandlers(classes, [outermost, this.interceptor]);
    this.aroundGuards = (context, proceed) =>
      events.watchGuards(context, runInScope(scopes.beforeHandler(context), proceed));
    aroundGuards(classes, this.aroundGuards);
    aroundFieldResolvers(classes, (field) =>
      scopes.isSpecialField(field)
        ? (proceed) => {
            const scope = scopes.fieldScope(field);
            return scope ? runInScope(scope, proceed) : proceed();
          }
        : undefined,
    );
    serveFromCls(AUDIT_ACTOR, () => {
      const actor = registry.actorIn(currentScope());
      return actor ? { ...actor } : undefined;
    });
    // Fastify runs hooks in the order of their adding. A testing module gets its server only later.
    this.meetServer();
    (host as Partial<HttpAdapterHost>).init$?.subscribe(() => this.meetServer());
  }

  onModuleInit(): void {
    aroundGuards(instancesOf(this.modules), this.aroundGuards);
    this.meetServer();
  }

  private meetServer(): void {
    if (this.hasServer || !this.host.httpAdapter) return;
    this.hasServer = true;
    aroundRequests(this.host.httpAdapter, this.scopes.aroundRequest);
  }
}
