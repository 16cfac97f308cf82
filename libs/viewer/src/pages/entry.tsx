import type { JSX } from 'preact';
import type { Route } from '../data/route.js';
import { useEntries } from '../data/use-entries.js';
import { EntryList } from '../entries/entry-list.js';
import { Heading } from '../parts/heading.js';
import { Empty } from '../parts/states.js';

/** One entry, to which a revert or a problem of the seals points. */
export function EntryPage({ route: { params, query } }: { route: Route }): JSX.Element {
  return (
    <>
      <Heading title={`Entry ${params.entryId}`} />
      <EntryList
        entries={useEntries(query, 0, 'entry')}
        empty={<Empty title="No such entry">It is no longer in the trail, or you may not see it.</Empty>}
      />
    </>
  );
}
