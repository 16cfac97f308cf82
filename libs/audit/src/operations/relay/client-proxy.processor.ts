import { lastValueFrom, type Observable } from 'rxjs';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import {
  aFunction,
  checkShape,
  isName,
  isObject,
  rule,
  type Rules,
  wholeNumber,
} from '../../errors/shape.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import { within } from '../../context/timing/pause.js';
import type { AuditEntry } from '../../trail/entry.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { EntryProcessor } from './processor.js';

/** The part of Nest's `ClientProxy` that is used here. */
export interface EventClient {
  connect(): Promise<unknown>;
  emit(pattern: unknown, data: unknown): Observable<unknown>;
  unwrap?(): unknown;
}

export interface ClientProxyProcessorOptions {
  /** The event's pattern or topic. Default: `audit.entry`. */
  pattern?: string | object | ((entry: AuditEntry) => string | object);
  /** Wraps the entry, which is plain JSON by now: in a Kafka key, say. Default: the entry itself. */
  message?: (json: Record<keyof AuditEntry, unknown>, entry: AuditEntry) => unknown;
  /** Milliseconds for the broker to answer. Default 10,000. */
  timeout?: number;
}

const rules: Rules<ClientProxyProcessorOptions> = {
  pattern: rule(
    'a name, an object or a function',
    (value) => isName(value) || isObject(value) || typeof value === 'function',
  ),
  message: aFunction,
  timeout: wholeNumber(1, 3_600_000),
};

/**
 * Emits each entry as an event on any Nest transport.
 *
 * @example
 * ```ts
 * @AuditProcessor({ name: 'nats' })
 * class ToNats extends ClientProxyProcessor {
 *   constructor(@Inject('NATS') client: ClientProxy) {
 *     super(client, { pattern: (entry) => `audit.${entry.type}` });
 *   }
 * }
 * ```
 */
export class ClientProxyProcessor implements EntryProcessor {
  readonly #client: EventClient;
  readonly #options: ClientProxyProcessorOptions;

  constructor(client: EventClient, options: ClientProxyProcessorOptions = {}) {
    checkShape('The options of ClientProxyProcessor', options, rules);
    if (typeof client?.emit !== 'function')
      throw new AuditError(
        'INVALID_OPTION',
        'ClientProxyProcessor needs a ClientProxy as its first argument.',
      );
    [this.#client, this.#options] = [client, options];
  }

  async process(entries: AuditEntry[]): Promise<void> {
    await this.#reach();
    const byRecord = grouped(entries, ({ type, recordId }) => `${type}\0${recordId}`);
    // Every emit must have ended before a retry begins, or the two attempts would interleave.
    const results = await Promise.allSettled(
      [...byRecord.values()].map(async (versions) => {
        for (const entry of versions) await this.#emit(entry);
      }),
    );
    // If the broker has gone, that is the cause and no entry is at fault.
    await this.#reach();
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) throw failure.reason;
  }

  async #emit(entry: AuditEntry): Promise<void> {
    const { pattern = 'audit.entry', message = (json) => json } = this.#options;
    const json = JSON.parse(toExactJson(entry)) as Record<keyof AuditEntry, unknown>;
    const name = typeof pattern === 'function' ? (pattern as (entry: AuditEntry) => unknown)(entry) : pattern;
    await this.#inTime(
      lastValueFrom(this.#client.emit(name, message(json, entry)), { defaultValue: undefined }),
    );
  }

  async #reach(): Promise<void> {
    const client = this.#client;
    try {
      await this.#inTime(client.connect());
      // NATS takes a message into a buffer. Only a flush shows that the server has it.
      const connection = client.unwrap?.() as { flush?: () => Promise<void> } | undefined;
      if (typeof connection?.flush === 'function') await this.#inTime(connection.flush());
    } catch (cause) {
      throw new AuditError('UNAVAILABLE', `The broker cannot be reached: ${messageOf(cause)}`, { cause });
    }
  }

  #inTime(work: Promise<unknown>): Promise<unknown> {
    const { timeout = 10_000 } = this.#options;
    return within(timeout, work, () => {
      throw new AuditError('UNAVAILABLE', `The broker gave no answer in ${timeout} ms.`);
    });
  }
}
