import type { JSX } from 'preact';
import { criteriaOf, filterOf, without } from '../data/query.js';
import type { Route } from '../data/route.js';
import { useEntries } from '../data/use-entries.js';
import { useLive } from '../data/use-live.js';
import { EntryList } from '../entries/entry-list.js';
import { Filters } from '../filters/filters.js';
import { Matches } from '../filters/search.js';
import { Chart } from '../parts/chart.js';
import { ExportButtons } from '../parts/export-buttons.js';
import { Heading } from '../parts/heading.js';
import { Empty } from '../parts/states.js';

/** Shows all entries, or on an actor's page those of that actor. */
export function Timeline({ route }: { route: Route }): JSX.Element {
  const filter = filterOf(route.query);
  const criteria = criteriaOf(filter);
  const { text, include } = route.params;
  const actor = route.page === 'actor' ? route.params.actor : undefined;
  // The chart and the stream cannot follow a record's children. The stream only says when to look again.
  const { isLive, changes } = useLive(include ? without(criteria, 'include', 'type', 'id') : criteria);
  const entries = useEntries({ ...filter, fold: 'true' }, changes);
  const id = actor?.replace(':', ' ');
  const empty =
    Object.keys(route.query).length > 0 ? (
      <Empty title="No entry matches">
        {text ? `No reason or changed value has the text “${text}”. ` : ''}Try fewer filters or a longer time.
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
        {Boolean(entries.page?.items.length) && <ExportButtons filter={filter} />}
      </Heading>
      {text && <Matches text={text} />}
      <Filters route={route} page={entries.page} fixed={actor ? ['actor'] : []} />
      {!include && <Chart query={criteria} changes={changes} />}
      <EntryList entries={entries} empty={empty} grouping="folded" />
    </>
  );
}
