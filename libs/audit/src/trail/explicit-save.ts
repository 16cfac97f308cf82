import { randomUUID } from 'node:crypto';
import type { ActorInput } from '../context/actor.js';
import { type AuditDetails, withDetails } from '../context/details.js';
import { currentScope, runInScope } from '../context/scope.js';
import type { AuditRegistry } from './audit-registry.js';

/** Runs `save` as one request of `actor`. It counts as an explicit call, but does not override `without`. */
export function saveAs<Result>(
  registry: AuditRegistry,
  actor: ActorInput,
  details: AuditDetails,
  save: () => Result,
): Result {
  const outer = currentScope();
  const scope = {
    ...outer,
    actor: registry.actors.resolve(actor),
    requestId: outer.requestId ?? randomUUID(),
    tracking: outer.tracking ?? ('explicit' as const),
  };
  return runInScope(withDetails(scope, details), save);
}
