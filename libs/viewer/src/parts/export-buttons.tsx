import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { type Query, send, session, urlOf } from '../data/api.js';
import { useRights } from '../data/rights.js';

const BLOB_LIFE_MS = 60_000;
const FORMATS = [
  ['csv', 'CSV', 'One row for each entry.'],
  ['csv-fields', 'CSV by field', 'One row for each changed field, with names.'],
  ['ndjson', 'NDJSON', 'Every value exactly, for a program.'],
  ['evidence', 'Evidence for an auditor', 'With proof that the entries are unaltered.'],
] as const;

/** A link lets the browser stream to the disk, but cannot carry a token or show a refusal. Resolves to the file's name, if known. */
async function download(filter: Query, format: string): Promise<string> {
  const link = Object.assign(document.createElement('a'), {
    href: urlOf('export', { ...filter, format }),
    download: '',
  });
  if (session.token || format === 'evidence' || filter.cursor !== undefined) {
    const response = await send(link.href);
    link.download = /filename="(.+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'audit';
    link.href = URL.createObjectURL(await response.blob());
    setTimeout(() => URL.revokeObjectURL(link.href), BLOB_LIFE_MS);
  }
  link.click();
  return link.download;
}

export function ExportButtons({ filter }: { filter: Query }): JSX.Element | null {
  const [state, setState] = useState<JSX.Element | string>('');
  const menu = useRef<HTMLDetailsElement>(null);
  const close = (): void => {
    menu.current!.open = false;
    menu.current!.querySelector('summary')!.focus();
  };
  const start = (format: string): void => {
    close();
    setState('Exporting…');
    download(filter, format).then(
      (name) =>
        setState(
          format === 'evidence' ? (
            <>
              The auditor checks it with{' '}
              <span class="code">audit-trail verify --file {name} --public-key seal.pub.pem</span>
            </>
          ) : (
            ''
          ),
        ),
      (error: Error) => setState(<span class="problem">The export failed. {error.message}</span>),
    );
  };
  if (!useRights().export) return null;
  return (
    <>
      <span class="muted small" role="status">
        {state}
      </span>
      <details class="menu" ref={menu} onKeyDown={({ key }) => key === 'Escape' && close()}>
        <summary>Export</summary>
        <div class="card stack">
          {FORMATS.map(([format, name, meaning]) => (
            <div key={format}>
              <button class="link" onClick={() => start(format)}>
                {name}
              </button>
              <p class="muted small">{meaning}</p>
            </div>
          ))}
        </div>
      </details>
    </>
  );
}
