import type { JSX } from 'preact';
import { valuesOf } from '../data/query.js';
import { linkTo, type Route } from '../data/route.js';

/** Shows the parameters of a link that the page does not show elsewhere, each with a way to take it away. */
export function Chips({
  route: { page, query },
  shown,
}: {
  route: Route;
  shown: string[];
}): JSX.Element | null {
  const chips = Object.entries(query)
    .filter(([name]) => !shown.includes(name))
    .flatMap(([name, given]) => valuesOf(given).map((value) => ({ name, value })));
  if (chips.length === 0) return null;
  return (
    <ul class="plain row small" aria-label="Further filters">
      {chips.map(({ name, value }, n) => (
        <li key={n} class="chip">
          <bdi>{name}</bdi>: <bdi>{value}</bdi>{' '}
          <a
            href={linkTo(page, { ...query, [name]: valuesOf(query[name]).filter((one) => one !== value) })}
            aria-label={`Remove ${name} ${value}`}
          >
            ×
          </a>
        </li>
      ))}
    </ul>
  );
}
