import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Route } from '../data/route.js';
import type { Rights } from '../data/types.js';
import { useEntries } from '../data/use-entries.js';
import { isRevertible, isWrite, useMayRevert } from '../data/use-may-revert.js';
import { EntryList } from '../entries/entry-list.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Heading } from '../parts/heading.js';
import { RevertDialog } from '../parts/revert-dialog.js';
import { Empty } from '../parts/states.js';

export function RequestPage({ route: { params }, rights }: { route: Route; rights: Rights }): JSX.Element {
  const query = { requestId: params.id };
  const entries = useEntries(query, 0);
  const { items = [] } = entries.page ?? {};
  const erased = items.filter((entry) => isWrite(entry) && !isRevertible(entry));
  const types = new Map([...useMayRevert(items), ...erased.map(({ type }) => [type, false] as const)]);
  const [isUndoing, setUndoing] = useState(false);
  return (
    <>
      <Heading title="Request" subtitle={params.id}>
        {rights.export && items.length > 0 && <ExportButtons query={query} />}
        {[...types.values()].includes(true) && (
          <button class="primary" onClick={() => setUndoing(true)}>
            Undo…
          </button>
        )}
      </Heading>
      <EntryList
        entries={entries}
        empty={<Empty title="No entries">This request has none that you may see.</Empty>}
      />
      {isUndoing && (
        <RevertDialog
          revert={{ title: 'Undo this request', verb: 'Undo', path: 'undo', body: query, types }}
          onClose={() => setUndoing(false)}
        />
      )}
    </>
  );
}
