import { useEffect, useState } from 'preact/hooks';
import { type ApiError, type Query, searchOf, send, urlOf } from './api.js';

const [GATHER_MS, RETRY_MS] = [400, 3000];

/** Listens with fetch, because EventSource cannot send a token. It resolves when the server ends the stream. */
async function listen(
  query: Query,
  signal: AbortSignal,
  onOpen: () => void,
  onEntry: () => void,
): Promise<void> {
  const reader = (await send(urlOf('live', query), { signal }))
    .body!.pipeThrough(new TextDecoderStream())
    .getReader();
  let [tail, isOpen] = ['', false];
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    if (!isOpen) onOpen();
    isOpen = true;
    const text = tail + read.value;
    if (text.includes('\ndata:')) onEntry();
    tail = text.slice(-5);
  }
}

/** `changes` rises soon after an entry of any query has committed, and `isLive` is about the first. A hidden tab gives its connection up, because a browser has only six. */
export function useLive(...queries: Query[]): { isLive: boolean; changes: number; bump: () => void } {
  const [[isLive, setLive], [changes, setChanges]] = [useState(false), useState(0)];
  const [isVisible, setVisible] = useState(!document.hidden);
  const bump = (): void => setChanges((count) => count + 1);
  useEffect(() => {
    const note = (): void => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', note);
    return () => document.removeEventListener('visibilitychange', note);
  }, []);
  useEffect(() => {
    if (!isVisible) return;
    const leaving = new AbortController();
    let gathering: number | undefined;
    const onEntry = (): void =>
      void (gathering ??= window.setTimeout(() => ((gathering = undefined), bump()), GATHER_MS));
    const follow = async (query: Query, report: (isLive: boolean) => void): Promise<void> => {
      // Entries can have come while there was no stream.
      const onOpen = (): void => (report(true), onEntry());
      while (!leaving.signal.aborted) {
        const status = await listen(query, leaving.signal, onOpen, onEntry).catch(
          (error: ApiError) => error.status,
        );
        if (leaving.signal.aborted) return;
        report(false);
        if (status && status >= 400 && status < 500) return;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    };
    queries.forEach((query, n) => void follow(query, n === 0 ? setLive : () => undefined));
    return () => (leaving.abort(), clearTimeout(gathering), setLive(false));
  }, [queries.map(searchOf).join(), isVisible]);
  return { isLive, changes, bump };
}
