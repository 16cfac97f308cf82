import { createHash } from 'node:crypto';
import { type Cluster, Redis } from 'ioredis';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { within } from '../../context/timing/pause.js';

/** A `redis://` or `rediss://` URL, or an ioredis client, which then stays the application's to close. */
export type RedisTarget = string | Redis | Cluster;

export interface Script {
  readonly lua: string;
  readonly sha: string;
}

export const script = (lua: string): Script => ({ lua, sha: createHash('sha1').update(lua).digest('hex') });

/** How long a batch may take, and how long a silent connection of our own is kept. */
export const WRITE_TIMEOUT_MS = 10_000;

function open(owner: string, target: RedisTarget): Redis | Cluster {
  if (typeof target === 'object' && typeof target?.evalsha === 'function') return target;
  // The value is not shown, because a URL can hold a password.
  if (typeof target !== 'string' || !/^rediss?:\/\//.test(target) || !URL.canParse(target))
    throw new AuditError(
      'INVALID_OPTION',
      `${owner}: "redis" must be a redis:// or rediss:// URL, or an ioredis client.`,
    );
  return new Redis(target, {
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    socketTimeout: WRITE_TIMEOUT_MS,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
  });
}

/** Makes a client fail at once while Redis is down, whatever queues and retries the application has set. */
export class RedisConnection {
  /** Rises whenever the connection is lost. Redis may have lost data meanwhile. */
  losses = 0;
  private client!: Redis | Cluster;
  private isClosed = false;
  private lastError?: unknown;
  private attempt?: Promise<void>;
  private readonly onClose = (): number => this.losses++;

  constructor(
    owner: string,
    private readonly target: RedisTarget,
  ) {
    this.use(open(owner, target));
  }

  /** Reports any failure as `UNAVAILABLE`, because a full or read-only Redis is no fault of an entry either. */
  async call<Result>(timeout: number, work: (client: Redis | Cluster) => Promise<Result>): Promise<Result> {
    try {
      return await within(
        timeout,
        this.ready().then(() => work(this.client)),
        () => {
          throw new Error(`no answer in ${timeout} ms`);
        },
      );
    } catch (cause) {
      throw new AuditError('UNAVAILABLE', `Redis is not available: ${messageOf(cause)}`, { cause });
    }
  }

  close(): void {
    this.isClosed = true;
    this.leave();
  }

  private use(client: Redis | Cluster): void {
    this.client = client.on('close', this.onClose);
    if (client !== this.target) client.on('error', (error: unknown) => (this.lastError = error));
  }

  private leave(): void {
    this.client.off('close', this.onClose);
    if (this.client !== this.target) this.client.disconnect();
  }

  private async ready(): Promise<void> {
    // The application's client may have given up on an outage. It is not ours to reconnect, so a twin takes over.
    if (this.client.status === 'end' && !this.isClosed) {
      this.leave();
      this.use(this.client.duplicate());
    }
    const { client } = this;
    if (client.status === 'wait') client.connect().catch(() => undefined);
    if (client.status === 'connecting' || client.status === 'connect')
      await (this.attempt ??= this.attemptEnded());
    if (client.status === 'ready') this.lastError = undefined;
    else throw new Error(messageOf(this.lastError ?? '') || `the client's status is "${client.status}"`);
  }

  private attemptEnded(): Promise<void> {
    const events = ['ready', 'close', 'end'];
    return new Promise((resolve) => {
      const done = (): void => {
        for (const event of events) this.client.off(event, done);
        this.attempt = undefined;
        resolve();
      };
      for (const event of events) this.client.on(event, done);
    });
  }
}

/** Runs a script without `defineCommand`, which would add a method to the application's client. */
export function evaluate(
  client: Redis | Cluster,
  { lua, sha }: Script,
  keys: readonly string[],
  args: readonly (string | number)[],
): Promise<unknown> {
  return client.evalsha(sha, keys.length, ...keys, ...args).catch((error: unknown) => {
    if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
    return client.eval(lua, keys.length, ...keys, ...args);
  });
}
