import { setTimeout as sleep } from 'node:timers/promises';

/** Ends early, and without an error, when `signal` aborts. With `ref: false`, it does not keep the process alive. */
export function pause(milliseconds: number, signal: AbortSignal, { ref = true } = {}): Promise<void> {
  return sleep(milliseconds, undefined, { signal, ref }).catch(() => undefined);
}

/** The result of `work`, or that of `otherwise` once the time is over. `work` itself goes on. */
export async function within<Result>(
  milliseconds: number,
  work: Promise<Result>,
  otherwise: () => Result,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))).then(otherwise);
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
