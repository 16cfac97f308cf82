import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { recordPath } from '../data/api.js';
import { linkTo, type Route } from '../data/route.js';
import type { Entry, Rights } from '../data/types.js';
import { useEntries } from '../data/use-entries.js';
import { useLive } from '../data/use-live.js';
import { isRevertible, isWrite, useMayRevert } from '../data/use-may-revert.js';
import { EntryList } from '../entries/entry-list.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Heading } from '../parts/heading.js';
import { idText, nameOf } from '../parts/names.js';
import { type Revert, RevertDialog } from '../parts/revert-dialog.js';
import { Empty } from '../parts/states.js';
import { BlameView, CompareView, StateView } from './record-views.js';

const VIEWS = { versions: 'Versions', state: 'As of', compare: 'Compare', blame: 'Blame' };

export function RecordPage({ route: { params }, rights }: { route: Route; rights: Rights }): JSX.Element {
  const record = { type: params.type ?? '', id: params.id ?? '' };
  const { isLive, changes, bump } = useLive(record);
  const entries = useEntries(record, changes);
  const { items = [], labels = {} } = entries.page ?? {};
  const rightsByType = [...useMayRevert(items).values()];
  const mayRevert = rightsByType.length > 0 && rightsByType.every(Boolean);
  const [revert, setRevert] = useState<Revert>();
  const head = items[0]?.version ?? 0;
  // A type that has only events has no past.
  const hasPast = items.some(isWrite) || Boolean(entries.page?.next);
  const view = hasPast && Object.hasOwn(VIEWS, params.view ?? '') ? params.view : 'versions';
  const numberOf = (name: string, otherwise: number): number =>
    /^\d+$/.test(params[name] ?? '') ? Number(params[name]) : otherwise;
  const version = numberOf('version', head);
  const path = recordPath(record.type, record.id, 'revert');
  const onReturn = (): void =>
    setRevert({ title: `Return to version ${version}`, verb: 'Return', path, body: { version } });
  const actions = (entry: Entry): JSX.Element | false =>
    isWrite(entry) && (
      <>
        <a href={linkTo('record', { ...record, view: 'state', version: entry.version })}>
          As of v{entry.version}
        </a>
        {mayRevert && isRevertible(entry) && (
          <button
            class="link"
            onClick={() =>
              setRevert({
                title: `Revert version ${entry.version}`,
                verb: 'Revert',
                path,
                body: { entry: entry.id },
              })
            }
          >
            Revert v{entry.version}…
          </button>
        )}
      </>
    );
  return (
    <>
      <Heading
        title={nameOf({ ...record, type: items[0]?.type ?? record.type }, labels)}
        subtitle={idText(record)}
        isLive={isLive}
      >
        {rights.export && head > 0 && <ExportButtons query={record} />}
      </Heading>
      {hasPast && (
        <nav class="tabs" aria-label="Views of the record">
          {Object.entries(VIEWS).map(([name, label]) => (
            <a
              key={name}
              href={linkTo('record', { ...record, view: name })}
              aria-current={name === view ? 'page' : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
      )}
      {view === 'versions' && (
        <EntryList
          entries={entries}
          actions={actions}
          empty={<Empty title="No entries">This record has none that you may see.</Empty>}
        />
      )}
      {view === 'state' && (
        <StateView
          record={record}
          head={head}
          version={version}
          onReturn={mayRevert ? onReturn : undefined}
        />
      )}
      {view === 'compare' && (
        <CompareView
          record={record}
          head={head}
          from={numberOf('from', Math.max(head - 1, 0))}
          to={numberOf('to', head)}
        />
      )}
      {view === 'blame' && <BlameView record={record} head={head} labels={labels} />}
      {revert && <RevertDialog revert={revert} onClose={() => (setRevert(undefined), bump())} />}
    </>
  );
}
