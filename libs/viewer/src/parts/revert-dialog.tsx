import type { JSX, TargetedEvent } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, post } from '../data/api.js';
import { linkTo } from '../data/route.js';
import type { RevertResult } from '../data/types.js';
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
}

const FATES: Partial<Record<string, string>> = {
  create: 'comes back',
  update: 'changes',
  delete: 'is deleted',
};
/** The kinds of conflict that `force` cannot override. */
const FIRM = ['constraint'];

const Conflicts = ({ error }: { error: ApiError }): JSX.Element => (
  <div class="notice failure" role="alert">
    <strong>Something is in the way</strong>
    <ul>
      {error.conflicts.map(({ message }) => (
        <li key={message}>{message}</li>
      ))}
    </ul>
  </div>
);

const Preview = ({ result: { records, skipped } }: { result: RevertResult }): JSX.Element => (
  <div class="stack">
    {records.length === 0 && <p class="muted">Nothing would change.</p>}
    {records.map(({ type, recordId: id, action, changes }) => (
      <section key={`${type}:${id}`}>
        <h3>
          <bdi>{idText({ type, id })}</bdi> {FATES[action]}
        </h3>
        <Changes changes={changes} action={action} />
      </section>
    ))}
    {skipped.length > 0 && (
      <p class="muted">
        Left as it is:{' '}
        {skipped
          .map(({ type, recordId: id, field }) => `${field ? `${field} of ` : ''}${idText({ type, id })}`)
          .join(', ')}
        .
      </p>
    )}
  </div>
);

/** Shows a dry run, and carries it out with a reason. */
export function RevertDialog({ revert, onClose }: { revert: Revert; onClose: () => void }): JSX.Element {
  const { title, verb, path, body } = revert;
  const dialog = useRef<HTMLDialogElement>(null);
  const [force, setForce] = useState(false);
  const [outcome, setOutcome] = useState<RevertResult | ApiError | 'running'>();
  const preview = useLoad(String(force), () => post<RevertResult>(path, { ...body, force, dryRun: true }));
  useEffect(() => dialog.current!.showModal(), []);
  const close = (): void => dialog.current!.close();
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    setOutcome('running');
    post<RevertResult>(path, {
      ...body,
      force,
      reason: new FormData(event.currentTarget).get('reason'),
    }).then(setOutcome, setOutcome);
  };
  const error = outcome instanceof Error ? outcome : preview.error;
  const done = typeof outcome === 'object' && !(outcome instanceof Error) && outcome;
  const mayForce = force || error?.conflicts.some(({ cause }) => !FIRM.includes(cause));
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
          {error?.conflicts.length ? (
            <Conflicts error={error} />
          ) : error ? (
            <Failure error={error} retry={() => (setOutcome(undefined), preview.reload())} />
          ) : (
            <Await loaded={preview}>{(result) => <Preview result={result} />}</Await>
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
