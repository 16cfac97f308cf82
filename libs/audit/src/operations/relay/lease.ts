import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';

/** A time in which this process holds a lease without a break. */
export interface Term {
  readonly number: number;
  readonly signal: AbortSignal;
  /** Whether a processor's parked entries are waiting for a retry. */
  hasDueEntries?: boolean;
  /** A sketch of a processor's stored position at the last beat. */
  sketch?: string;
  end(): void;
}

/** Whether the holder was a process of this host that has ended. */
export function isDead(holder: string): boolean {
  const [, host, pid] = /^(.*):(\d+):\w+$/.exec(holder) ?? [];
  if (host !== hostname()) return false;
  try {
    return !process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** The right to run a processor or the log's follower. It is a row and not a lock, so it works behind a pooler. */
export class Lease {
  readonly holder = `${hostname()}:${process.pid}:${randomBytes(3).toString('hex')}`;
  renewedAt = -Infinity;
  private latest?: Term;
  private lapse?: NodeJS.Timeout;

  /** With `lapses`, a term ends after `length` ms without a renewal, because another process may hold the lease. */
  constructor(
    readonly length: number,
    private readonly options: { lapses: boolean },
  ) {}

  get term(): Term | undefined {
    if (this.options.lapses && performance.now() - this.renewedAt >= this.length) this.latest?.end();
    return this.latest?.signal.aborted ? undefined : this.latest;
  }

  /** Notes that a statement sent at `sentAt` has claimed or renewed the row. */
  noteRenewal(sentAt: number): void {
    this.renewedAt = sentAt;
    clearTimeout(this.lapse);
    // The timer ends the term during a long call, in which nobody asks for `term`.
    const left = Math.max(sentAt + this.length - performance.now(), 0);
    this.lapse = setTimeout(() => this.latest?.end(), left).unref();
  }

  /** Ends the term, and the timer that would. */
  close(): void {
    clearTimeout(this.lapse);
    this.latest?.end();
  }

  /** Goes on with the running term if it has this number. Otherwise it ends that term and begins another. */
  hold(number = 0): Term {
    if (this.term?.number === number) return this.latest!;
    this.latest?.end();
    const ending = new AbortController();
    return (this.latest = { number, signal: ending.signal, end: () => ending.abort() });
  }
}
