import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Change } from '../data/types.js';
import { Tag } from '../parts/states.js';
import { JsonDiff } from './json-diff.js';
import { TextDiff } from './text-diff.js';
import { Added, FromTo, isStructure, Removed, Value } from './value.js';

/** From this length, text is compared word by word. */
const LONG_TEXT = 20;
const SHOWN_FIELDS = 6;

function Difference({ change, action }: { change: Change; action?: string }): JSX.Element {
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
            <Removed value={from} /> →{' '}
          </>
        )}
        <Tag kind="unknown" title="The trail does not tell.">
          Unknown
        </Tag>{' '}
        {'to' in change && (
          <>
            → <Added value={to} />
          </>
        )}
      </>
    );
  if (added)
    return (
      <>
        {added.map((id, n) => (
          <span key={n}>
            + <Added value={id} />{' '}
          </span>
        ))}
        {removed.map((id, n) => (
          <span key={-n - 1}>
            − <Removed value={id} />{' '}
          </span>
        ))}
      </>
    );
  if (action === 'create') return <Value value={to} />;
  if (action === 'delete') return <Removed value={from} />;
  if (isStructure(from) && isStructure(to)) return <JsonDiff from={from} to={to} />;
  const isProse =
    typeof from === 'string' &&
    typeof to === 'string' &&
    /\s/.test(from) &&
    Math.max(from.length, to.length) >= LONG_TEXT;
  return isProse ? <TextDiff from={from} to={to} /> : <FromTo from={from} to={to} />;
}

/** With `isBrief`, it shows the first few fields until asked. */
export function Changes({
  changes,
  action,
  isBrief,
}: {
  changes: Record<string, Change>;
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
              <Difference change={change} action={action} />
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
