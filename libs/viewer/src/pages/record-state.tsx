import type { JSX, TargetedEvent } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { get, recordPath, searchOf } from '../data/api.js';
import { zoned } from '../data/query.js';
import { own } from '../data/rights.js';
import { go } from '../data/route.js';
import type { Page, PastState } from '../data/types.js';
import { useLoad } from '../data/use-load.js';
import { FieldValue, Value } from '../entries/value.js';
import { Await, Empty, Tag } from '../parts/states.js';
import { Versions, type Viewed } from './record-views.js';

function Fields({ type, state }: { type: string; state: PastState }): JSX.Element {
  const { $unknown, $related, $labels, ...values } = state;
  const valueOf = (path: string): JSX.Element | JSX.Element[] => {
    const keys = own($related, path);
    if ($unknown.includes(path))
      return (
        <Tag kind="unknown" title="Redacted, erased, or not recorded for this version.">
          Unknown
        </Tag>
      );
    if (!keys?.length) return <Value value={keys ? null : values[path]} />;
    return keys.map((value, n) => (
      <span key={n}>
        {n > 0 && ', '}
        <FieldValue field={{ type, path, labels: $labels }} value={value} />
      </span>
    ));
  };
  return (
    <dl class="card fields">
      {[...new Set([...Object.keys({ ...values, ...$related }), ...$unknown])].map((path) => (
        <div key={path}>
          <dt>{path}</dt>
          <dd>{valueOf(path)}</dd>
        </div>
      ))}
    </dl>
  );
}

interface Props extends Viewed {
  version: number;
  /** A day, or a day and a minute, in the user's zone. It wins over `version`. */
  time?: string;
  onReturn?: (version: number) => void;
}

/** The record as of a version or a date. */
export function StateView({ version, time, onReturn, ...viewed }: Props): JSX.Element {
  const { record, head, kept } = viewed;
  const path = recordPath(record.type, record.id, 'state');
  const until = zoned(time, 'end');
  const point = time === undefined ? { version } : { time: until };
  const loaded = useLoad(path + searchOf(point), (signal) =>
    get<PastState | null>(path, { ...point, labels: 'true' }, signal),
  );
  const { value: shown } = useLoad(searchOf(point), async (signal) =>
    time === undefined
      ? version
      : ((await get<Page>('', { ...record, until, limit: 1 }, signal)).items[0]?.version ?? 0),
  );
  const pick = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const [day, clock] = [...new FormData(event.currentTarget).values()] as string[];
    // While a year is typed, the date goes through the years 2, 20 and 202.
    if (event.currentTarget.checkValidity())
      go('record', { ...kept, view: 'state', time: clock ? `${day}T${clock}` : day });
  };
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    const parts = time?.split('T') ?? [];
    form.current!.querySelectorAll('input').forEach((input, n) => {
      if (input.value !== (parts[n] ?? '')) input.value = parts[n] ?? '';
    });
  }, [time]);
  return (
    <div class="stack">
      <div class="row spread">
        <form class="row versions" ref={form} onSubmit={pick} onChange={pick}>
          <label>
            Date
            <input type="date" name="day" min="1970-01-01" required />
          </label>
          <label title="Without a time, it is the end of that day.">
            Time of day
            <input type="time" name="clock" />
          </label>
        </form>
        <Versions
          {...viewed}
          view="state"
          inputs={{ version: `Version, of ${head}` }}
          values={{ version: shown ?? version }}
        />
        {onReturn && shown !== undefined && shown < head && (
          <button class="push" onClick={() => onReturn(shown)}>
            Return to version {shown}…
          </button>
        )}
      </div>
      <Await loaded={loaded}>
        {(state) =>
          state ? (
            <Fields type={record.type} state={state} />
          ) : (
            <Empty title="It did not exist">
              {time === undefined ? `At version ${version}` : 'At that time'} it had been deleted, or not yet
              created.
            </Empty>
          )
        }
      </Await>
    </div>
  );
}
