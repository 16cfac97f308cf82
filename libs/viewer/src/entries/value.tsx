import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Time } from '../parts/time.js';

const SHOWN_LENGTH = 600;

export const isStructure = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !isBytes(value);

const isBytes = (value: object): value is { data: number[] } =>
  'type' in value && value.type === 'Buffer' && 'data' in value && Array.isArray(value.data);

const isTime = (value: string): boolean =>
  /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z$/.test(value) && !Number.isNaN(Date.parse(value));

/** One recorded value, as text. */
export function Value({ value }: { value: unknown }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  if (value === null || value === undefined || value === '')
    return <i class="absent">{value === '' ? 'empty text' : 'none'}</i>;
  if (typeof value === 'object' && isBytes(value))
    return <i class="absent">{value.data.length.toLocaleString()} bytes</i>;
  if (typeof value === 'string' && isTime(value)) return <Time at={value} />;
  const text =
    typeof value === 'string'
      ? value
      : JSON.stringify(value, null, JSON.stringify(value).length > 60 ? 2 : 0);
  const isCut = !isWhole && text.length > SHOWN_LENGTH;
  return (
    <>
      <bdi class={typeof value === 'object' ? 'text code' : 'text'}>
        {isCut ? `${text.slice(0, SHOWN_LENGTH)}…` : text}
      </bdi>
      {isCut && (
        <button type="button" class="link after" onClick={() => setWhole(true)}>
          Show all
        </button>
      )}
    </>
  );
}

export const Removed = ({ value }: { value: unknown }): JSX.Element =>
  value == null ? (
    <Value value={null} />
  ) : (
    <del>
      <Value value={value} />
    </del>
  );
export const Added = ({ value }: { value: unknown }): JSX.Element =>
  value == null ? (
    <Value value={null} />
  ) : (
    <ins>
      <Value value={value} />
    </ins>
  );

export const FromTo = ({ from, to }: { from: unknown; to: unknown }): JSX.Element => (
  <>
    <Removed value={from} /> <span class="muted">→</span> <Added value={to} />
  </>
);
