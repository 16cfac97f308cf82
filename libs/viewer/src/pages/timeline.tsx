import type { JSX } from 'preact';
import type { Route } from '../data/route.js';
import type { Rights } from '../data/types.js';
import { useEntries } from '../data/use-entries.js';
import { useLive } from '../data/use-live.js';
import { EntryList } from '../entries/entry-list.js';
import { Chart } from '../parts/chart.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Filters, queryOf } from '../parts/filters.js';
import { Heading } from '../parts/heading.js';
import { Empty } from '../parts/states.js';

/** Shows all entries, or on an actor's page those of that actor. */
export function Timeline({ route, rights }: { route: Route; rights: Rights }): JSX.Element {
  const query = queryOf(route);
  const actor = route.page === 'actor' ? route.params.actor : undefined;
  const { isLive, changes } = useLive(query);
  const entries = useEntries(query, changes);
  const id = actor?.replace(':', ' ');
  const empty = Object.values(query).some(Boolean) ? (
    <Empty title="No entry matches">
      Try fewer filters or a longer time. An actor is a type and an id, such as User:12.
    </Empty>
  ) : (
    <Empty title="No entries yet">Changes appear here as they happen.</Empty>
  );
  return (
    <>
      <Heading
        title={actor ? (entries.page?.labels[actor] ?? id!) : 'Timeline'}
        subtitle={id}
        isLive={isLive}
      >
        {rights.export && Boolean(entries.page?.items.length) && <ExportButtons query={query} />}
      </Heading>
      <Filters route={route} types={rights.types} fixed={actor ? { actor } : {}} />
      <Chart query={query} changes={changes} />
      <EntryList entries={entries} empty={empty} />
    </>
  );
}
