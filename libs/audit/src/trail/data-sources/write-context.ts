import type { Actor } from '../../context/actor.js';
import { type Scope, trackingOf } from '../../context/scope.js';
import type { TypeContext, WriteContext } from '../../database/dialects/dialect.js';

/** Turns a scope into what a statement tells the triggers or the follower. */
export function writeContextOf(scope: Scope, actor: Actor | null): WriteContext {
  const { reason, requestId, meta, tracking, trackingByType, shaped } = scope;
  if (!trackingByType && !shaped) return { actor, reason, requestId, meta, tracking };
  const types = new Set([...(trackingByType?.keys() ?? []), ...(shaped?.keys() ?? [])]);
  const ownOf = (type: string): [string, TypeContext] => [
    type,
    { ...(shaped?.get(type) ?? { reason, meta }), tracking: trackingOf(scope, type) },
  ];
  return { actor, reason, requestId, meta, tracking, byType: new Map([...types].map(ownOf)) };
}
