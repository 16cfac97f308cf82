import { useEffect, useState } from 'preact/hooks';
import type { ApiError } from './api.js';

export interface Loaded<Value> {
  value?: Value;
  error?: ApiError;
  reload: () => void;
}

/** Loads anew when `key` changes. When only `refresh` does, the old value stays meanwhile. */
export function useLoad<Value>(
  key: string,
  load: (signal: AbortSignal) => Promise<Value>,
  refresh = 0,
): Loaded<Value> {
  const [state, setState] = useState<{ key: string; value?: Value; error?: ApiError }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const leaving = new AbortController();
    const settle = (outcome: object): unknown => leaving.signal.aborted || setState({ key, ...outcome });
    load(leaving.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error }),
    );
    return () => leaving.abort();
  }, [key, attempt, refresh]);
  return { ...(state?.key === key && state), reload: () => (setState(undefined), setAttempt(attempt + 1)) };
}
