import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';

export const LASTING_ACCOUNTS = 6;
const USUAL = [
  'update',
  'background',
  'save',
  'raw',
  'open',
  'open',
  'close',
  'transfer',
  'serializable',
  'savepoint',
  'rollback',
];

export interface Order {
  kind: string;
  /** Absent for an anonymous request. */
  user?: string;
  mark: string;
  a: number;
  b: number;
  own: number;
}

/** One of the application's processes. */
export class Replica {
  port: number;
  private child: ChildProcess;

  constructor(private readonly args: string[]) {
    onTestFinished(() => this.kill());
  }

  get isAlive() {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  async start() {
    this.child = fork(new URL('application.js', import.meta.url), this.args, { execArgv: [] });
    const [port] = await Promise.race([once(this.child, 'message'), once(this.child, 'exit')]);
    if (!this.isAlive) throw new Error('The application did not start.');
    this.port = port;
  }

  async kill() {
    if (this.child?.kill('SIGKILL')) await once(this.child, 'exit');
  }
}

const pick = <Item>(items: Item[]) => items[Math.floor(Math.random() * items.length)];

/** Clients that send random orders without a pause, and remember each. */
export class Load {
  kinds = USUAL;
  readonly sent = new Map<string, Order>();
  readonly confirmed: Order[] = [];
  readonly failures: string[] = [];
  readonly retried: Order[] = [];
  private readonly opened: number[] = [];
  private readonly clients: Promise<void>[];
  private isRunning = true;

  constructor(replicas: Replica[], clientsEach: number) {
    this.clients = replicas.flatMap((replica) =>
      Array.from({ length: clientsEach }, async () => {
        while (this.isRunning) await this.send(replica);
      }),
    );
    onTestFinished(() => void (this.isRunning = false));
  }

  /** Waits for this many more of `list`, with only these kinds of order meanwhile. */
  async until(list: unknown[], count: number, kinds = USUAL) {
    const goal = list.length + count;
    this.kinds = kinds;
    await vi.waitUntil(() => list.length >= goal, { timeout: 40_000, interval: 5 });
    this.kinds = USUAL;
  }

  async stop() {
    this.isRunning = false;
    await Promise.all(this.clients);
  }

  private async send({ port }: Replica) {
    const [number, kind] = [this.sent.size + 100, pick(this.kinds)];
    const a = Math.floor(Math.random() * LASTING_ACCOUNTS);
    const b = (a + pick([1, LASTING_ACCOUNTS - 1])) % LASTING_ACCOUNTS;
    const own = (kind === 'close' && this.opened.shift()) || number;
    const order = {
      kind,
      ...(number % 7 > 0 && { user: `user ${number % 50}` }),
      mark: `order ${number}`,
      a,
      b,
      own,
    };
    this.sent.set(order.mark, order);
    try {
      const response = await fetch(`http://127.0.0.1:${port}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(order),
      });
      const { retries, message } = await response.json();
      if (!response.ok) throw new Error(message);
      this.confirmed.push(order);
      if (retries > 0) this.retried.push(order);
      if (kind === 'open') this.opened.push(own);
    } catch (error) {
      this.failures.push(error.message);
      await sleep(20);
    }
  }
}
