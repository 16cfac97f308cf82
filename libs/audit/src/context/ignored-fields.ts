// Triggers record every change, and entries are append-only. So the fields that one call ignores are named in its
// entries' meta, and left out when the entries are read. Time travel and revert read the stored changes, and stay exact.

export const IGNORED_KEY = '$ignored';

/** The meta with the ignored paths in it. The application's own key of that name is renamed, or a client could hide a change. */
export function withIgnored(meta: string | undefined, paths?: readonly string[]): string | undefined {
  const own = meta?.includes(IGNORED_KEY) ? meta.replaceAll(`"${IGNORED_KEY}":`, `"${IGNORED_KEY}_":`) : meta;
  return paths ? JSON.stringify({ ...(JSON.parse(own ?? '{}') as object), [IGNORED_KEY]: paths }) : own;
}

/** Removes from an entry's changes those that its stored meta names. */
export function dropIgnored(changes: Record<string, unknown>, meta: string | null): void {
  const paths = meta?.includes(IGNORED_KEY) && (JSON.parse(meta) as Record<string, unknown>)[IGNORED_KEY];
  if (Array.isArray(paths)) for (const path of paths) delete changes[String(path)];
}
