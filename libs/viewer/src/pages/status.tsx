import type { ComponentChildren, JSX } from 'preact';
import type { Status } from '../data/types.js';
import type { Loaded } from '../data/use-load.js';
import { counted } from '../parts/chart.js';
import { Heading } from '../parts/heading.js';
import { Await, Tag } from '../parts/states.js';
import { Time } from '../parts/time.js';
import { VerifySeals } from './verification.js';

type Row = [name: string, content: ComponentChildren];

const State = ({ state }: { state: string }): JSX.Element => (
  <Tag kind={['ok', 'running'].includes(state) ? 'create' : 'delete'}>{state}</Tag>
);

const seconds = (milliseconds: number): string => `${Math.round(milliseconds / 1000).toLocaleString()} s`;

const Section = ({
  title,
  rows,
  none,
  children,
}: {
  title: string;
  rows: Row[];
  none: string;
  children?: ComponentChildren;
}): JSX.Element => (
  <section class="card">
    <h2>{title}</h2>
    {rows.length === 0 ? (
      <p class="muted">{none}</p>
    ) : (
      <dl class="fields">
        {rows.map(([name, content], n) => (
          <div key={n}>
            <dt>{name}</dt>
            <dd>{content}</dd>
          </div>
        ))}
      </dl>
    )}
    {children}
  </section>
);

const Warnings = ({ warnings }: Pick<Status, 'warnings'>): JSX.Element => (
  <section class="card">
    <h2>Warnings</h2>
    {warnings.map(({ code, message }, n) => (
      <div key={n} class="warning">
        <Tag kind="caution">{code}</Tag>
        <div class="text">{message}</div>
      </div>
    ))}
    <div class="muted small">
      These come from the replica that answered. To accept one, list its code in the option{' '}
      <span class="code">silence</span>.
    </div>
  </section>
);

function Sections({
  status: { warnings, triggers, follower, processors, seals = [], gaps, skippedTenants },
}: {
  status: Status;
}): JSX.Element {
  const unsealed = processors.find(({ name }) => name === 'seal')?.lag.entries;
  return (
    <div class="stack">
      {warnings.length > 0 && <Warnings warnings={warnings} />}
      {skippedTenants && (
        <section class="card">
          <h2>Tenants</h2>
          <div class="text">This page leaves out the attached tenants: {skippedTenants.join(', ')}.</div>
        </section>
      )}
      <Section
        title="Seals"
        none="The trail is not sealed."
        rows={seals.map(({ dataSource, number, at }) => [
          dataSource,
          <>
            Seal {number.toLocaleString()} is the last
            {at && (
              <>
                , of <Time at={at} />
              </>
            )}
            .{unsealed !== undefined && seals.length === 1 && ` Not sealed yet: ${counted(unsealed)}.`}
          </>,
        ])}
      >
        <VerifySeals />
      </Section>
      {follower ? (
        <Section
          title="Log capture"
          none=""
          rows={[
            [
              'follower',
              <>
                <State state={follower.state} /> {seconds(follower.lag.milliseconds)} behind
              </>,
            ],
            ...(follower.lastError ? [['last error', follower.lastError.message] as Row] : []),
            ...follower.problems.map((problem): Row => ['problem', problem]),
          ]}
        />
      ) : (
        <Section
          title="Triggers"
          none="No table is audited."
          rows={triggers.map(({ table, state, problem }) => [
            table,
            <>
              <State state={state} /> {problem}
            </>,
          ])}
        />
      )}
      <Section
        title="Processors"
        none="There are none."
        rows={processors.map(({ name, state, lag, parkedCount, error }) => [
          name,
          <>
            <State state={state} />{' '}
            {lag.entries === 0
              ? 'caught up'
              : `${counted(lag.entries)} behind, for ${seconds(lag.milliseconds)}`}{' '}
            {parkedCount > 0 && <Tag kind="delete">{parkedCount} parked</Tag>}{' '}
            {error && <div class="text">{error}</div>}
          </>,
        ])}
      />
      <Section
        title="Gaps in the recording"
        none="None is known."
        rows={gaps.map(({ type, cause, fields, since, until }) => [
          type,
          <>
            {fields?.join(', ') ?? 'All fields'}: {cause}. From <Time at={since} /> to{' '}
            {until ? <Time at={until} /> : 'now'}.
          </>,
        ])}
      />
    </div>
  );
}

/** The hint beside the link to this page. */
export function WarningCount({ status }: { status?: Status }): JSX.Element | null {
  const count = status?.warnings.length;
  return count ? <Tag kind="caution">{count === 1 ? '1 warning' : `${count} warnings`}</Tag> : null;
}

export function StatusPage({ loaded }: { loaded: Loaded<Status> }): JSX.Element {
  return (
    <>
      <Heading title="Status">
        <button onClick={loaded.reload}>Refresh</button>
      </Heading>
      <Await loaded={loaded}>{(status) => <Sections status={status} />}</Await>
    </>
  );
}
