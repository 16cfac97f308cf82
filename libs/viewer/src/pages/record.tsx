import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { get, type Query, recordPath, searchOf } from '../data/api.js';
import { criteriaOf, filterOf, valuesOf, without } from '../data/query.js';
import { own, useRights } from '../data/rights.js';
import { go, linkTo, type Route } from '../data/route.js';
import type { Entry, Page, Rights } from '../data/types.js';
import { useEntries } from '../data/use-entries.js';
import { useLive } from '../data/use-live.js';
import { useLoad } from '../data/use-load.js';
import { isRevertible, isWrite, useMayRevert } from '../data/use-may-revert.js';
import { EntryList } from '../entries/entry-list.js';
import { Chips } from '../filters/chips.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Heading } from '../parts/heading.js';
import { idText, nameOf } from '../parts/names.js';
import { type Revert, RevertDialog } from '../parts/revert-dialog.js';
import { Empty } from '../parts/states.js';
import { StateView } from './record-state.js';
import { BlameView, CompareView } from './record-views.js';

const VIEWS = { versions: 'Versions', state: 'As of', compare: 'Compare', blame: 'Blame' };
/** A browser has only six connections, and each stream keeps one. */
const MAX_CHILD_STREAMS = 2;

interface Branch {
  path: string;
  types: string[];
  isChild: boolean;
}

/** A type's relations, and the children of its children. */
function branchesOf(rights: Rights, type: string, prefix = ''): Branch[] {
  return (own(rights.includes, type) ?? []).flatMap(({ relation, kind, types }) => {
    const branch = { path: prefix + relation, types, isChild: kind === 'one-to-many' };
    const below = branch.isChild && !prefix ? branchesOf(rights, types[0]!, `${relation}.`) : [];
    return [branch, ...below.filter(({ isChild }) => isChild)];
  });
}

export function RecordPage({ route }: { route: Route }): JSX.Element {
  const { params, query } = route;
  const rights = useRights();
  const known = rights.types.find((one) => one.toLowerCase() === params.type!.toLowerCase());
  const record = {
    type: own(rights.fields, params.type) ? params.type! : (known ?? params.type!),
    id: params.id!,
  };
  const viewNames = ['view', 'version', 'time', ...(params.view === 'compare' ? ['from', 'to'] : [])];
  const kept = without(query, ...viewNames);

  const branches = branchesOf(rights, record.type);
  const [refusal, setRefusal] = useState<string>();
  const children = params.children === 'none' || refusal ? [] : branches.filter(({ isChild }) => isChild);
  const include = query.include === undefined ? children.map(({ path }) => path) : valuesOf(query.include);
  const filter: Query = { ...filterOf(without(kept, 'children')), include };
  const criteria = without(criteriaOf(filter), 'include');
  const types = new Set(branches.flatMap(({ path, types }) => (include.includes(path) ? types : [])));
  const followed = types.size > MAX_CHILD_STREAMS ? [undefined] : [...types];
  const { isLive, changes, bump } = useLive(
    criteria,
    ...followed.map((type) => ({ ...without(criteria, 'id'), type })),
  );
  const entries = useEntries(filter, changes);
  const { error } = entries;
  // Children that nobody has asked for must not keep the record's own entries away.
  useEffect(() => {
    if (error && [403, 410].includes(error.status) && query.include === undefined && include.length > 0)
      setRefusal(error.message);
  }, [error]);

  // The list may be filtered, or begin with children.
  const newest = useLoad(
    searchOf(record),
    (signal) => get<Page>('', { ...record, limit: 1, labels: 'true' }, signal),
    changes,
  ).value;
  const [last] = newest?.items ?? [];
  const { items = [] } = entries.page ?? {};
  const labels = { ...entries.page?.labels, ...newest?.labels };
  const mayRevert = useMayRevert([...(last ? [last] : []), ...items]);
  const [revert, setRevert] = useState<Revert>();
  const head = last?.version ?? 0;
  // A type that has only events has no past.
  const hasPast = last && (own(rights.fields, last.type) !== undefined || [last, ...items].some(isWrite));
  const view = hasPast && Object.hasOwn(VIEWS, params.view ?? '') ? params.view : 'versions';
  const numberOf = (name: string, otherwise: number): number =>
    /^\d+$/.test(params[name] ?? '') ? Number(params[name]) : otherwise;
  const open = (title: string, verb: string, { type, recordId }: Entry, body: object): void =>
    setRevert({ title, verb, path: recordPath(type, recordId, 'revert'), body, labels });
  const actions = (entry: Entry): JSX.Element | false => {
    const { type, recordId: id, version } = entry;
    const isOwn = type === last?.type && id === last.recordId;
    const title = `Revert version ${version}${isOwn ? '' : ` of ${idText({ type, id })}`}`;
    return (
      isWrite(entry) && (
        <>
          <a href={linkTo('record', { ...(isOwn ? kept : { type, id }), view: 'state', version })}>
            As of v{version}
          </a>
          {mayRevert.get(type) && isRevertible(entry) && (
            <button class="link" onClick={() => open(title, 'Revert', entry, { entry: entry.id })}>
              Revert v{version}…
            </button>
          )}
        </>
      )
    );
  };
  const toggle = (path: string): void => {
    const chosen = include.includes(path)
      ? include.filter((one) => !`${one}.`.startsWith(`${path}.`))
      : [...include, path];
    go('record', { ...query, include: chosen, children: chosen.length > 0 ? undefined : 'none' });
  };
  const viewed = { record, head, kept, labels };
  return (
    <>
      <Heading
        title={nameOf(last ? { type: last.type, id: last.recordId } : record, labels)}
        subtitle={idText(record)}
        isLive={isLive}
      >
        {items.length > 0 && <ExportButtons filter={filter} />}
      </Heading>
      {hasPast && (
        <nav class="tabs" aria-label="Views of the record">
          {Object.entries(VIEWS).map(([name, label]) => (
            <a
              key={name}
              href={linkTo('record', {
                ...(name === 'compare' ? without(kept, 'from', 'to') : kept),
                view: name,
              })}
              aria-current={name === view ? 'page' : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
      )}
      <Chips route={route} shown={['type', 'id', 'include', 'children', ...viewNames]} />
      {view === 'versions' && (branches.length > 0 || include.length > 0) && (
        <div class="row spread small" role="group" aria-label="Related records">
          <span class="muted">With the entries of its</span>
          {[...new Set([...branches.map(({ path }) => path), ...include])].map((path) => (
            <label class="check" key={path}>
              <input type="checkbox" checked={include.includes(path)} onChange={() => toggle(path)} />
              <bdi>{path}</bdi>
            </label>
          ))}
          {refusal && !error && <span class="problem">Its children are left out. {refusal}</span>}
        </div>
      )}
      {view === 'versions' && (
        <EntryList
          entries={entries}
          actions={actions}
          empty={<Empty title="No entries">This record has none that match and that you may see.</Empty>}
        />
      )}
      {view === 'state' && (
        <StateView
          {...viewed}
          version={numberOf('version', head)}
          time={params.time}
          onReturn={
            mayRevert.get(last!.type)
              ? (version) => open(`Return to version ${version}`, 'Return', last!, { version })
              : undefined
          }
        />
      )}
      {view === 'compare' && (
        <CompareView {...viewed} from={numberOf('from', Math.max(head - 1, 0))} to={numberOf('to', head)} />
      )}
      {view === 'blame' && <BlameView {...viewed} />}
      {revert && <RevertDialog revert={revert} onClose={() => (setRevert(undefined), bump())} />}
    </>
  );
}
