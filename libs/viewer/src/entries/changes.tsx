import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Change, Labels } from '../data/types.js';
import { Tag } from '../parts/states.js';
import { JsonDiff } from './json-diff.js';
import { TextDiff } from './text-diff.js';
import { Added, type Field, FieldValue, FromTo, isStructure, Removed } from './value.js';

/** From this length, text is compared word by word. */
const LONG_TEXT = 20;
const SHOWN_FIELDS = 6;

function Difference({
  change,
  field,
  action,
}: {
  change: Change;
  field: Field;
  action?: string;
}): JSX.Element {
  const { from, to, added, removed = [] } = change;
  if (change.redacted)
    return (
      <Tag kind="redacted" title="It changed, and its values are never recorded.">
        Redacted
      </Tag>
    );
  if (change.erased)
    return (
      <Tag kind="erased" title="The values were erased on request.">
        Erased
      </Tag>
    );
  if (change.unknown)
    return (
      <>
        {'from' in change && (
          <>
            <Removed value={from} field={field} /> →{' '}
          </>
        )}
        <Tag kind="unknown" title="The trail does not tell.">
          Unknown
        </Tag>{' '}
        {'to' in change && (
          <>
            → <Added value={to} field={field} />
          </>
        )}
      </>
    );
  if (added)
    return (
      <>
        {added.map((id, n) => (
          <span key={n}>
            + <Added value={id} field={field} />{' '}
          </span>
        ))}
        {removed.map((id, n) => (
          <span key={-n - 1}>
            − <Removed value={id} field={field} />{' '}
          </span>
        ))}
      </>
    );
  if (action === 'create') return <FieldValue value={to} field={field} />;
  if (action === 'delete') return <Removed value={from} field={field} />;
  if (isStructure(from) && isStructure(to)) return <JsonDiff from={from} to={to} />;
  const isProse =
    typeof from === 'string' &&
    typeof to === 'string' &&
    /\s/.test(from) &&
    Math.max(from.length, to.length) >= LONG_TEXT;
  return isProse ? <TextDiff from={from} to={to} /> : <FromTo from={from} to={to} field={field} />;
}

/** With `isBrief`, it shows the first few fields until asked. */
export function Changes({
  type,
  changes,
  labels,
  action,
  isBrief,
}: {
  type: string;
  changes: Record<string, Change>;
  labels?: Labels;
  action?: string;
  isBrief?: boolean;
}): JSX.Element | null {
  const [isWhole, setWhole] = useState(!isBrief);
  const all = Object.entries(changes);
  const shown = isWhole || all.length <= SHOWN_FIELDS + 1 ? all : all.slice(0, SHOWN_FIELDS);
  if (all.length === 0) return null;
  return (
    <>
      <dl class="fields">
        {shown.map(([path, change]) => (
          <div key={path}>
            <dt>{path}</dt>
            <dd>
              <Difference change={change} field={{ type, path, labels }} action={action} />
              {change.partlyRedacted && (
                <Tag kind="redacted" title="Its secrets are never recorded, and may have changed.">
                  Partly redacted
                </Tag>
              )}
            </dd>
          </div>
        ))}
      </dl>
      {shown !== all && (
        <button type="button" class="link" onClick={() => setWhole(true)}>
          Show {all.length - shown.length} more fields
        </button>
      )}
    </>
  );
}
