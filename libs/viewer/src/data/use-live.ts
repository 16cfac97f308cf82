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

/** `changes` rises soon after a matching entry has committed. A hidden tab gives its connection up, because a browser has only six. */
export function useLive(query: Query): { isLive: boolean; changes: number; bump: () => void } {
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
    // Entries can have come while there was no stream.
    const onOpen = (): void => (setLive(true), onEntry());
    void (async () => {
      while (!leaving.signal.aborted) {
        const status = await listen(query, leaving.signal, onOpen, onEntry).catch(
          (error: ApiError) => error.status,
        );
        if (leaving.signal.aborted) return;
        setLive(false);
        if (status && status >= 400 && status < 500) return;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => (leaving.abort(), clearTimeout(gathering), setLive(false));
  }, [searchOf(query), isVisible]);
  return { isLive, changes, bump };
}
