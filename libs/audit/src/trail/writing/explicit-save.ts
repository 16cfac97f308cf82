import type { ActorInput } from '../../context/actor.js';
import { type AuditDetails, withDetails } from '../../context/details.js';
import { asRequestOf, changed, currentScope, runInScope } from '../../context/scope.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';

/** Runs `save` as one request of `actor`. It counts as an explicit call, but does not override `without`. */
export function saveAs<Result>(
  registry: AuditRegistry,
  actor: ActorInput,
  details: AuditDetails,
  save: () => Result,
): Result {
  const request = asRequestOf(currentScope(), registry.actors.resolve(actor));
  const scope = changed(request, { tracking: request.tracking ?? 'explicit' });
  return runInScope(withDetails(scope, details), save);
}
