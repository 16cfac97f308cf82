import { anObject, checkShape, isObject, rule, type Rules } from '../errors/shape.js';
import type { Actor, ActorResolver } from './actor.js';
import { checkDetailSize, detailRules, withDetails } from './details.js';
import { changed, type Scope } from './scope.js';
import { toStorableJson } from './storable-text.js';

/** The context as plain JSON, to be put in a job's payload. */
export interface AuditSnapshot {
  actor?: Actor | null;
  impersonator?: Actor;
  reason?: string;
  requestId?: string;
  meta?: Record<string, unknown>;
}

const snapshotRules: Rules<AuditSnapshot> = {
  ...detailRules,
  actor: rule('{ type, id } or null', (value) => value === null || isObject(value)),
  impersonator: anObject,
};

export function snapshotOf(scope: Scope, actors: ActorResolver): AuditSnapshot {
  const { reason, requestId, meta } = scope;
  const snapshot = {
    actor: actors.inScope(scope),
    impersonator: actors.impersonatorIn(scope),
    reason,
    requestId,
    meta: meta && (JSON.parse(meta) as object),
  };
  return JSON.parse(JSON.stringify(snapshot)) as AuditSnapshot;
}

/** The result takes nothing from the running scope, because a worker may have been started inside somebody's request. */
export function scopeFrom(snapshot: AuditSnapshot | null | undefined): Scope {
  if (snapshot == null) return {};
  checkShape('The audit snapshot', snapshot, snapshotRules, 'INVALID_ARGUMENT');
  const { actor, impersonator, reason, requestId } = snapshot;
  const meta = snapshot.meta ? toStorableJson(snapshot.meta) : undefined;
  // A snapshot's meta holds both the request's meta and that of `with`, each of which had its own limit.
  checkDetailSize('The meta of the audit snapshot', [meta], 2);
  const impersonation = actor && impersonator ? { actor, impersonator } : undefined;
  return withDetails({ actor: actor && { given: actor }, impersonation, meta }, { reason, requestId });
}

/** The scope with the user that its request has now, to be kept however long after the response it is used. */
export function pinned(scope: Scope, actors: ActorResolver): Scope {
  const actor = actors.inScope(scope);
  if (!actor) return scope;
  const impersonation = { actor, impersonator: actors.impersonatorIn(scope) ?? null };
  return changed(scope, { actor, impersonation, caller: undefined });
}
