import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Query } from '../data/api.js';
import { isDay, without } from '../data/query.js';
import { own, useRights } from '../data/rights.js';
import { go, linkTo, type Route } from '../data/route.js';
import type { Page } from '../data/types.js';
import { VERBS } from '../entries/card.js';
import { Chips } from './chips.js';
import { presets } from './periods.js';
import { Input, personFor, PersonInput, Select } from './pickers.js';

const PEOPLE = ['actor', 'impersonator'];
const FIRST = ['actor', 'action', 'type', 'id', 'field', 'to'];
const FURTHER = ['from', 'tenant', 'owner', 'impersonator', 'requestId'];
const DAYS = ['since', 'until'];
const OTHER_DAYS = 'Other dates';

const asChoices = (values: string[]): [string, string][] => values.map((one) => [one, one]);

/** The filter form. `fixed` names the filters that the page itself sets, and `page` gives the suggestions. */
export function Filters({ route, page, fixed }: { route: Route; page?: Page; fixed: string[] }): JSX.Element {
  const { query } = route;
  const rights = useRights();
  const form = useRef<HTMLFormElement>(null);
  const { items = [], labels = {} } = page ?? {};
  // A repeated or empty parameter, or a time of day, does not fit its picker and becomes a chip.
  const valueOf = (name: string, value = query[name]): string =>
    typeof value === 'string' && (!DAYS.includes(name) || isDay(value)) ? value : '';
  const periods = presets();
  const [period = OTHER_DAYS] =
    [...periods].find(([, { since, until }]) => since === query.since && until === query.until) ?? [];
  const [isOpened, setOpened] = useState<boolean>();
  const hasFurther = period === OTHER_DAYS || FURTHER.some((name) => valueOf(name));
  const isOpen = isOpened ?? hasFurther;

  /** Changes only what the user has changed, so that every other parameter stays as the link gave it. */
  const apply = async (picked: Query = {}): Promise<void> => {
    const typed: Query = {};
    for (const { name, value, dataset } of form.current!.querySelectorAll('input')) {
      const text = value.trim();
      if (value !== dataset.shown)
        typed[name] = text && PEOPLE.includes(name) ? await personFor(text) : text || undefined;
    }
    go(route.page, { ...without(query, 'cursor'), ...typed, ...picked });
  };
  const select = (
    name: string,
    label: string,
    choices: [string, string][],
    needing: string[] = [],
  ): JSX.Element => (
    <Select
      label={label}
      value={valueOf(name)}
      choices={[['', 'Any'], ...choices]}
      onPick={(value) =>
        void apply(
          value ? { [name]: value } : Object.fromEntries([name, ...needing].map((one) => [one, undefined])),
        )
      }
    />
  );
  const input = (
    name: string,
    label: string,
    more: Partial<Parameters<typeof Input>[0]> = {},
  ): JSX.Element => <Input name={name} label={label} value={valueOf(name)} {...more} />;
  const person = (name: 'actor' | 'impersonator', label: string): JSX.Element | false =>
    !fixed.includes(name) && (
      <PersonInput
        {...{ name, label, labels }}
        value={valueOf(name)}
        seen={items.flatMap((one) => one[name] ?? [])}
      />
    );
  const seen = (name: 'tenant' | 'owner'): string[] => items.flatMap((one) => one[name] ?? []);
  const events = items.map(({ action }) => action).filter((action) => !VERBS.has(action));
  const ofType = own(rights.fields, valueOf('type'));
  const fields = (ofType ? [ofType] : Object.values(rights.fields)).flatMap((one) => Object.keys(one));
  const needsField = !query.field && 'Pick a field';
  return (
    <form
      class="stack"
      aria-label="Filters"
      ref={form}
      onSubmit={(event) => (event.preventDefault(), void apply())}
    >
      <div class="filters">
        {person('actor', 'Person')}
        {select('action', 'Action', [...VERBS, ...asChoices([...events, 'erase', 'export'].sort())])}
        {select('type', 'Type', asChoices(rights.types), ['id'])}
        {input('id', 'Record id', { needs: !query.type && 'Pick a type' })}
        {select('field', 'Field', asChoices(fields.sort()), ['from', 'to'])}
        {input('to', 'New value', { needs: needsField })}
        <Select
          label="When"
          value={period}
          choices={asChoices([...periods.keys(), OTHER_DAYS])}
          onPick={(name) =>
            name === OTHER_DAYS
              ? setOpened(true)
              : void apply({ since: undefined, until: undefined, ...periods.get(name) })
          }
        />
      </div>
      <div class="filters" id="further-filters" hidden={!isOpen}>
        {input('from', 'Old value', { needs: needsField })}
        {input('tenant', 'Tenant', { suggestions: seen('tenant') })}
        {input('owner', 'Owner', { suggestions: seen('owner') })}
        {person('impersonator', 'Impersonator')}
        {input('requestId', 'Request')}
        {input('since', 'First day', { type: 'date' })}
        {input('until', 'Last day', { type: 'date' })}
      </div>
      <div class="row spread">
        <button class="primary">Filter</button>
        <button
          type="button"
          class="link"
          aria-expanded={isOpen}
          aria-controls="further-filters"
          onClick={() => setOpened(!isOpen)}
        >
          {isOpen ? 'Fewer filters' : 'More filters'}
        </button>
        {Object.keys(without(query, ...fixed)).length > 0 && (
          <a href={linkTo(route.page, Object.fromEntries(fixed.map((name) => [name, query[name]])))}>Clear</a>
        )}
        <Chips
          route={route}
          shown={[
            ...FIRST,
            ...(isOpen ? FURTHER : []),
            ...(isOpen || period !== OTHER_DAYS ? DAYS : []),
          ].filter((name) => valueOf(name))}
        />
      </div>
    </form>
  );
}
