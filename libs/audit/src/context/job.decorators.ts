import 'reflect-metadata';
import { type ActorInput, ActorResolver } from './actor.js';
import { type AuditDetails, withDetails } from './details.js';
import { asRequestOf, currentScope, runInScope, type Scope } from './scope.js';
import { type AuditSnapshot, scopeFrom } from './snapshot.js';

/**
 * Runs a method as an actor, or as the one that a function finds in the method's arguments.
 * Outside a request, each call has a request id of its own.
 *
 * @example
 * ```ts
 * @Cron('0 3 * * *')
 * @AuditAs({ type: 'Job', id: 'cleanup' }, { reason: 'Expired' })
 * removeExpired() {}
 * ```
 */
export function AuditAs<Args extends unknown[]>(
  actor: ActorInput | ((...args: Args) => ActorInput),
  details: AuditDetails = {},
): MethodDecorator {
  return inScope((args) => {
    const given = typeof actor === 'function' ? (actor as (...args: unknown[]) => unknown)(...args) : actor;
    return asGivenActor(given, details);
  });
}

/**
 * Runs a worker's method in the context that `audit.capture()` put into its job.
 *
 * @example
 * ```ts
 * @AuditResume((job: Job) => job.data.audit)
 * async process(job: Job) {}
 * ```
 */
export function AuditResume<Args extends unknown[]>(
  snapshot: (...args: Args) => AuditSnapshot | null | undefined,
): MethodDecorator {
  return inScope((args) => scopeFrom(snapshot(...(args as Args))));
}

/** A scope for code without a module at hand. The actor is resolved by whichever module sees the write. */
export function asGivenActor(given: unknown, details: AuditDetails): Scope {
  // An entity's key can have any name, so only what is no object can be checked here.
  if (typeof given !== 'object' || given === null) new ActorResolver('User').resolve(given);
  return withDetails(asRequestOf(currentScope(), { given }), details);
}

function inScope(scopeFor: (args: unknown[]) => Scope): MethodDecorator {
  return (_target, _key, descriptor: PropertyDescriptor) => {
    const method = descriptor.value as (...args: unknown[]) => unknown;
    const wrapper = function (this: unknown, ...args: unknown[]): unknown {
      return runInScope(scopeFor(args), () => method.apply(this, args));
    };
    // Decorators below this one, such as @Cron, have left their metadata on the function.
    for (const key of Reflect.getOwnMetadataKeys(method))
      Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
    descriptor.value = Object.defineProperty(wrapper, 'name', { value: method.name });
  };
}
