import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { ProcessorTable } from '../../database/positions/processor-table.js';

/** A time in which this replica runs a processor, from one stored position on. */
export interface Term {
  readonly number: number;
  readonly signal: AbortSignal;
  /** Whether parked entries are waiting for a retry. */
  hasDueEntries: boolean;
  end(): void;
}

export const newHolder = (): string => `${hostname()}:${process.pid}:${randomBytes(3).toString('hex')}`;

/** The right to run one processor on one entry table. A row and not a lock, so that it works behind a pooler. */
export class Lease {
  readonly holder = newHolder();
  private latest?: Term;
  private renewedAt = -Infinity;
  private lapse?: NodeJS.Timeout;

  /** `length` is in milliseconds. */
  constructor(private readonly length: number) {}

  /** Ends a term whose lease could not be renewed in time, because another replica may have it by now. */
  get term(): Term | undefined {
    if (performance.now() - this.renewedAt >= this.length) this.latest?.end();
    return this.latest?.signal.aborted ? undefined : this.latest;
  }

  /** Takes or renews the lease, and notices a rewind. False where the processor has no row. */
  async keep(table: ProcessorTable, mayClaim: boolean): Promise<boolean> {
    const start = performance.now();
    let state = await table.state();
    if (state?.holder === null && mayClaim && (await table.claim(this.holder, this.length))) {
      this.noteRenewal(start);
      state = await table.state();
    } else if (state?.holder === this.holder && start - this.renewedAt > this.length / 4) {
      if (await table.renew(this.holder, this.length)) this.noteRenewal(start);
    }
    const number = state?.holder === this.holder ? state.term : undefined;
    if (this.term?.number !== number) {
      this.latest?.end();
      this.latest = number === undefined ? undefined : newTerm(number);
    }
    if (this.latest && state) this.latest.hasDueEntries = state.hasDueEntries;
    return state !== undefined;
  }

  /** The timer tells a long call, during which nobody asks for `term`. */
  private noteRenewal(start: number): void {
    this.renewedAt = start;
    clearTimeout(this.lapse);
    this.lapse = setTimeout(
      () => this.latest?.end(),
      Math.max(start + this.length - performance.now(), 0),
    ).unref();
  }
}

function newTerm(number: number): Term {
  const ending = new AbortController();
  return { number, signal: ending.signal, hasDueEntries: false, end: () => ending.abort() };
}
