import type { JSX, TargetedEvent } from 'preact';
import { type Query, searchOf } from '../data/api.js';
import { go, linkTo, type Route } from '../data/route.js';

const NAMES = ['type', 'action', 'actor', 'impersonator', 'field', 'requestId', 'since', 'until'];
const ACTIONS = ['create', 'update', 'softDelete', 'restore', 'delete', 'erase', 'export'];

/** Makes the route's query, with days in the user's time zone, because the server would take them for UTC. */
export function queryOf({ params }: Route): Query {
  const query = Object.fromEntries(NAMES.map((name) => [name, params[name]]));
  for (const [name, clock] of [
    ['since', '00:00:00.000'],
    ['until', '23:59:59.999'],
  ] as const) {
    const time = new Date(`${query[name]}T${clock}`);
    if (!Number.isNaN(time.getTime())) query[name] = time.toISOString();
  }
  return query;
}

/** The filter form. `fixed` names the filters that the page itself sets. */
export function Filters({
  route,
  types,
  fixed = {},
}: {
  route: Route;
  types: string[];
  fixed?: Query;
}): JSX.Element {
  const { page, params } = route;
  const apply = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const given = [...new FormData(event.currentTarget)].map(([name, value]) => [
      name,
      (value as string).trim(),
    ]);
    go(page, { ...(Object.fromEntries(given) as Query), ...fixed });
  };
  const input = (name: string, label: string, more: object): JSX.Element | false =>
    !(name in fixed) && (
      <label>
        {label}
        <input name={name} defaultValue={params[name]} autocomplete="off" spellcheck={false} {...more} />
      </label>
    );
  // After going back in the browser's history, the form must show that page's filter.
  const sync = (form: HTMLFormElement | null): void => {
    if (!form || form.dataset.shown === searchOf(params)) return;
    form.dataset.shown = searchOf(params);
    for (const name of NAMES)
      Object.assign(form.elements.namedItem(name) ?? {}, { value: params[name] ?? '' });
  };
  return (
    <form class="filters" role="search" onSubmit={apply} ref={sync}>
      <label>
        Type
        <select name="type" onChange={(event) => event.currentTarget.form!.requestSubmit()}>
          <option value="">All</option>
          {[...new Set([...types, ...(params.type ? [params.type] : [])])].map((type) => (
            <option key={type} value={type}>
              {type}
            </option>
          ))}
        </select>
      </label>
      {input('action', 'Action', { list: 'actions', placeholder: 'Any' })}
      <datalist id="actions">
        {ACTIONS.map((action) => (
          <option key={action} value={action} />
        ))}
      </datalist>
      {input('actor', 'Actor', { placeholder: 'Type:id' })}
      {input('impersonator', 'Impersonator', { placeholder: 'Type:id' })}
      {input('field', 'Field', { placeholder: 'Any' })}
      {input('requestId', 'Request', { placeholder: 'Any' })}
      {input('since', 'From', { type: 'date' })}
      {input('until', 'To', { type: 'date' })}
      <div class="row">
        <button class="primary">Filter</button>
        {NAMES.some((name) => params[name] && !(name in fixed)) && <a href={linkTo(page, fixed)}>Clear</a>}
      </div>
    </form>
  );
}
