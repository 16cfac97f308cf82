import { diffWordsWithSpace } from 'diff';
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { FromTo } from './value.js';

/** Characters that stay on each side of a change. */
const CONTEXT = 100;
const TIMEOUT_MS = 100;

/** Compares two texts word by word, or shows both whole where they differ too much. */
export function TextDiff({ from, to }: { from: string; to: string }): JSX.Element {
  const parts = useMemo(() => diffWordsWithSpace(from, to, { timeout: TIMEOUT_MS }), [from, to]);
  const [isWhole, setWhole] = useState(false);
  const kept =
    parts?.reduce(
      (sum, { added, removed, value }) => sum + (added || removed ? 0 : value.trim().length),
      0,
    ) ?? 0;
  if (!parts || kept < Math.min(from.length, to.length) / 4) return <FromTo from={from} to={to} />;
  return (
    <bdi class="text">
      {parts.map(({ added, removed, value }, n) => {
        if (added || removed) return added ? <ins key={n}>{value}</ins> : <del key={n}>{value}</del>;
        if (isWhole || value.length < 3 * CONTEXT) return value;
        return (
          <span key={n}>
            {n > 0 && value.slice(0, CONTEXT)}{' '}
            <button
              type="button"
              class="link"
              aria-label="Show the unchanged text"
              onClick={() => setWhole(true)}
            >
              […]
            </button>{' '}
            {n < parts.length - 1 && value.slice(-CONTEXT)}
          </span>
        );
      })}
    </bdi>
  );
}
