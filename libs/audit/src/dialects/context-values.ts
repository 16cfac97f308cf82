import type { WriteContext } from './dialect.js';

/** The context in the order of `CONTEXT_COLUMNS`. */
export function contextValues({ actor, reason, requestId, meta }: WriteContext): (string | null)[] {
  return [actor?.type ?? null, actor?.id ?? null, reason ?? null, requestId ?? null, meta ?? null];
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
export function isBlank({ actor, reason, requestId, meta, unrecorded }: WriteContext): boolean {
  return !actor && !unrecorded && reason === undefined && requestId === undefined && meta === undefined;
}
