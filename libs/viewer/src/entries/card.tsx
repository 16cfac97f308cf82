import type { ComponentChildren, JSX } from 'preact';
import { linkTo } from '../data/route.js';
import type { Entry, Labels } from '../data/types.js';
import { counted } from '../parts/chart.js';
import { ActorLink, RecordLink } from '../parts/names.js';
import { Tag } from '../parts/states.js';
import { Time } from '../parts/time.js';
import { Changes } from './changes.js';
import { Value } from './value.js';

export const VERBS = new Map(
  Object.entries({
    create: 'created',
    update: 'updated',
    softDelete: 'archived',
    restore: 'restored',
    delete: 'deleted',
  }),
);

export const Verb = ({ action }: Pick<Entry, 'action'>): JSX.Element => (
  <Tag kind={VERBS.has(action) ? action : 'event'} title={action}>
    {VERBS.get(action) ?? action}
  </Tag>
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

/** The words and the link for what a revert has taken back. */
function undoneBy(entry: Entry): [words: string, link: string] | undefined {
  const { type, recordId: id, action, changes, meta } = entry;
  const { entry: entryId, requestId, version } = (meta?.undoes ?? {}) as Partial<Record<string, unknown>>;
  if (typeof entryId === 'string') return ['Takes back an earlier change', linkTo('entry', { entryId })];
  if (typeof requestId === 'string')
    return ['Undoes an earlier request', linkTo('request', { id: requestId })];
  if (typeof version !== 'number') return undefined;
  // A cascade deletes other records or empties their keys, and the version is not one of theirs.
  const mayBeCascade = action === 'delete' || Object.values(changes).every(({ to }) => to === null);
  if (mayBeCascade && entry.requestId)
    return ['Part of a return to an earlier version', linkTo('request', { id: entry.requestId })];
  const undone = { type, id, view: 'compare', from: version, to: entry.version - 1 };
  return [`Returns to version ${version}, and takes back what came after`, linkTo('record', undone)];
}

/** Says whether an entry is a revert, and why it was made. */
export function Cause({ entry }: { entry: Entry }): JSX.Element {
  const [words, link] = undoneBy(entry) ?? [];
  return (
    <>
      {link && (
        <p class="small">
          <Tag kind="revert">Revert</Tag> <a href={link}>{words}</a>
        </p>
      )}
      {entry.reason && (
        <blockquote>
          <Value value={entry.reason} />
        </blockquote>
      )}
    </>
  );
}

interface Props {
  entry: Entry;
  labels: Labels;
  isFresh: boolean;
  /** The group around it has the link to its request. */
  isGrouped?: boolean;
  children: ComponentChildren;
}

export function Card({ entry, labels, isFresh, isGrouped, children }: Props): JSX.Element {
  const { type, recordId: id, version, action, changes, requestId, tenant, owner, meta, at, erased } = entry;
  const summary = summaryOf(entry);
  const details = [
    ...Object.entries({ tenant, owner }).filter(([, value]) => value !== null),
    ...Object.entries(meta ?? {}),
  ];
  return (
    <article class={isFresh ? 'card entry fresh' : 'card entry'}>
      <header>
        <ActorLink entry={entry} labels={labels} />
        <Verb action={action} />
        {summary ? <bdi>{summary}</bdi> : <RecordLink record={{ type, id }} labels={labels} />}
        <span class="when muted small">
          v{version} · <Time at={at} form="clock" />
        </span>
      </header>
      <Cause entry={entry} />
      <Changes type={type} changes={changes} labels={labels} action={action} isBrief />
      <footer class="small">
        {requestId && !isGrouped && <a href={linkTo('request', { id: requestId })}>Whole request</a>}
        {children}
        {erased && <span class="muted">Erased: {erased.join(', ')}</span>}
        {details.length > 0 && (
          <details>
            <summary>Details</summary>
            <dl class="fields">
              {details.map(([name, value], n) => (
                <div key={n}>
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
