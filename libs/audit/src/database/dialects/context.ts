// What a write tells the triggers about its actor and request.
import type { QueryRunner } from 'typeorm';
import type { Actor } from '../../context/actor.js';
import type { Tracking } from '../../context/scope.js';

/** The part of the context that can differ between the entities of one statement. */
export interface TypeContext {
  readonly reason?: string;
  /** The metadata as JSON text. */
  readonly meta?: string;
  readonly tracking?: Tracking;
  /** The actions that need a reason which the statement does not give. Only a part of `byType` has them. */
  readonly refused?: readonly string[];
}

/** What a statement tells the triggers. */
export interface WriteContext extends TypeContext {
  readonly actor: Actor | null;
  readonly requestId?: string;
  /** Replaces the reason, meta and tracking for some entry types. */
  readonly byType?: ReadonlyMap<string, TypeContext>;
}

export interface ContextProof {
  /**
   * Reads back, without writing a row, the context that the database gets with a statement of the running scope.
   * If that lacks the scope's `requestId`, it says what happened instead.
   */
  findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined>;
}

export type EventValues = Record<'type' | 'record_id' | 'action', string> &
  Record<'owner' | 'tenant', string | null>;

export const contextOfType = (context: WriteContext, type: string): TypeContext =>
  context.byType?.get(type) ?? context;

/** The context in the order of `CONTEXT_COLUMNS`. */
export function contextValues(
  context: WriteContext,
  { reason, meta }: TypeContext = context,
): (string | null)[] {
  return [
    context.actor?.type ?? null,
    context.actor?.id ?? null,
    reason ?? null,
    context.requestId ?? null,
    meta ?? null,
  ];
}

/** Encodes a context once for a run of statements, such as the write and the COMMIT of a `save`. */
export function encodingOnce<Result>(
  encode: (context: WriteContext) => Result,
): (context: WriteContext) => Result {
  let latest: { context: WriteContext; result: Result } | undefined;
  return (context) =>
    (latest?.context === context ? latest : (latest = { context, result: encode(context) })).result;
}

/** Whether the statement is as anonymous as another program's. */
export function isBlank({ actor, reason, requestId, meta, tracking, byType }: WriteContext): boolean {
  return (
    !actor &&
    !tracking &&
    !byType?.size &&
    reason === undefined &&
    requestId === undefined &&
    meta === undefined
  );
}
