import { types } from 'node:util';
import type { ExecutionContext } from '@nestjs/common';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, show } from '../../errors/shape.js';
import type { Warnings } from '../../errors/warnings.js';
import type { Actor, ActorResolver } from '../actor.js';
import { checkDetailSize } from '../details.js';
import { runInScope } from '../scope.js';
import { toStorableJson } from '../storable-text.js';
import { andThen, isPromise, type MaybePromise } from '../timing/maybe-promise.js';
import { authenticatedUser, metaWithShortHeaders } from './http-request.js';
import type { ContextOptions } from './request.options.js';
import { callOf, nameOf } from './transports.js';

interface Parts {
  actor: Actor | null | undefined;
  impersonator: Actor | undefined;
  meta: string | undefined;
}

/** So many requests with credentials may write without a user before that counts as a fault. */
const MAX_UNATTRIBUTED = 50;

/** Reads the actor, the impersonator and the meta from a request, by the options or from the usual places. */
export class RequestReader {
  private readonly slowOptions = new Set<keyof Parts>();
  private hasFoundUser = false;
  private unattributed = 0;

  constructor(
    readonly options: ContextOptions,
    private readonly actors: ActorResolver,
    readonly warnings: Warnings,
  ) {}

  /** Reads a part once the guards have run. An option may take its time, and its error fails the request. */
  read<Part extends keyof Parts>(part: Part, context: ExecutionContext): MaybePromise<Parts[Part]> {
    return this.readers[part](context);
  }

  /** Reads a part in the middle of a write, which cannot wait and must not fail for it. */
  peek<Part extends keyof Parts>(part: Part, context: ExecutionContext): Parts[Part] | undefined {
    if (this.isSlow(part)) return undefined;
    try {
      // The empty scope keeps an option that asks for the actor from calling itself.
      const answer = runInScope({}, () => this.read(part, context));
      if (!isPromise(answer)) return answer;
      answer.catch(() => undefined);
    } catch {
      // An option may well expect a handler or a user that the request does not have yet.
    }
    return undefined;
  }

  /** Whether the option is known to answer with a promise. */
  isSlow(part: keyof Parts): boolean {
    const option = this.options[part];
    return option !== undefined && (this.slowOptions.has(part) || types.isAsyncFunction(option));
  }

  noteUser(): void {
    if (!this.hasFoundUser) this.warnings.withdraw('ACTOR_NEVER_FOUND');
    this.hasFoundUser = true;
  }

  /** Counts a request that has credentials and writes without a user. */
  noteUnattributed(): void {
    if (this.hasFoundUser || ++this.unattributed !== MAX_UNATTRIBUTED) return;
    const cause = this.options.actor
      ? 'the "actor" option has never returned one. Correct that option'
      : 'none was ever found in request.user. Say where yours is with the "actor" option';
    this.warnings.raise(
      'ACTOR_NEVER_FOUND',
      `${MAX_UNATTRIBUTED} requests with credentials have written without a user, because ${cause}.`,
    );
  }

  private readonly readers: {
    [Part in keyof Parts]: (context: ExecutionContext) => MaybePromise<Parts[Part]>;
  } = {
    actor: (context) => (this.options.actor ? this.person('actor', context) : this.user(context)),
    impersonator: (context) => this.person('impersonator', context),
    meta: (context) => {
      const call = callOf(context);
      if (!this.options.meta) return andThen(call.meta(), (meta) => meta && toStorableJson(meta));
      return andThen(this.ask('meta', context), (meta) => {
        if (meta == null) return undefined;
        if (!isObject(meta))
          throw new AuditError(
            'INVALID_OPTION',
            `The "meta" option must return an object, not ${show(meta)}.`,
          );
        const json = metaWithShortHeaders(meta, call.request);
        checkDetailSize('The result of the "meta" option', [json]);
        return json;
      });
    },
  };

  private person(part: 'actor' | 'impersonator', context: ExecutionContext): MaybePromise<Actor | undefined> {
    return andThen(this.ask(part, context), (given) =>
      given == null ? undefined : this.actors.resolve(given),
    );
  }

  private ask(part: keyof Parts, context: ExecutionContext): MaybePromise<unknown> {
    const answer: unknown = this.options[part]?.(context);
    // An option may return another library's promise, which `andThen` would take for the value.
    if (typeof (answer as Partial<PromiseLike<unknown>> | null | undefined)?.then !== 'function')
      return answer;
    this.slowOptions.add(part);
    return Promise.resolve(answer);
  }

  private user(context: ExecutionContext): Actor | null | undefined {
    const user = callOf(context)
      .holders.map(authenticatedUser)
      .find((found) => found !== undefined);
    if (user === undefined) return undefined;
    const actor = this.actors.resolveIfIdentified(user);
    // This is no error, because during an OAuth sign-up, for example, the user has no id yet.
    if (!actor)
      this.warnings.raise(
        'ACTOR_WITHOUT_ID',
        `The user of ${nameOf(context)} has no id, sub or userId, so its entries have no actor. Say where the id is with the "actor" option.`,
      );
    return actor ?? null;
  }
}
