import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { filterOf, valuesOf, without } from '../data/query.js';
import type { Route } from '../data/route.js';
import { useEntries } from '../data/use-entries.js';
import { isRevertible, isWrite, useMayRevert } from '../data/use-may-revert.js';
import { EntryList } from '../entries/entry-list.js';
import { Chips } from '../filters/chips.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Heading } from '../parts/heading.js';
import { RevertDialog } from '../parts/revert-dialog.js';
import { Empty } from '../parts/states.js';

export function RequestPage({ route }: { route: Route }): JSX.Element {
  const requestId = route.params.id!;
  const others = filterOf(without(route.query, 'id'));
  const filter = { ...others, requestId: [requestId, ...valuesOf(others.requestId)] };
  const entries = useEntries(filter, 0);
  const { items = [], labels } = entries.page ?? {};
  const erased = items.filter((entry) => isWrite(entry) && !isRevertible(entry));
  const types = new Map([...useMayRevert(items), ...erased.map(({ type }) => [type, false] as const)]);
  const [isUndoing, setUndoing] = useState(false);
  return (
    <>
      <Heading title="Request" subtitle={requestId}>
        {items.length > 0 && <ExportButtons filter={filter} />}
        {[...types.values()].includes(true) && (
          <button class="primary" onClick={() => setUndoing(true)}>
            Undo…
          </button>
        )}
      </Heading>
      <Chips route={route} shown={['id']} />
      <EntryList
        grouping="none"
        entries={entries}
        empty={<Empty title="No entries">This request has none that you may see.</Empty>}
      />
      {isUndoing && (
        <RevertDialog
          revert={{
            title: 'Undo this request',
            verb: 'Undo',
            path: 'undo',
            body: { requestId },
            types,
            labels,
          }}
          onClose={() => setUndoing(false)}
        />
      )}
    </>
  );
}
