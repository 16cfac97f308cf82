import { type ComponentChildren, Fragment, type JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { linkTo } from '../data/route.js';
import type { Entry, Labels } from '../data/types.js';
import { type Entries, keyOf } from '../data/use-entries.js';
import { counted } from '../parts/chart.js';
import { ActorLink, RecordLink } from '../parts/names.js';
import { Failure, Loading, Tag } from '../parts/states.js';
import { localText, Time } from '../parts/time.js';
import { Changes } from './changes.js';
import { Value } from './value.js';

const VERBS = new Map(
  Object.entries({
    create: 'created',
    update: 'updated',
    softDelete: 'archived',
    restore: 'restored',
    delete: 'deleted',
  }),
);

/** Describes an erasure or an export in words, because its random id would tell nothing. */
function summaryOf({ type, meta }: Entry): string | undefined {
  const { erased, export: exported } = (meta ?? {}) as {
    erased?: Partial<Record<string, string>>;
    export?: { format?: string };
  };
  if (type === 'Export' && exported) return `Entries as ${String(exported.format).toUpperCase()}`;
  if (type !== 'Erasure' || !erased) return undefined;
  return `${erased.actorType ? 'An actor' : `The values of ${erased.type} ${erased.id}`}, in ${counted(Number(erased.entries))}`;
}

function Card({
  entry,
  labels,
  isFresh,
  children,
}: {
  entry: Entry;
  labels: Labels;
  isFresh: boolean;
  children: ComponentChildren;
}): JSX.Element {
  const { type, recordId: id, version, action, changes, reason, requestId, meta, at, erased } = entry;
  const summary = summaryOf(entry);
  return (
    <article class={isFresh ? 'card entry fresh' : 'card entry'}>
      <header>
        <ActorLink entry={entry} labels={labels} />
        <Tag kind={VERBS.has(action) ? action : 'event'} title={action}>
          {VERBS.get(action) ?? action}
        </Tag>
        {summary ? <bdi>{summary}</bdi> : <RecordLink record={{ type, id }} labels={labels} />}
        <span class="when muted small">
          v{version} · <Time at={at} form="clock" />
        </span>
      </header>
      {reason && (
        <blockquote>
          <Value value={reason} />
        </blockquote>
      )}
      <Changes changes={changes} action={action} isBrief />
      <footer class="small">
        {requestId && <a href={linkTo('request', { id: requestId })}>Whole request</a>}
        {children}
        {erased && <span class="muted">Erased: {erased.join(', ')}</span>}
        {meta && (
          <details>
            <summary>Details</summary>
            <dl class="fields">
              {Object.entries(meta).map(([name, value]) => (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>
                    <Value value={value} />
                  </dd>
                </div>
              ))}
            </dl>
          </details>
        )}
      </footer>
    </article>
  );
}

interface Props {
  entries: Entries;
  empty: JSX.Element;
  actions?: (entry: Entry) => ComponentChildren;
}

/** Lists entries by day, and loads more as the end comes into view. */
export function EntryList({
  entries: { page, error, fresh, more, reload },
  empty,
  actions,
}: Props): JSX.Element {
  const end = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (!end.current || error) return;
    const observer = new IntersectionObserver(
      (seen) => seen.some(({ isIntersecting }) => isIntersecting) && more(),
      { rootMargin: '400px' },
    );
    observer.observe(end.current);
    return () => observer.disconnect();
  }, [page?.next, error]);
  const failure = error && <Failure error={error} retry={reload} />;
  if (!page) return failure ?? <Loading />;
  const days = page.items.map(({ at }) => localText(at, 'day'));
  return (
    <div class="stack">
      <p class="unseen" role="status">
        {fresh.size > 0 && counted(fresh.size, 'new entry', 'new entries')}
      </p>
      {page.items.length === 0 && !page.next && empty}
      {page.items.map((entry, n) => (
        <Fragment key={keyOf(entry)}>
          {days[n] !== days[n - 1] && <h2 class="day">{days[n]}</h2>}
          <Card entry={entry} labels={page.labels} isFresh={fresh.has(keyOf(entry))}>
            {actions?.(entry)}
          </Card>
        </Fragment>
      ))}
      {failure}
      {page.next && (
        <button ref={end} onClick={more}>
          Show older entries
        </button>
      )}
    </div>
  );
}
