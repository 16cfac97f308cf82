import type { JSX, TargetedEvent } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { get } from '../data/api.js';
import { without } from '../data/query.js';
import { go, linkTo, type Route } from '../data/route.js';
import type { Match } from '../data/types.js';
import { useLoad } from '../data/use-load.js';
import { idText } from '../parts/names.js';
import { Tag } from '../parts/states.js';

const KINDS = { actor: 'Person', record: 'Record', request: 'Request' };

export const lookUp = async (text: string, signal?: AbortSignal): Promise<Match[]> =>
  (await get<{ items: Match[] }>('lookup', { text }, signal)).items;

function linkOf({ kind, type, id }: Match): string {
  if (kind === 'actor') return linkTo(kind, { actor: `${type}:${id}` });
  return linkTo(kind, { type, id });
}

/** Goes straight to what the text identifies. Any other text narrows the timeline, which also lists what has that name. */
export function SearchBox({ route: { page, params, query } }: { route: Route }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const asked = useRef<string | undefined>(undefined);
  useEffect(() => void (input.current!.value = params.text ?? ''), [page, params.text, params.id]);
  const search = async (text: string): Promise<void> => {
    asked.current = text;
    // The timeline asks again, and shows a failure.
    const exact = text ? (await lookUp(text).catch(() => [])).filter((one) => one.exact) : [];
    if (asked.current !== text) return;
    if (exact.length === 1) return void (location.hash = linkOf(exact[0]!));
    const isList = page === '' || page === 'actor';
    go(isList ? page : '', { ...(isList && without(query, 'cursor')), text: text || undefined });
  };
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    void search(input.current!.value.trim());
  };
  return (
    <form class="search" role="search" onSubmit={submit}>
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder="Record, person, request id or text"
        maxLength={1000}
        autocomplete="off"
      />
      <button>Search</button>
    </form>
  );
}

/** The people, records and requests that a text names. */
export function Matches({ text }: { text: string }): JSX.Element | null {
  const { value = [], error } = useLoad(text, (signal) => lookUp(text, signal));
  if (error) return <p class="problem">People and records could not be looked up. {error.message}</p>;
  if (value.length === 0) return null;
  return (
    <section class="card" aria-labelledby="matches-title">
      <h2 id="matches-title">People and records</h2>
      <ul class="plain matches">
        {value.map((match) => {
          const id = idText({ type: match.type ?? '', id: match.id });
          return (
            <li key={linkOf(match)}>
              <a href={linkOf(match)}>
                <Tag kind={match.kind === 'actor' ? 'update' : 'event'}>{KINDS[match.kind]}</Tag>{' '}
                <bdi>{match.label ?? id}</bdi>
              </a>
              <span class="muted small after">
                {' '}
                {match.kind === 'actor' ? 'What' : 'The history of'} <bdi>{id}</bdi>
                {match.kind === 'actor' && ' did'}
              </span>
            </li>
          );
        })}
      </ul>
    </section>
  );
}
