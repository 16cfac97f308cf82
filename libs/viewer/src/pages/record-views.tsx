import type { JSX, TargetedEvent } from 'preact';
import { get, type Query, recordPath } from '../data/api.js';
import { go, linkTo } from '../data/route.js';
import type { Change, Entry, Labels, Reference } from '../data/types.js';
import { useLoad } from '../data/use-load.js';
import { Changes } from '../entries/changes.js';
import { type Field, FieldValue, Value } from '../entries/value.js';
import { ActorLink } from '../parts/names.js';
import { Await, Empty, Tag } from '../parts/states.js';
import { Time } from '../parts/time.js';

export interface Viewed {
  record: Reference;
  /** The last version. */
  head: number;
  /** The parameters of the link that do not belong to one view. */
  kept: Query;
  labels: Labels;
}

/** Picks versions, and keeps them in the URL. */
export function Versions({
  kept,
  head,
  view,
  inputs,
  values,
}: Viewed & { view: string; inputs: Record<string, string>; values: Record<string, number> }): JSX.Element {
  const apply = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    go('record', {
      ...kept,
      view,
      ...(Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>),
    });
  };
  return (
    <form class="row versions" onSubmit={apply} onChange={(event) => event.currentTarget.requestSubmit()}>
      {Object.entries(inputs).map(([name, label]) => (
        <label key={name}>
          {label}
          <input type="number" name={name} min={0} max={head} required value={values[name]} />
        </label>
      ))}
      <button>Show</button>
    </form>
  );
}

export function CompareView({ from, to, ...viewed }: Viewed & { from: number; to: number }): JSX.Element {
  const path = recordPath(viewed.record.type, viewed.record.id, 'diff');
  const loaded = useLoad(`${path}${from}-${to}`, (signal) =>
    get<Record<string, Change>>(path, { from, to }, signal),
  );
  return (
    <div class="stack">
      <Versions
        {...viewed}
        view="compare"
        inputs={{ from: 'From version', to: 'To version' }}
        values={{ from, to }}
      />
      <Await loaded={loaded}>
        {(changes) =>
          Object.keys(changes).length > 0 ? (
            <div class="card">
              <Changes type={viewed.record.type} changes={changes} labels={viewed.labels} />
            </div>
          ) : (
            <Empty title="No difference">The two versions have the same values.</Empty>
          )
        }
      </Await>
    </div>
  );
}

function Setting({ change, field }: { change?: Change; field: Field }): JSX.Element {
  if (change?.redacted ?? change?.erased)
    return <Tag kind={change.erased ? 'erased' : 'redacted'}>{change.erased ? 'Erased' : 'Redacted'}</Tag>;
  return change && 'to' in change ? (
    <FieldValue value={change.to} field={field} />
  ) : (
    <i class="absent">see that version</i>
  );
}

export function BlameView({ record, head, labels }: Viewed): JSX.Element {
  const path = recordPath(record.type, record.id, 'blame');
  const loaded = useLoad(path, (signal) => get<Record<string, Entry | null>>(path, {}, signal), head);
  return (
    <Await loaded={loaded}>
      {(blame) => (
        <div class="card scroll" tabIndex={0} role="region" aria-label="Who set each field">
          <table>
            <thead>
              <tr>
                <th>Field</th>
                <th>Value</th>
                <th>Last set by</th>
                <th>When</th>
              </tr>
            </thead>
            <tbody>
              {Object.entries(blame).map(([field, entry]) => (
                <tr key={field}>
                  <th scope="row" class="code">
                    {field}
                  </th>
                  {entry ? (
                    <>
                      <td>
                        <Setting
                          change={entry.changes[field]}
                          field={{ type: entry.type, path: field, labels }}
                        />
                      </td>
                      <td>
                        <ActorLink entry={entry} labels={labels} />
                        {entry.reason && (
                          <div class="muted small">
                            <Value value={entry.reason} />
                          </div>
                        )}
                      </td>
                      <td class="small">
                        <a
                          href={linkTo('record', {
                            ...record,
                            view: 'compare',
                            from: entry.version - 1,
                            to: entry.version,
                          })}
                        >
                          v{entry.version}
                        </a>{' '}
                        <Time at={entry.at} form="short" />
                      </td>
                    </>
                  ) : (
                    <td colSpan={3}>
                      <i class="absent">no entry has set it</i>
                    </td>
                  )}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </Await>
  );
}
