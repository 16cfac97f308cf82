/** Ascending ids as `1-5,9`. */
export function encodeIds(ids: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const id of ids.toSorted((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.[1] === id - 1) last[1] = id;
    else runs.push([id, id]);
  }
  return runs.map(([low, high]) => (low === high ? low : `${low}-${high}`)).join();
}

/** No batch ever has this many ids. */
const MAX_IDS = 100_000;

/** Returns `undefined` for text that `encodeIds` cannot have given. */
export function decodeIds(text: unknown): number[] | undefined {
  if (typeof text !== 'string') return undefined;
  const ids: number[] = [];
  for (const run of text === '' ? [] : text.split(',')) {
    const [, low, high = low] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(run) ?? [];
    if (!low || Number(low) <= (ids.at(-1) ?? -1) || ids.length + Number(high) - Number(low) > MAX_IDS)
      return undefined;
    for (let id = Number(low); id <= Number(high); id++) ids.push(id);
  }
  return ids;
}

/** A predicate for ascending ids, of which there is at least one. */
export const amongIds = (column: string, ids: readonly number[]): string =>
  ids.at(-1)! - ids[0]! === ids.length - 1
    ? `${column} BETWEEN ${ids[0]} AND ${ids.at(-1)}`
    : `${column} IN (${ids.join()})`;
