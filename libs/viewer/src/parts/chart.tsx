import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get, type Query, searchOf } from '../data/api.js';
import { useLoad } from '../data/use-load.js';
import { localText, Time } from './time.js';

interface Activity {
  since: string;
  step: number;
  counts: number[];
  partial: boolean;
}

const REFRESH_MS = 3000;

export const counted = (count: number, one = 'entry', many = 'entries'): string =>
  `${count.toLocaleString()} ${count === 1 ? one : many}`;

/** Charts activity over time. After an error it shows nothing, because the list tells the cause. */
export function Chart({ query, changes }: { query: Query; changes: number }): JSX.Element | null {
  const [shown, setShown] = useState(changes);
  // Counting costs more than reading a page, so the chart follows changes with a delay.
  useEffect(() => {
    if (shown === changes) return;
    const timer = setTimeout(() => setShown(changes), REFRESH_MS);
    return () => clearTimeout(timer);
  }, [shown === changes, shown]);
  const { value } = useLoad(searchOf(query), (signal) => get<Activity>('activity', query, signal), shown);
  const total = value?.counts.reduce((sum, count) => sum + count, 0);
  if (!value || !total) return null;
  const { counts, step, partial } = value;
  const [since, most] = [Date.parse(value.since), Math.max(...counts)];
  const summary = `${partial ? 'The newest ' : ''}${counted(total)}`;
  return (
    <figure class="chart">
      <svg
        viewBox={`0 0 ${counts.length * 10} 50`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${summary} since ${localText(since)}`}
      >
        {counts.map((count, n) => {
          const height = count && Math.max((50 * count) / most, 2);
          return (
            <rect key={n} x={n * 10 + 1} y={50 - height} width={8} height={height}>
              <title>{`${counted(count)} from ${localText(since + n * step, 'short')}`}</title>
            </rect>
          );
        })}
      </svg>
      <figcaption class="muted small">
        <Time at={since} form="short" />
        <strong>{summary}</strong>
        <Time at={since + step * counts.length} form="short" />
      </figcaption>
    </figure>
  );
}
