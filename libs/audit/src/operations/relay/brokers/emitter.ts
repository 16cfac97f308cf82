import { type BrokerClient, faultOf } from '../../../adapters/nest/broker-client.js';
import { within } from '../../../context/timing/pause.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { AuditError, isUnavailable, messageOf } from '../../../errors/audit.error.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { Refusals } from './refusals.js';

export interface Message {
  readonly entry: AuditEntry;
  readonly pattern: unknown;
  readonly data: unknown;
  /** The length of the entry's JSON. */
  readonly size: number;
}

interface Outcome {
  readonly sent: Message[];
  readonly failed: { message: Message; error: unknown }[];
  /** Why it is not known that the broker has the messages that were sent. */
  doubt?: { error: unknown; isLoss: boolean };
}

/** No broker's limit is below this size. */
const ALWAYS_FITS = 1000;

const outage = (cause: unknown): unknown =>
  isUnavailable(cause)
    ? cause
    : new AuditError('UNAVAILABLE', `The broker cannot be reached: ${messageOf(cause)}`, { cause });

/** Gets messages to a broker. Every failure is an outage, unless there is evidence against an entry. */
export class Emitter {
  private readonly refusals = new Refusals();
  private largestDelivered = ALWAYS_FITS;
  /** Some brokers hang up on a message that is too large. To find it, messages then go one at a time. */
  private isSearching = false;

  constructor(
    private readonly client: BrokerClient,
    private readonly timeout: number,
    private readonly isRefusal?: (error: unknown) => boolean,
  ) {}

  /** `isParked` says that this is the retry of a parked entry, for which any failure of its own is enough. */
  async emit(messages: readonly Message[], isParked: boolean): Promise<void> {
    const entries = messages.map(({ entry }) => entry);
    try {
      // While the relay narrows a batch down to a refused entry, the others would only be repeated.
      const known = messages.length > 1 && this.refusals.among(entries);
      if (known) throw known.error;
      for (const part of this.isSearching ? messages.map((one) => [one]) : [messages])
        await this.emitPart(part, isParked);
      this.isSearching = false;
    } catch (error) {
      const refusal = this.refusals.among(entries);
      throw refusal ? refusal.error : outage(error);
    }
  }

  private async emitPart(messages: readonly Message[], isParked: boolean): Promise<void> {
    const wasThere = await this.reach();
    const { sent, failed, doubt } = await this.send(messages);
    const blame = ({ entry }: Message, error: unknown, isCertain: boolean): void =>
      isCertain || isParked ? this.refusals.refuse(entry, error) : this.refusals.suspect(entry, error);
    if (doubt) {
      const isStated = this.faultOf(doubt.error) === 'message';
      const isLarge = messages.some(({ size }) => size > this.largestDelivered);
      if (!isStated && !(doubt.isLoss && wasThere && isLarge)) throw doubt.error;
      const hangUp = new Error(
        'The broker hangs up whenever it gets this entry, which may be too large for it.',
      );
      if (messages.length === 1) blame(messages[0]!, isStated ? doubt.error : hangUp, isStated);
      else this.isSearching = true;
      throw doubt.error;
    }
    for (const { entry, size } of sent) {
      this.refusals.clear(entry);
      this.largestDelivered = Math.max(this.largestDelivered, size);
    }
    for (const { message, error } of failed) {
      const fault = this.faultOf(error);
      // An error that says nothing counts against an entry only while the broker takes others.
      const isSuspect = fault === undefined && (sent.length > 0 || isParked);
      if (fault === 'message' || isSuspect) blame(message, error, fault === 'message');
    }
    if (failed[0]) throw failed[0].error;
  }

  private faultOf(error: unknown): ReturnType<typeof faultOf> {
    if (isUnavailable(error)) return 'connection';
    return this.isRefusal?.(error) ? 'message' : faultOf(error);
  }

  /** Resolves to whether the broker has answered just now. */
  private async reach(): Promise<boolean> {
    const { client } = this;
    await this.inTime(client.connect());
    return this.inTime(client.roundTrip(), () => client.acceptSilence());
  }

  /** Sends each record's messages in order, and waits until the broker has read them on this same connection. */
  private async send(messages: readonly Message[]): Promise<Outcome> {
    const { client } = this;
    const [outcome, { identity }] = [{ sent: [], failed: [] } as Outcome, client];
    let stopWatching!: () => void;
    const lost = new Promise<never>((_, reject) => {
      stopWatching = client.watch((reason) => {
        const error = reason instanceof Error ? reason : new Error('The connection was lost.');
        outcome.doubt ??= { error, isLoss: true };
        reject(error);
      });
    });
    lost.catch(() => undefined);
    const step = (work: Promise<unknown>): Promise<unknown> => this.inTime(Promise.race([work, lost]));
    const byRecord = grouped(messages, ({ entry }) => `${entry.type}\0${entry.recordId}`);
    try {
      // Every emit must have ended before a retry begins, or the two attempts would interleave.
      await Promise.all(
        [...byRecord.values()].map(async (versions) => {
          for (const message of versions) {
            try {
              await step(client.emit(message.pattern, message.data));
              outcome.sent.push(message);
            } catch (error) {
              return void outcome.failed.push({ message, error });
            }
          }
        }),
      );
      await step(client.connect());
      await step(client.roundTrip());
      if (client.identity !== identity) throw new Error('The connection was replaced.');
    } catch (error) {
      outcome.doubt ??= { error, isLoss: !isUnavailable(error) };
    } finally {
      stopWatching();
    }
    return outcome;
  }

  /** Where the time runs out and `mayGoOn` holds, it resolves to `false`. */
  private inTime<Result>(work: Promise<Result>, mayGoOn?: () => boolean): Promise<Result | false> {
    return within<Result | false>(this.timeout, work, () => {
      if (mayGoOn?.()) return false;
      throw new AuditError('UNAVAILABLE', `The broker gave no answer in ${this.timeout} ms.`);
    });
  }
}
