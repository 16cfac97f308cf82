import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { own, useRights } from '../data/rights.js';
import { linkTo } from '../data/route.js';
import type { Labels } from '../data/types.js';
import { idText, nameOf } from '../parts/names.js';
import { Tag } from '../parts/states.js';
import { Time } from '../parts/time.js';

const SHOWN_LENGTH = 600;
/** A browser takes seconds to lay out megabytes, so each click shows at most this much more. */
const STEP = 100_000;

export const isStructure = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !isBytes(value);

const isBytes = (value: object): value is { data: number[] } =>
  'type' in value && value.type === 'Buffer' && 'data' in value && Array.isArray(value.data);

const isTime = (value: string): boolean =>
  /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z$/.test(value) && !Number.isNaN(Date.parse(value));

/** Why the server could not give this value, or a part of it. */
export function whyUnreadable(value: unknown): string | undefined {
  for (const open = [value]; open.length > 0;) {
    const part = open.pop();
    if (!isStructure(part)) continue;
    if (typeof part.$unreadable === 'string') return part.$unreadable;
    for (const member of Object.values(part)) open.push(member);
  }
  return undefined;
}

/** Shows the start of a long text, and more when asked. */
export function CutText({ text, kind }: { text: string; kind?: string }): JSX.Element {
  const [length, setLength] = useState(SHOWN_LENGTH);
  const left = text.length - length;
  return (
    <>
      <bdi class={kind}>{left > 0 ? `${text.slice(0, length)}…` : text}</bdi>
      {left > 0 && (
        <button type="button" class="link after" onClick={() => setLength(length + STEP)}>
          {left > STEP ? `Show more of ${text.length.toLocaleString()} characters` : 'Show all'}
        </button>
      )}
    </>
  );
}

function Structure({ value }: { value: Record<string, unknown> }): JSX.Element {
  const [cause, text] = useMemo(() => {
    const short = JSON.stringify(value);
    const isIndented = short.length > 60 && short.length <= STEP;
    return [whyUnreadable(value), isIndented ? JSON.stringify(value, null, 2) : short] as const;
  }, [value]);
  if (cause === undefined) return <CutText text={text} kind="text code" />;
  const isWhole = '$unreadable' in value;
  return (
    <>
      <Tag kind="unknown" title="The entry holds the value, and the server cannot give it.">
        {isWhole ? 'Unreadable' : 'Partly unreadable'}
      </Tag>{' '}
      <CutText text={cause} kind="muted" /> {!isWhole && <CutText text={text} kind="text code" />}
    </>
  );
}

/** One recorded value, as text. */
export function Value({ value }: { value: unknown }): JSX.Element {
  if (value === null || value === undefined || value === '')
    return <i class="absent">{value === '' ? 'empty text' : 'none'}</i>;
  if (typeof value === 'object' && isBytes(value))
    return <i class="absent">{value.data.length.toLocaleString()} bytes</i>;
  if (isStructure(value)) return <Structure value={value} />;
  if (typeof value === 'string' && isTime(value)) return <Time at={value} />;
  return <CutText text={typeof value === 'string' ? value : JSON.stringify(value)} kind="text" />;
}

/** The property that a value belongs to. */
export interface Field {
  type: string;
  path: string;
  labels?: Labels;
}

interface Shown {
  value: unknown;
  field?: Field;
}

/** Shows the key of a related record as that record's name, and any other value as it is. */
export function FieldValue({ value, field }: Shown): JSX.Element {
  const { fields, types } = useRights();
  const type = own(own(fields, field?.type), field?.path);
  if (!type || !(typeof value === 'string' || typeof value === 'number')) return <Value value={value} />;
  const record = { type, id: String(value) };
  const name = <bdi title={idText(record)}>{nameOf(record, field!.labels)}</bdi>;
  return types.includes(type) ? <a href={linkTo('record', record)}>{name}</a> : name;
}

export const Removed = (shown: Shown): JSX.Element =>
  shown.value == null ? (
    <Value value={null} />
  ) : (
    <del>
      <FieldValue {...shown} />
    </del>
  );

export const Added = (shown: Shown): JSX.Element =>
  shown.value == null ? (
    <Value value={null} />
  ) : (
    <ins>
      <FieldValue {...shown} />
    </ins>
  );

export const FromTo = ({ from, to, field }: { from: unknown; to: unknown; field?: Field }): JSX.Element => (
  <>
    <Removed value={from} field={field} /> <span class="muted">→</span> <Added value={to} field={field} />
  </>
);
