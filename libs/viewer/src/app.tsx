import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { get, options, session } from './data/api.js';
import { RightsContext } from './data/rights.js';
import { linkTo, type Route, useRoute } from './data/route.js';
import type { Rights, Status } from './data/types.js';
import { type Loaded, useLoad } from './data/use-load.js';
import { SearchBox } from './filters/search.js';
import { EntryPage } from './pages/entry.js';
import { RecordPage } from './pages/record.js';
import { RequestPage } from './pages/request.js';
import { SignIn } from './pages/sign-in.js';
import { StatusPage, WarningCount } from './pages/status.js';
import { Timeline } from './pages/timeline.js';
import { Heading } from './parts/heading.js';
import { Await, Empty } from './parts/states.js';

function Page(props: { route: Route; status: Loaded<Status> }): JSX.Element {
  const { page, params } = props.route;
  if (page === '' || (page === 'actor' && params.actor)) return <Timeline {...props} />;
  if (page === 'record' && params.type && params.id) return <RecordPage {...props} />;
  if (page === 'request' && params.id) return <RequestPage {...props} />;
  if (page === 'entry' && params.entryId) return <EntryPage {...props} />;
  if (page === 'status') return <StatusPage loaded={props.status} />;
  return (
    <>
      <Heading title="No such page" />
      <Empty title="The link is wrong or incomplete">
        <a href={linkTo('')}>Go to the timeline</a>
      </Empty>
    </>
  );
}

/** What tells one page from another, without its filters and views. */
const identityOf = ({ page, params }: Route): string =>
  JSON.stringify([
    page,
    ['record', 'request'].includes(page) && params.id,
    page === 'record' && params.type,
    page === 'actor' && params.actor,
  ]);

export function App(): JSX.Element {
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const [[sessions, setSessions], [isRefused, setRefused]] = [useState(0), useState(false)];
  const rights = useLoad(String(sessions), (signal) => get<Rights>('access', {}, signal));
  // An administrator's status is loaded for the hint at once, and anew for its own page.
  const isOnStatus = route.page === 'status';
  const wantsStatus = Boolean(rights.value && (rights.value.admin || isOnStatus));
  const status = useLoad<Status>(
    `${sessions} ${wantsStatus}`,
    (signal) => (wantsStatus ? get('status', {}, signal) : new Promise(() => {})),
    Number(isOnStatus),
  );
  useLayoutEffect(() => {
    addEventListener('audit:session', () => (setRefused(false), setSessions((count) => count + 1)));
    addEventListener('audit:unauthorized', () => setRefused(true));
  }, []);
  const [identity, isFirst] = [identityOf(route), useRef(true)];
  useEffect(() => {
    if (isFirst.current) return void (isFirst.current = false);
    scrollTo(0, 0);
    main.current!.focus({ preventScroll: true });
  }, [identity]);
  // A guard that only returns false answers 403 to a stranger too.
  const isStranger = !session.token && (rights.error?.status === 403 || rights.value?.types.length === 0);
  const link = (page: string, label: string, hint?: ComponentChildren): JSX.Element => (
    <a href={linkTo(page)} aria-current={route.page === page ? 'page' : undefined}>
      {label} {hint}
    </a>
  );
  return (
    <>
      <header class="top">
        <button class="skip" onClick={() => main.current!.focus()}>
          Skip to the content
        </button>
        <strong>{options.title}</strong>
        {!isRefused && (
          <nav class="tabs" aria-label="Main">
            {link('', 'Timeline')}
            {rights.value?.admin && link('status', 'Status', <WarningCount status={status.value} />)}
          </nav>
        )}
        {rights.value && !isRefused && <SearchBox route={route} />}
        {session.isOwn && !isRefused && (
          <button class="link push" onClick={() => session.set()}>
            Sign out
          </button>
        )}
        {isStranger && !isRefused && (
          <button class="link push" onClick={() => setRefused(true)}>
            Sign in
          </button>
        )}
      </header>
      <main ref={main} tabIndex={-1}>
        {isRefused ? (
          <SignIn key={sessions} />
        ) : (
          <Await loaded={rights}>
            {(value) => (
              <RightsContext.Provider value={value}>
                <Page key={identity} route={route} status={status} />
              </RightsContext.Provider>
            )}
          </Await>
        )}
      </main>
    </>
  );
}
