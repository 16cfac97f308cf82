import type { Actor } from '../../context/actor.js';
import { withIgnored } from '../../context/ignored-fields.js';
import { storedMeta } from '../../context/impersonator-meta.js';
import { type Scope, trackingOf } from '../../context/scope.js';
import type { TypeContext, WriteContext } from '../../database/dialects/dialect.js';

/** Turns a scope into what a statement tells the triggers or the follower. */
export function writeContextOf(scope: Scope, actor: Actor | null, impersonator?: Actor): WriteContext {
  const { reason, requestId, tracking, trackingByType, shaped, ignored } = scope;
  const meta = storedMeta(withIgnored(scope.meta), impersonator);
  if (!trackingByType && !shaped && !ignored) return { actor, reason, requestId, meta, tracking };
  const types = new Set([trackingByType, shaped, ignored].flatMap((byType) => [...(byType?.keys() ?? [])]));
  const ownOf = (type: string): [string, TypeContext] => {
    const details = shaped?.get(type) ?? scope;
    const own = {
      reason: details.reason,
      meta: storedMeta(withIgnored(details.meta, ignored?.get(type)), impersonator),
    };
    return [type, { ...own, tracking: trackingOf(scope, type) }];
  };
  return { actor, reason, requestId, meta, tracking, byType: new Map([...types].map(ownOf)) };
}
