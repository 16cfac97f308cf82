import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type ApiError, get, post } from '../data/api.js';
import { linkTo } from '../data/route.js';
import type { Verification } from '../data/types.js';
import { counted } from '../parts/chart.js';
import { Failure, Tag } from '../parts/states.js';
import { Time } from '../parts/time.js';

const POLL_MS = 500;
/** Other replicas do not know the run. After this many of their answers in a row, it is taken for lost. */
const MAX_MISSES = 60;
const MAX_LISTED = 100;
const LOST = 'The server that was verifying no longer answers.';

function Verdict({ result, endedAt }: Required<Pick<Verification, 'result' | 'endedAt'>>): JSX.Element {
  const { ok, checked, unsealed, problems, problemCount } = result;
  const listed = problems.slice(0, MAX_LISTED);
  return (
    <>
      <p>
        {!ok ? (
          <Tag kind="delete">{counted(problemCount, 'problem', 'problems')}</Tag>
        ) : checked > 0 ? (
          <Tag kind="create">Intact</Tag>
        ) : (
          <Tag kind="caution">Nothing is sealed</Tag>
        )}{' '}
        {counted(checked, 'sealed entry was', 'sealed entries were')} checked, ending <Time at={endedAt} />.
        {unsealed > 0 && ` This says nothing of ${counted(unsealed)} not sealed yet.`}
      </p>
      {!ok && (
        <ul>
          {listed.map(({ kind, message, entryId }, n) => (
            <li key={n}>
              {message}{' '}
              {entryId && kind !== 'removed' && (
                <a href={linkTo('entry', { entryId })}>Show entry {entryId}</a>
              )}
            </li>
          ))}
          {problemCount > listed.length && (
            <li>And {(problemCount - listed.length).toLocaleString()} more.</li>
          )}
        </ul>
      )}
      <p class="muted small">
        Only a checkpoint that is kept elsewhere shows whether the newest seals were removed with their
        entries: <span class="code">audit-trail verify --checkpoint</span>.
      </p>
    </>
  );
}

/** Starts a verification on the server, and follows it. It goes on when the page is left. */
export function VerifySeals(): JSX.Element | null {
  const [run, setRun] = useState<Verification & { misses?: number }>();
  const [error, setError] = useState<ApiError>();
  useEffect(() => {
    if (run && run.state !== 'running') return;
    const leaving = new AbortController();
    const follow = (now: Verification): void => {
      const misses = (run?.misses ?? 0) + 1;
      if (!run || now.startedAt === run.startedAt) setRun(now);
      else setRun(misses < MAX_MISSES ? { ...run, misses } : { state: 'failed', error: LOST });
    };
    const poll = (): void =>
      void get<Verification>('verify', {}, leaving.signal).then(
        follow,
        (cause: ApiError) => leaving.signal.aborted || setError(cause),
      );
    const timer = setTimeout(poll, run ? POLL_MS : 0);
    return () => (clearTimeout(timer), leaving.abort());
  }, [run]);
  const start = (): void => {
    setError(undefined);
    post<Verification>('verify', {}).then(setRun, setError);
  };
  if (error) return <Failure error={error} retry={start} />;
  if (!run) return null;
  const { state, done = 0, total, result, endedAt } = run;
  if (state === 'unavailable')
    return (
      <p class="muted small">
        To verify here, the application needs <span class="code">AuditSealModule</span> with a public key. Or
        run <span class="code">audit-trail verify</span>.
      </p>
    );
  return (
    <div class="stack">
      <div class="row">
        <button class="primary" disabled={state === 'running'} onClick={start}>
          Verify the seals
        </button>
        {state === 'running' && (
          <>
            <progress aria-label="Verification" {...(total ? { value: done, max: total } : {})} />
            {total ? `${done.toLocaleString()} of ${counted(total)}` : 'Reading the seals…'}
          </>
        )}
      </div>
      <div class="stack" role="status">
        {state === 'failed' && <p class="problem">The verification did not finish. {run.error}</p>}
        {result && endedAt && <Verdict result={result} endedAt={endedAt} />}
      </div>
    </div>
  );
}
