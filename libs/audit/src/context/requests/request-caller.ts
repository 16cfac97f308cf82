import { randomUUID } from 'node:crypto';
import type { ExecutionContext } from '@nestjs/common';
import { contextOf } from '../../adapters/nest/guards.js';
import { type Actor, type Impersonation, isSameActor } from '../actor.js';
import type { Caller, Scope } from '../scope.js';
import { andThen, type MaybePromise } from '../timing/maybe-promise.js';
import { hasCredentials } from './http-request.js';
import type { RequestReader } from './request-reader.js';
import { callOf, nameOf } from './transports.js';

/** Work that still runs this long after the response is probably shared with later requests. */
const LATE_MS = 60_000;

/** What the middleware, guards and handlers of one request share. */
export class RequestState {
  readonly id = randomUUID();
  /** Stands for the request outside its guards and handlers: in middleware, filters and field resolvers. */
  caller!: RequestCaller;
  /** The callers of the handlers that have begun, in that order. */
  readonly handlers: RequestCaller[] = [];
  /** What `setActor` was given. */
  named?: { readonly actor?: Actor };
  endedAt?: number;
  hasWritten = false;

  constructor(readonly isHttp = false) {}

  get scope(): Scope {
    return this.caller.scope;
  }

  /** Notes that the answer has gone out. */
  end(): void {
    this.endedAt ??= Date.now();
    for (const caller of this.handlers) caller.release();
  }
}

/** How much of its request a handler's entries get: all, all but the user (`@SkipAuditActor`), or nothing (`controllers`). */
export type Disclosure = 'all' | 'no user' | 'nothing';

/** Who is behind one stage of a request. The user is looked up at each write, because it can appear at any time. */
export class RequestCaller implements Caller {
  /** It is set once the handler begins, and has the effects of its decorators. */
  handlerScope?: Scope;
  private actor?: Actor | null;
  private impersonation?: Impersonation;
  private settled?: Scope;
  private isReleased = false;

  constructor(
    readonly request: RequestState,
    private context: ExecutionContext,
    readonly disclosure: Disclosure,
    private readonly reader: RequestReader,
  ) {}

  get requestId(): string {
    return this.request.id;
  }

  get isDropped(): boolean {
    return Boolean(this.reader.options.dropLateActor) && this.isLate;
  }

  /** Until `settle`, the meta is read anew each time, because the route and the user may have come meanwhile. */
  get scope(): Scope {
    return (
      this.settled ??
      this.scopeWith(this.disclosure === 'nothing' ? undefined : this.reader.peek('meta', this.context))
    );
  }

  /** Asks the options in earnest, after the guards and before the handler. */
  settle(): MaybePromise<Scope> {
    const { reader, context, disclosure } = this;
    const identified =
      disclosure === 'all' &&
      andThen(reader.read('actor', context), (actor) =>
        andThen(actor ? reader.read('impersonator', context) : undefined, (by) => this.adopt(actor, by)),
      );
    return andThen<unknown, Scope>(identified, () =>
      andThen(
        disclosure === 'nothing' ? undefined : reader.read('meta', context),
        (meta) => (this.settled = this.scopeWith(meta)),
      ),
    );
  }

  /** This caller as a handler with another disclosure sees it. */
  disclosing(disclosure: Disclosure): RequestCaller {
    return disclosure === this.disclosure
      ? this
      : new RequestCaller(this.request, this.context, disclosure, this.reader);
  }

  findActor(): Actor | null | undefined {
    const { reader, context, request } = this;
    if (request.named) return request.named.actor;
    // The option may be costly, so it is not asked again once it has answered in earnest.
    const isFinal = this.isReleased || (this.settled && this.actor && reader.options.actor);
    if (this.disclosure !== 'all' || isFinal) return this.actor;
    const actor = reader.peek('actor', context);
    // A user who has signed out, or has lost its id by being removed, is still the one who made the request.
    if (actor ? !isSameActor(actor, this.actor) : this.actor === undefined)
      this.adopt(actor, actor ? reader.peek('impersonator', context) : undefined);
    return this.actor;
  }

  /** Lets go of the request and its body, which a timer that the handler has started would otherwise keep in memory. */
  release(): void {
    if (this.isReleased) return;
    if (!this.reader.options.actor) this.findActor();
    this.isReleased = true;
    this.context = contextOf('ended', [], this.context.getClass(), this.context.getHandler() as never);
  }

  findImpersonation(): Impersonation | undefined {
    if (this.reader.options.impersonator) this.findActor();
    return this.impersonation;
  }

  setActor(actor: Actor | undefined): void {
    this.request.named = { actor };
    if (actor) this.reader.noteUser();
  }

  noteWrite(actor: Actor | null | undefined): void {
    const { reader, context, request } = this;
    if (actor && this.isLate)
      reader.warnings.raise(
        'ACTOR_USED_LATE',
        `A write was put down to the user of ${nameOf(context)} over a minute after its response. If a timer, queue or DataLoader that this request started serves others too, start it in audit.detached() and pass it functions through audit.bind(), or set the "dropLateActor" option.`,
      );
    if (this.disclosure !== 'all' || request.named) return;
    const slow = !this.settled && (['actor', 'impersonator'] as const).find((part) => reader.isSlow(part));
    if (slow && (slow === 'actor' || actor))
      reader.warnings.raise(
        'ACTOR_NOT_AWAITED',
        `A write in a middleware or guard has no ${slow}, because the "${slow}" option is async and a write cannot wait for it. Make the option synchronous, or wrap the write in audit.as().`,
      );
    if (!actor && !request.hasWritten && hasCredentials(callOf(context).request)) reader.noteUnattributed();
    request.hasWritten = true;
  }

  private get isLate(): boolean {
    return this.request.endedAt !== undefined && Date.now() - this.request.endedAt > LATE_MS;
  }

  private adopt(actor: Actor | null | undefined, impersonator: Actor | undefined): void {
    this.actor = actor;
    this.impersonation = actor && impersonator ? { actor, impersonator } : undefined;
    if (actor) this.reader.noteUser();
  }

  private scopeWith(meta: string | undefined): Scope {
    return {
      actor: this,
      caller: this,
      requestId: this.disclosure === 'nothing' ? undefined : this.requestId,
      meta,
    };
  }
}
