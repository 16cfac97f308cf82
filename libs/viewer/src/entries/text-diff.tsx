import { diffWordsWithSpace } from 'diff';
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { CutText, FromTo } from './value.js';

/** Characters that stay on each side of a change. */
const CONTEXT = 100;
const TIMEOUT_MS = 100;
/** The timeout does not cover splitting a text into words, so no more than this is compared or shown whole. */
const MAX_LENGTH = 100_000;

type Part = { value: string; added?: boolean; removed?: boolean };

/** Of longer texts, only the stretch between their common start and their common end is compared. */
function partsOf(from: string, to: string): Part[] | undefined {
  const compare = (old: string, now: string): Part[] | undefined =>
    Math.max(old.length, now.length) > MAX_LENGTH
      ? undefined
      : diffWordsWithSpace(old, now, { timeout: TIMEOUT_MS });
  if (Math.max(from.length, to.length) <= MAX_LENGTH) return compare(from, to);
  const shorter = Math.min(from.length, to.length);
  let [start, end] = [0, 0];
  while (start < shorter && from[start] === to[start]) start++;
  while (start + end < shorter && from.at(-1 - end) === to.at(-1 - end)) end++;
  // The margins keep the changed words whole.
  [start, end] = [Math.max(start - CONTEXT, 0), Math.max(end - CONTEXT, 0)];
  const middle = compare(from.slice(start, from.length - end), to.slice(start, to.length - end));
  return middle && [{ value: from.slice(0, start) }, ...middle, { value: from.slice(from.length - end) }];
}

/** Compares two texts word by word, or shows both whole where they differ too much. */
export function TextDiff({ from, to }: { from: string; to: string }): JSX.Element {
  const parts = useMemo(() => partsOf(from, to), [from, to]);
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
        if (isWhole && value.length > MAX_LENGTH) return <CutText key={n} text={value} />;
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
