import type { JSX, TargetedEvent } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, post } from '../data/api.js';
import { linkTo } from '../data/route.js';
import type { Labels, RevertResult } from '../data/types.js';
import { useLoad } from '../data/use-load.js';
import { Changes } from '../entries/changes.js';
import { idText } from './names.js';
import { Await, Failure } from './states.js';

export interface Revert {
  title: string;
  /** The label of the button that confirms. */
  verb: string;
  path: string;
  body: object;
  labels?: Labels;
  /** The types that a request wrote, as far as they are known, and whether each is taken back at first. */
  types?: ReadonlyMap<string, boolean>;
}

const FATES: Partial<Record<string, string>> = {
  create: 'comes back',
  update: 'changes',
  delete: 'is deleted',
};
/** The kinds of conflict that `force` cannot override. */
const FIRM = ['constraint'];
const MAX_LISTED = 10;

/** An exception filter may have kept only the status and the message, which names the first conflicts. */
const Conflicts = ({ error }: { error: ApiError }): JSX.Element => (
  <div class="notice failure" role="alert">
    <strong>Something is in the way</strong>
    <ul>
      {(error.conflicts.length > 0 ? error.conflicts : [error]).map(({ message }) => (
        <li key={message}>{message}</li>
      ))}
    </ul>
  </div>
);

function skippedText({ type, recordId: id, field, table }: RevertResult['skipped'][number]): string {
  if (!id) return `Further records of ${type}`;
  if (table) return `Any rows of the table ${table} that referred to ${idText({ type, id })}`;
  return `${field ? `${field} of ` : ''}${idText({ type, id })}`;
}

function Skipped({ skipped }: Pick<RevertResult, 'skipped'>): JSX.Element {
  // Records that were left out by choice can be many, and must not push a loss out of sight.
  const sorted = [...skipped.filter(({ field }) => field), ...skipped.filter(({ field }) => !field)];
  const list = (part: typeof skipped): JSX.Element => (
    <ul>
      {part.map(skippedText).map((text) => (
        <li key={text}>
          <bdi>{text}</bdi>
        </li>
      ))}
    </ul>
  );
  return (
    <section class="skipped" aria-labelledby="skipped-title">
      <h3 id="skipped-title">This will not be put back</h3>
      {list(sorted.slice(0, MAX_LISTED))}
      {sorted.length > MAX_LISTED && (
        <details>
          <summary>{sorted.length - MAX_LISTED} more</summary>
          {list(sorted.slice(MAX_LISTED))}
        </details>
      )}
    </section>
  );
}

const Preview = ({
  result: { records, skipped },
  labels,
}: {
  result: RevertResult;
  labels?: Labels;
}): JSX.Element => (
  <div class="stack">
    {skipped.length > 0 && <Skipped skipped={skipped} />}
    {records.length === 0 && <p class="muted">Nothing would change.</p>}
    {records.map(({ type, recordId: id, action, changes }) => (
      <section key={`${type}:${id}`}>
        <h3>
          <bdi>{idText({ type, id })}</bdi> {FATES[action]}
        </h3>
        <Changes type={type} changes={changes} labels={labels} action={action} />
      </section>
    ))}
  </div>
);

/** Shows a dry run, and carries it out with a reason. */
export function RevertDialog({ revert, onClose }: { revert: Revert; onClose: () => void }): JSX.Element {
  const { title, verb, path } = revert;
  const dialog = useRef<HTMLDialogElement>(null);
  const [force, setForce] = useState(false);
  const [outcome, setOutcome] = useState<RevertResult | ApiError | 'running'>();
  const [types, setTypes] = useState(revert.types);
  const except = types && [...types.keys()].filter((type) => !types.get(type));
  const body = { ...revert.body, force, except };
  const preview = useLoad(JSON.stringify(body), () => post<RevertResult>(path, { ...body, dryRun: true }));
  useEffect(() => dialog.current!.showModal(), []);
  const close = (): void => dialog.current!.close();
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    setOutcome('running');
    post<RevertResult>(path, {
      ...body,
      reason: new FormData(event.currentTarget).get('reason'),
    }).then(setOutcome, setOutcome);
  };
  const error = outcome instanceof Error ? outcome : preview.error;
  const done = typeof outcome === 'object' && !(outcome instanceof Error) && outcome;
  // The page may have loaded only some of the request's entries, so the answers can name more types.
  const named = [...(preview.value?.records ?? []), ...(error?.conflicts ?? [])].flatMap(
    ({ type }) => type ?? [],
  );
  const choices = types && new Map([...named.map((type) => [type, true] as const), ...types]);
  const choose = (type: string, isChosen: boolean): void => {
    setOutcome(undefined);
    setTypes(new Map(choices).set(type, isChosen));
  };
  const isConflict = error?.status === 409;
  const causes = error?.conflicts.map(({ cause }) => cause) ?? [];
  const mayForce =
    force || (isConflict && (causes.length === 0 || causes.some((one) => !FIRM.includes(one))));
  return (
    <dialog ref={dialog} onClose={onClose} aria-labelledby="revert-title">
      <h2 id="revert-title">{title}</h2>
      {done ? (
        <div class="stack">
          <p role="status">
            Done. It is recorded as{' '}
            <a href={linkTo('request', { id: done.requestId })} onClick={close}>
              a new request
            </a>
            , which can be undone in turn.
          </p>
          <button class="primary" ref={(button) => button?.focus()} onClick={close}>
            Close
          </button>
        </div>
      ) : (
        <form class="stack" onSubmit={submit}>
          {choices && choices.size > 1 && (
            <fieldset class="row" disabled={outcome === 'running'}>
              <legend>Take back the writes of</legend>
              {[...choices.keys()].sort().map((type) => (
                <label class="check" key={type}>
                  <input
                    type="checkbox"
                    checked={choices.get(type)}
                    onChange={() => choose(type, !choices.get(type))}
                  />
                  <bdi>{type}</bdi>
                </label>
              ))}
            </fieldset>
          )}
          {isConflict ? (
            <Conflicts error={error} />
          ) : error ? (
            <Failure error={error} retry={() => (setOutcome(undefined), preview.reload())} />
          ) : (
            <Await loaded={preview}>{(result) => <Preview result={result} labels={revert.labels} />}</Await>
          )}
          {mayForce && (
            <label class="check">
              <input
                type="checkbox"
                checked={force}
                onChange={() => (setOutcome(undefined), setForce(!force))}
              />
              Force: overwrite later changes, and skip what cannot be put back
            </label>
          )}
          <label>
            Reason
            <input name="reason" required pattern=".*\S.*" maxLength={1000} autofocus autocomplete="off" />
          </label>
          <div class="row end">
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button class="primary" disabled={outcome !== undefined || !preview.value?.records.length}>
              {verb}
            </button>
          </div>
        </form>
      )}
    </dialog>
  );
}
