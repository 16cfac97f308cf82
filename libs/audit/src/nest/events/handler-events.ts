import { type ExecutionContext, Logger } from '@nestjs/common';
import { catchError, concatMap, concatWith, defer, finalize, ignoreElements, type Observable } from 'rxjs';
import { callOf } from '../../context/requests/transports.js';
import { changed, runInScope, type Scope } from '../../context/scope.js';
import { within } from '../../context/timing/pause.js';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { RecordId } from '../../trail/filter.js';
import { logEvent, type LogOptions } from '../../trail/writing/event-log.js';
import { eventOf, type HandlerEvent } from './audit-event.decorator.js';

/** How a call has ended. */
interface Ending {
  readonly outcome: 'success' | 'failure' | 'refused';
  readonly result?: unknown;
  readonly error?: unknown;
  readonly status?: number;
}

const outcomeOf = (status = 500): Ending['outcome'] =>
  status < 400 ? 'success' : [401, 403].includes(status) ? 'refused' : 'failure';

/** A handler that has the response injected can answer with an error without throwing one. */
function answered(context: ExecutionContext, result: unknown): Ending {
  const { statusCode = 200 } =
    context.getType() === 'http' ? context.switchToHttp().getResponse<{ statusCode?: number }>() : {};
  return { outcome: outcomeOf(statusCode), result, status: statusCode < 400 ? undefined : statusCode };
}

/** A transaction that a middleware holds until the response may have locked the record, so the response waits no longer. */
const MAX_WAIT_MS = 5000;

const reportLost = ({ action }: HandlerEvent, cause: unknown): void =>
  new Logger('Audit').error(`The event "${action}" was not recorded: ${messageOf(cause)}`);

const statusOf = (error: unknown): number | undefined =>
  (error as { getStatus?: () => number } | null | undefined)?.getStatus?.();

/** Writes the entries of the handlers that are marked `@AuditEvent`. */
export class HandlerEvents {
  constructor(
    private readonly registry: AuditRegistry,
    private readonly scopeOf: (context: ExecutionContext) => Scope,
  ) {}

  /** Logs the call if its guards do not let it pass. */
  watchGuards(context: ExecutionContext, verdict: Promise<boolean>): Promise<boolean> {
    if (!eventOf(context)) return verdict;
    return verdict.then(
      (passes) => passes || this.logQuietly(context, { outcome: 'refused' }).then(() => false),
      (error: unknown) => {
        // A guard that throws something other than an exception for the client has broken, and has not refused.
        const isRefusal = (statusOf(error) ?? 500) < 500 || (error instanceof Error && 'getError' in error);
        return this.failing(context, { outcome: isRefusal ? 'refused' : 'failure', error });
      },
    );
  }

  /** Logs the call once: before its first result goes out, or at its end if it has none. */
  watchHandler(context: ExecutionContext, results: Observable<unknown>): Observable<unknown> {
    if (!eventOf(context)) return results;
    let logged: Promise<void> | undefined;
    // A result whose entry cannot be written is withheld, as a write would fail.
    const succeed = (result?: unknown): Promise<void> =>
      (logged ??= this.log(context, answered(context, result)));
    return results.pipe(
      catchError((error: unknown) => {
        if (logged) throw error;
        logged = Promise.resolve();
        return this.failing(context, {
          outcome: outcomeOf(Math.max(statusOf(error) ?? 500, 400)),
          error,
        });
      }),
      concatMap((result) => succeed(result).then(() => result)),
      concatWith(defer(() => succeed()).pipe(ignoreElements())),
      // A client can leave a stream before it has sent anything.
      finalize(() => void (logged ??= this.logQuietly(context, { outcome: 'failure' }))),
    );
  }

  private async failing(context: ExecutionContext, ending: Ending): Promise<never> {
    await this.logQuietly(context, ending);
    throw ending.error;
  }

  /** The call has its own error to tell, which must not be replaced. */
  private logQuietly(context: ExecutionContext, ending: Ending): Promise<void> {
    return this.log(context, ending).catch((cause: unknown) => reportLost(eventOf(context)!, cause));
  }

  private async log(
    context: ExecutionContext,
    { outcome, result, error, status = statusOf(error) }: Ending,
  ): Promise<void> {
    const event = eventOf(context)!;
    // After a failure, a function may miss what it expects, such as the result. The call is still logged.
    const attempt = <Value>(read: () => Value): Value | undefined => {
      try {
        return read();
      } catch (cause) {
        if (outcome === 'success') throw cause;
        return undefined;
      }
    };
    const id = attempt(() => idOf(event, context, result)) ?? undefined;
    const meta = {
      ...attempt(() => event.meta?.(context, result)),
      outcome,
      status,
      ...(error instanceof Error && { error: error.name }),
    };
    const scope = changed(this.scopeOf(context), { tracking: undefined });
    const tenant = attempt(() => event.tenant?.(context)) ?? undefined;
    const attached = tenant === undefined ? undefined : this.registry.tenants.named(String(tenant));
    const write = (options: LogOptions): Promise<void> =>
      runInScope(scope, () =>
        logEvent(
          attached?.registry ?? this.registry,
          event.action,
          { type: event.type, ...options },
          { isApart: true },
        ),
      );
    const written = write({ id, tenant, meta }).catch((cause: unknown) => {
      // The id comes from the client, who must not escape the trail by sending one that no record can have.
      if (
        (id ?? tenant) === undefined ||
        !(cause instanceof AuditError) ||
        !cause.code.startsWith('INVALID_')
      )
        throw cause;
      return write({ meta: { ...meta, invalidId: show(id ?? tenant) } });
    });
    await within(
      MAX_WAIT_MS,
      written,
      () => void written.catch((cause: unknown) => reportLost(event, cause)),
    );
  }
}

function idOf(
  { id, type }: HandlerEvent,
  context: ExecutionContext,
  result: unknown,
): RecordId | null | undefined {
  if (typeof id === 'function') return id(context, result);
  const parameters = callOf(context).parameters as Partial<Record<string, RecordId>> | undefined;
  if (id === undefined) return type === undefined ? undefined : parameters?.id;
  return parameters && Object.hasOwn(parameters, id) ? parameters[id] : id;
}
