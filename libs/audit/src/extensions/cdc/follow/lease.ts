import { hostname } from 'node:os';
import { newHolder } from '../../../operations/relay/lease.js';
import type { FollowerTable } from '../store/follower-table.js';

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

/** The right to write a store. It only spares work: each commit checks the holder and the position itself. */
export class Lease {
  readonly holder = newHolder();
  private hasTried = false;
  private renewing?: NodeJS.Timeout;
  private isRenewing = false;
  private ending = new AbortController();

  constructor(
    private readonly table: FollowerTable,
    readonly length: number,
  ) {}

  /** Aborts when another follower has taken over. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  async take(): Promise<boolean> {
    // Only once: two containers can share a host name, and would take the lease from each other for ever.
    const former = this.hasTried ? null : (await this.table.read())?.holder;
    this.hasTried = true;
    if (!(await this.table.claim(this.holder, this.length, former && isDead(former) ? former : undefined)))
      return false;
    if (this.ending.signal.aborted) this.ending = new AbortController();
    this.renewing ??= setInterval(() => void this.renew(), this.length / 4);
    return true;
  }

  async release(): Promise<void> {
    this.end();
    await this.table.release(this.holder);
  }

  end(): void {
    clearInterval(this.renewing);
    this.renewing = undefined;
    this.ending.abort();
  }

  private async renew(): Promise<void> {
    if (this.isRenewing) return;
    this.isRenewing = true;
    // A store that is down shows in the next commit.
    if (!(await this.table.renew(this.holder, this.length).catch(() => true))) this.end();
    this.isRenewing = false;
  }
}
