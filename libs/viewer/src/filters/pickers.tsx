import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Labels, Reference } from '../data/types.js';
import { idText } from '../parts/names.js';
import { lookUp } from './search.js';

const TYPING_MS = 250;

interface SelectProps {
  label: string;
  value: string;
  choices: Iterable<readonly [value: string, words: string]>;
  onPick: (value: string) => void;
}

/** A value that the link gave is a choice too, whatever it is. */
export function Select({ label, value, choices, onPick }: SelectProps): JSX.Element {
  const all = new Map(choices);
  if (!all.has(value)) all.set(value, value);
  return (
    <label>
      {label}
      <select aria-label={label} value={value} onChange={(event) => onPick(event.currentTarget.value)}>
        {[...all].map(([one, words]) => (
          <option key={one} value={one}>
            {words}
          </option>
        ))}
      </select>
    </label>
  );
}

interface InputProps {
  name: string;
  label: string;
  value: string;
  type?: 'date';
  /** Says what must be picked first, and keeps the input shut until then. */
  needs?: string | false;
  suggestions?: readonly string[];
  onType?: (text: string) => void;
}

/** It keeps what is typed while the list reloads, and applies a suggestion as soon as that is picked. */
export function Input({ name, label, value, type, needs, suggestions, onType }: InputProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (input.current!.value = input.current!.dataset.shown = value), [value]);
  return (
    <label>
      {label}
      <input
        {...({ type } as object)}
        ref={input}
        name={name}
        list={suggestions && `${name}-suggestions`}
        disabled={Boolean(needs) && !value}
        placeholder={needs || 'Any'}
        autocomplete="off"
        spellcheck={false}
        onInput={({ currentTarget, inputType }) => {
          const isPicked = !inputType || inputType === 'insertReplacementText';
          if (isPicked && suggestions?.includes(currentTarget.value)) currentTarget.form!.requestSubmit();
          else onType?.(currentTarget.value.trim());
        }}
      />
      {suggestions && (
        <datalist id={`${name}-suggestions`}>
          {[...new Set(suggestions)].map((one) => (
            <option key={one} value={one} />
          ))}
        </datalist>
      )}
    </label>
  );
}

const personText = (person: Reference, name?: string): string =>
  name ? `${name} (${idText(person)})` : idText(person);

/** Reads a suggestion, or a name that only one person has. The server reads anything else, or says why it cannot. */
export async function personFor(text: string): Promise<string> {
  const [, type, id] = /\(([^\s():]+) (.+)\)$/.exec(text) ?? [];
  if (id) return `${type}:${id}`;
  const people = (await lookUp(text).catch(() => [])).filter(({ kind }) => kind === 'actor');
  const named = people.filter(({ exact, label }) => exact ?? label?.toLowerCase() === text.toLowerCase());
  const [only, other] = named.length > 0 ? named : people;
  return only && !other ? `${only.type}:${only.id}` : text;
}

/** Suggests the people who are on the page, and those whom the application finds by what is typed. */
export function PersonInput({
  seen,
  labels,
  ...input
}: InputProps & { seen: readonly Reference[]; labels: Labels }): JSX.Element {
  const [[typed, setTyped], [found, setFound]] = [useState(''), useState<string[]>([])];
  // A list without entries has no names, and the input should keep the one that it showed.
  const names = useRef(new Map<string, string | undefined>()).current;
  for (const [key, name] of Object.entries(labels)) names.set(key, name);
  useEffect(() => {
    if (!typed) return;
    const leaving = new AbortController();
    const suggest = async (): Promise<void> => {
      const people = (await lookUp(typed, leaving.signal)).filter(({ kind }) => kind === 'actor');
      for (const { type, id, label } of people) names.set(`${type}:${id}`, label);
      setFound(people.map(({ type = '', id, label }) => personText({ type, id }, label)));
    };
    const timer = setTimeout(() => void suggest().catch(() => undefined), TYPING_MS);
    return () => (clearTimeout(timer), leaving.abort());
  }, [typed]);
  const [, type, id] = /^([^:]+):(.+)$/s.exec(input.value) ?? [];
  const known = seen.map((one) => personText(one, names.get(`${one.type}:${one.id}`)));
  return (
    <Input
      {...input}
      value={type && id ? personText({ type, id }, names.get(input.value)) : input.value}
      suggestions={[...found, ...known]}
      onType={setTyped}
    />
  );
}
