import type { ComponentChildren, JSX } from 'preact';
import type { ApiError } from '../data/api.js';
import type { Loaded } from '../data/use-load.js';

export const Loading = (): JSX.Element => (
  <p class="notice muted" role="status">
    Loading…
  </p>
);

export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element => (
  <div class="notice">
    <strong>{title}</strong>
    <p class="muted">{children}</p>
  </div>
);

const TITLES: Partial<Record<number, string>> = {
  400: 'That cannot be asked',
  403: 'You are not allowed to do or see this',
  404: 'Not in the trail',
  410: 'This part of the past is not known',
};

export function Failure({ error, retry }: { error: ApiError; retry?: () => void }): JSX.Element {
  const title = TITLES[error.status];
  const isBare = error.status === 403 && /^Forbidden/.test(error.message);
  return (
    <div class="notice failure" role="alert">
      <strong>{title ?? 'Something went wrong'}</strong>
      <p>{isBare ? 'Ask an administrator of the application for access.' : error.message}</p>
      {!title && retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Await<Value>({
  loaded,
  children,
}: {
  loaded: Loaded<Value>;
  children: (value: Value) => JSX.Element;
}): JSX.Element {
  if (loaded.error) return <Failure error={loaded.error} retry={loaded.reload} />;
  return loaded.value === undefined ? <Loading /> : children(loaded.value);
}

export const Tag = ({
  kind,
  title,
  children,
}: {
  kind: string;
  title?: string;
  children: ComponentChildren;
}): JSX.Element => (
  <span class={`tag ${kind}`} title={title}>
    {children}
  </span>
);
