import { distance } from 'fastest-levenshtein';

/** The end of a message about an unknown name: the known name that is closest to it. */
export function suggestNearest(name: string, known: readonly string[]): string {
  const typed = name.slice(0, 100).toLowerCase();
  const [nearest] = known.toSorted(
    (a, b) => distance(typed, a.toLowerCase()) - distance(typed, b.toLowerCase()),
  );
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
