import { messageOf } from '../../errors/audit.error.js';
import { aName, checkShape, wholeNumber } from '../../errors/shape.js';
import type { EntryProcessor } from '../../operations/relay/processor.js';
import type { AuditEntry } from '../../trail/entry.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import { RedisConnection, type RedisTarget, WRITE_TIMEOUT_MS } from './connection.js';

export interface RedisStreamOptions {
  /** The stream's key. Default: `audit:entries`. */
  stream?: string;
  /** Trims the stream to about this length, read or not. Default: no limit. */
  maxLength?: number;
}

const TOO_LARGE = /invalid bulk length|too large/;

/**
 * Adds each entry to a Redis stream, with the fields `id`, `type`, `recordId`, `action` and `entry`, which is JSON.
 *
 * @example
 * ```ts
 * @AuditProcessor({ name: 'stream' })
 * class ToStream extends RedisStreamProcessor {
 *   constructor() {
 *     super('redis://localhost', { maxLength: 1_000_000 });
 *   }
 * }
 * ```
 */
export class RedisStreamProcessor implements EntryProcessor {
  readonly #redis: RedisConnection;
  readonly #options: RedisStreamOptions;

  constructor(redis: RedisTarget, options: RedisStreamOptions = {}) {
    checkShape('The options of RedisStreamProcessor', options, {
      stream: aName,
      maxLength: wholeNumber(1, Infinity),
    });
    this.#redis = new RedisConnection('RedisStreamProcessor', redis);
    this.#options = options;
  }

  async process(entries: AuditEntry[]): Promise<void> {
    const { stream = 'audit:entries', maxLength } = this.#options;
    const trim = maxLength === undefined ? [] : ['MAXLEN', '~', maxLength];
    const added = this.#redis.call(WRITE_TIMEOUT_MS, async (client) => {
      // The batch is one transaction, so that a refusal halfway cannot put a later version before an earlier one.
      const transaction = client.multi();
      for (const entry of entries) {
        const { id, type, recordId, action } = entry;
        const fields = Object.entries({ id, type, recordId, action, entry: toExactJson(entry) }).flat();
        transaction.xadd(stream, ...trim, '*', ...fields);
      }
      const results = await transaction.exec();
      if (!results) throw new Error('a WATCH on the same client has cancelled the transaction');
      for (const [error] of results) if (error) throw error;
    });
    await added.catch((error: Error) => {
      throw TOO_LARGE.test(messageOf(error)) ? error.cause : error;
    });
  }

  /** This hook runs after `onModuleDestroy`, in which the relay finishes its last batch. */
  onApplicationShutdown(): void {
    this.#redis.close();
  }
}
