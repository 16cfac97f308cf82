import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { isObservable, Observable } from 'rxjs';
import { type ChangingScope, runInScope, type Scope } from '../scope.js';
import { andThen, type MaybePromise } from '../timing/maybe-promise.js';

/** Runs what follows it in a scope. The module has one before the application's interceptors, and one after them. */
export class AuditInterceptor implements NestInterceptor {
  private readonly intercepted = new WeakSet<ExecutionContext>();

  constructor(
    private readonly scopeOf: (context: ExecutionContext) => MaybePromise<Scope | ChangingScope>,
    private readonly watch?: (context: ExecutionContext, results: Observable<unknown>) => Observable<unknown>,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): MaybePromise<Observable<unknown>> {
    // A gateway or message handler can have this interceptor both globally and on its class.
    if (this.intercepted.has(context)) return next.handle();
    this.intercepted.add(context);
    return andThen(this.scopeOf(context), (scope) => {
      const results = subscribedIn(scope, () => next.handle());
      return this.watch?.(context, results) ?? results;
    });
  }
}

const subscribedIn = (scope: Scope | ChangingScope, source: () => Observable<unknown>): Observable<unknown> =>
  new Observable((subscriber) => runInScope(scope, () => source().subscribe(subscriber)));

/** Runs a handler as the interceptor would, but gives an Observable only if the handler does. */
export const handleIn = (scope: Scope, handle: () => Promise<unknown>): Promise<unknown> =>
  runInScope(scope, handle).then((result) =>
    isObservable(result) ? subscribedIn(scope, () => result) : result,
  );
