import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Query, send, session, urlOf } from '../data/api.js';

const BLOB_LIFE_MS = 60_000;

/** A link lets the browser stream to the disk, but cannot carry a token. */
async function download(query: Query, format: string): Promise<void> {
  const url = urlOf('export', { ...query, format });
  const href = session.token ? URL.createObjectURL(await (await send(url)).blob()) : url;
  Object.assign(document.createElement('a'), {
    href,
    download: `audit-${new Date().toISOString().slice(0, 10)}.${format}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
}

export function ExportButtons({ query }: { query: Query }): JSX.Element {
  const [state, setState] = useState('');
  const start = (format: string): void => {
    setState('Exporting…');
    download(query, format).then(
      () => setState(''),
      (error: Error) => setState(`The export failed. ${error.message}`),
    );
  };
  return (
    <span class="row">
      <span class="muted small" role="status">
        {state}
      </span>
      <button onClick={() => start('csv')}>Export CSV</button>
      <button onClick={() => start('ndjson')} aria-label="Export NDJSON">
        NDJSON
      </button>
    </span>
  );
}
