import { isUnavailable } from '../../errors/audit.error.js';
import { pause } from '../../context/timing/pause.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import type { RetryOptions } from './processor.js';

export interface Recipient {
  readonly signal: AbortSignal;
  call(rows: readonly EntryRow[]): Promise<void>;
  onFailure(error: unknown): Promise<void>;
  park(row: EntryRow, attempts: number, error: unknown): Promise<void>;
}

type Failure = { readonly error: unknown };

/** The attempts that a batch gets as a whole, before the entry at fault is searched for. */
const WHOLE_ATTEMPTS = 3;

/** Gets each row processed or parked, in order. Throws when the signal aborts, and where the destination is down. */
export class Delivery {
  private readonly retry: Required<RetryOptions>;
  /** An outage looks like one bad entry after another, so each in a row gets more time than the last. */
  private parkedInARow = 0;

  constructor(
    private readonly recipient: Recipient,
    { attempts = 6, delay = 250, maxDelay = Math.max(delay, 30_000) }: RetryOptions = {},
  ) {
    this.retry = { attempts, delay, maxDelay };
  }

  async deliver(rows: readonly EntryRow[]): Promise<void> {
    const whole = rows.length === 1 ? 0 : Math.min(WHOLE_ATTEMPTS, this.retry.attempts - 1);
    for (let attempt = 1; attempt <= whole; attempt++) {
      if (!(await this.attempt(rows))) return;
      await this.backOff(attempt);
    }
    await this.narrowDown(rows, whole);
  }

  /** Resolves to whether a parked row went through this time. */
  async retryOnce(row: EntryRow): Promise<boolean> {
    const failure = await this.attempt([row]);
    if (failure) await this.recipient.park(row, 1, failure.error);
    return !failure;
  }

  backOff(failures: number): Promise<void> {
    const { delay, maxDelay } = this.retry;
    return pause(Math.min(maxDelay, delay * 2 ** (failures - 1 + this.parkedInARow)), this.recipient.signal);
  }

  private async narrowDown(rows: readonly EntryRow[], failures: number): Promise<void> {
    if (rows.length === 1) return this.deliverAlone(rows[0]!, failures);
    if (!(await this.attempt(rows))) return;
    const middle = rows.length >> 1;
    await this.narrowDown(rows.slice(0, middle), failures);
    await this.narrowDown(rows.slice(middle), failures);
  }

  private async deliverAlone(row: EntryRow, failures: number): Promise<void> {
    for (let attempt = failures + 1; ; attempt++) {
      const failure = await this.attempt([row]);
      if (!failure) return;
      if (attempt >= this.retry.attempts) {
        this.parkedInARow++;
        return this.recipient.park(row, attempt, failure.error);
      }
      await this.backOff(attempt);
    }
  }

  private async attempt(rows: readonly EntryRow[]): Promise<Failure | undefined> {
    const { recipient } = this;
    try {
      await recipient.call(rows);
      this.parkedInARow = 0;
      return undefined;
    } catch (error) {
      recipient.signal.throwIfAborted();
      if (isUnavailable(error)) throw error;
      await recipient.onFailure(error);
      return { error };
    }
  }
}
