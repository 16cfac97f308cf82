import { type ComponentChildren, Fragment, type JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Query } from '../data/api.js';
import { linkTo } from '../data/route.js';
import type { Entry, Labels } from '../data/types.js';
import { type Entries, keyOf, useEntries } from '../data/use-entries.js';
import { counted } from '../parts/chart.js';
import { ActorLink } from '../parts/names.js';
import { Empty, Failure, Loading } from '../parts/states.js';
import { localText, Time } from '../parts/time.js';
import { Card, Cause, Verb } from './card.js';
import { filterFor, type Group, groupsOf } from './groups.js';

/** A group of more entries is one line, as the server folds them. */
const MAX_UNFOLDED = 10;
const SHOWN_KINDS = 4;

function Opened({ filter, count }: { filter: Query; count: number }): JSX.Element {
  return <EntryList entries={useEntries(filter, count)} grouping="within" />;
}

/** One line for many entries, which are loaded only when it is opened. */
function Folded({ group, labels, filter }: { group: Group; labels: Labels; filter: Query }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const { count, kinds, until } = group;
  const entry = group.entries[0]!;
  const largest = kinds.toSorted((a, b) => b.count - a.count);
  return (
    <div class="group folded">
      <div class="card entry">
        <header>
          <ActorLink entry={entry} labels={labels} />
          {largest.slice(0, SHOWN_KINDS).map(({ type, action, count }) => (
            <span key={`${action} ${type}`}>
              <Verb action={action} />{' '}
              <strong>
                {count.toLocaleString()} × <bdi>{type}</bdi>
              </strong>
            </span>
          ))}
          {largest.length > SHOWN_KINDS && <span>and more</span>}
          <button class="link small" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? 'Hide' : 'Show'} {counted(count)}
          </button>
          {entry.requestId && (
            <a class="small aside" href={linkTo('request', { id: entry.requestId })}>
              Whole request
            </a>
          )}
          <span class="when muted small">
            <Time at={until} form="clock" />
          </span>
        </header>
        <Cause entry={entry} />
      </div>
      {isOpen && <Opened filter={filterFor(group, filter)} count={count} />}
    </div>
  );
}

interface Props {
  entries: Entries;
  empty?: JSX.Element;
  /** `folded` makes one line of a large group, and `within` is the list in such a line. Default: `requests`. */
  grouping?: 'folded' | 'requests' | 'none' | 'within';
  actions?: (entry: Entry) => ComponentChildren;
}

/** Lists entries by day, and loads more as the end comes into view. */
export function EntryList({ entries, empty, grouping = 'requests', actions }: Props): JSX.Element {
  const { filter, page, error, fresh, isLoadingMore, more, reload } = entries;
  const end = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (!end.current || error) return;
    // A long search answers in parts, and an empty part does not mean that there is nothing.
    if (page?.items.length === 0) return more();
    // An opened line must not grow for ever, or nobody could scroll past it.
    if (grouping === 'within') return;
    const observer = new IntersectionObserver(
      (seen) => seen.some(({ isIntersecting }) => isIntersecting) && more(),
      { rootMargin: '400px' },
    );
    observer.observe(end.current);
    return () => observer.disconnect();
  }, [page, error]);
  const failure = error && <Failure error={error} retry={reload} />;
  if (!page) return failure ?? <Loading />;
  const { items, labels, next, hint } = page;
  const groups = ['none', 'within'].includes(grouping)
    ? items.flatMap((entry) => groupsOf([entry], false))
    : groupsOf(items, grouping === 'folded');
  const days = groups.map(({ until }) => localText(until, 'day'));
  const card = (entry: Entry, isGrouped: boolean): JSX.Element => (
    <Card key={keyOf(entry)} {...{ entry, labels, isGrouped }} isFresh={fresh.has(keyOf(entry))}>
      {actions?.(entry)}
    </Card>
  );
  const content = (group: Group): JSX.Element => {
    const { count, entries: own } = group;
    if (count === 1) return card(own[0]!, grouping === 'within');
    if (grouping === 'folded' && count > MAX_UNFOLDED) return <Folded {...{ group, labels, filter }} />;
    return (
      <div class="group" role="group" aria-label="One request">
        <p class="row small">
          <span class="muted">{counted(count)} of one request</span>
          <a href={linkTo('request', { id: own[0]!.requestId! })}>Whole request</a>
        </p>
        {own.map((entry) => card(entry, true))}
      </div>
    );
  };
  const further = grouping === 'within' || filter.order === 'asc' ? 'more' : 'older';
  return (
    <div class="stack">
      <p class="unseen" role="status">
        {fresh.size > 0 && counted(fresh.size, 'new entry', 'new entries')}
      </p>
      {items.length === 0 && !next && (hint ? <Empty title="Check the filter">{hint}</Empty> : empty)}
      {groups.map((group, n) => (
        <Fragment key={keyOf(group.entries[0]!)}>
          {days[n] !== days[n - 1] && grouping !== 'within' && <h2 class="day">{days[n]}</h2>}
          {content(group)}
        </Fragment>
      ))}
      {failure}
      {next && (
        <button ref={end} onClick={more}>
          {isLoadingMore || (items.length === 0 && !error)
            ? `Looking through ${further} entries…`
            : `Show ${further} entries`}
        </button>
      )}
    </div>
  );
}
