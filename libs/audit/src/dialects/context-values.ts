import type { WriteContext } from './dialect.js';

/** The context in the order of `CONTEXT_COLUMNS`. */
export function contextValues({ actor, reason, requestId, meta }: WriteContext): (string | null)[] {
  return [actor?.type ?? null, actor?.id ?? null, reason ?? null, requestId ?? null, meta ?? null];
}

/** Whether the statement is as anonymous as another program's. */
export function isBlank({ actor, reason, requestId, meta, unrecorded }: WriteContext): boolean {
  return !actor && !unrecorded && reason === undefined && requestId === undefined && meta === undefined;
}
