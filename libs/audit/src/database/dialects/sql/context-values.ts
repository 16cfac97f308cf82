import type { TypeContext, WriteContext } from '../dialect.js';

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
