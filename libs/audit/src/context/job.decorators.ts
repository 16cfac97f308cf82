import 'reflect-metadata';
import { wrapMethod } from '../adapters/nest/metadata.js';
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
    descriptor.value = wrapMethod(method, (proceed, args) => runInScope(scopeFor(args), proceed));
  };
}
