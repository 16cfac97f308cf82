import type { ActorInput } from '../../context/actor.js';
import type { AuditDetails } from '../../context/details.js';
import { asGivenActor } from '../../context/job.decorators.js';
import { runInScope } from '../../context/scope.js';

/**
 * Runs `work` as if in a request of this actor. Needs no application at hand.
 *
 * @example
 * await actAs(user, () => articlesService.publish(7));
 */
export function actAs<Result>(actor: ActorInput, work: () => Result, details: AuditDetails = {}): Result {
  return runInScope(asGivenActor(actor, details), work);
}
