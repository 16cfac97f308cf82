/**
 * The key under which the application's `ClsService` gives the actor that a write would have now.
 *
 * @example
 * const actor: Actor | undefined = cls.get(AUDIT_ACTOR);
 */
export const AUDIT_ACTOR: unique symbol = Symbol.for('nestjs-audit-trail.actor');
