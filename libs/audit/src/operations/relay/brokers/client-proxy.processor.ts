import { BrokerClient, type EventClient } from '../../../adapters/nest/broker-client.js';
import { AuditError } from '../../../errors/audit.error.js';
import {
  aFunction,
  checkShape,
  isName,
  isObject,
  rule,
  type Rules,
  wholeNumber,
} from '../../../errors/shape.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { toExactJson } from '../../../trail/decoding/exact-json.js';
import { Emitter, type Message } from './emitter.js';
import type { AuditBatch, EntryProcessor } from '../processor.js';

export interface ClientProxyProcessorOptions {
  /** The event's pattern or topic. Default: `audit.entry`. */
  pattern?: string | object | ((entry: AuditEntry) => string | object);
  /** Wraps the entry, which is plain JSON by now: in a Kafka key, say. Default: the entry itself. */
  message?: (json: Record<keyof AuditEntry, unknown>, entry: AuditEntry) => unknown;
  /** Milliseconds for the broker to answer. Default 10,000. */
  timeout?: number;
  /** Tells further errors by which a broker refuses one entry, which is then parked. Others are an outage. */
  isRefusal?: (error: unknown) => boolean;
}

const rules: Rules<ClientProxyProcessorOptions> = {
  pattern: rule(
    'a name, an object or a function',
    (value) => isName(value) || isObject(value) || typeof value === 'function',
  ),
  message: aFunction,
  isRefusal: aFunction,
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
  readonly #emitter: Emitter;
  readonly #options: ClientProxyProcessorOptions;

  constructor(client: EventClient, options: ClientProxyProcessorOptions = {}) {
    checkShape('The options of ClientProxyProcessor', options, rules);
    if (typeof client?.emit !== 'function')
      throw new AuditError(
        'INVALID_OPTION',
        'ClientProxyProcessor needs a ClientProxy as its first argument.',
      );
    const { timeout = 10_000, isRefusal } = options;
    [this.#emitter, this.#options] = [new Emitter(new BrokerClient(client), timeout, isRefusal), options];
  }

  async process(entries: AuditEntry[], batch?: AuditBatch): Promise<void> {
    const messages = entries.map((entry) => this.#messageOf(entry));
    await this.#emitter.emit(messages, batch?.rows !== undefined && !batch.position);
  }

  #messageOf(entry: AuditEntry): Message {
    const { pattern = 'audit.entry', message = (json) => json } = this.#options;
    const text = toExactJson(entry);
    return {
      entry,
      pattern: typeof pattern === 'function' ? (pattern as (entry: AuditEntry) => unknown)(entry) : pattern,
      data: message(JSON.parse(text) as Record<keyof AuditEntry, unknown>, entry),
      size: text.length,
    };
  }
}
