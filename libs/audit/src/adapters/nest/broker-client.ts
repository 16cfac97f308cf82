// Nest's clients share an interface, but not what a completed `emit` means. On NATS, MQTT and TCP it means only that
// the message is in a buffer. And `connect` mostly gives a cached result, so it does not show that a broker is there.
import type { Socket } from 'node:net';
import { lastValueFrom, type Observable, type Subscription } from 'rxjs';

/** The part of Nest's `ClientProxy` that is used here. */
export interface EventClient {
  connect(): Promise<unknown>;
  emit(pattern: unknown, data: unknown): Observable<unknown>;
  unwrap?(): unknown;
}

interface NestClient extends EventClient {
  readonly status?: Observable<string>;
  send(pattern: unknown, data: unknown): Observable<unknown>;
  close(): unknown;
}

/** What the libraries' connections have, each a part of it. */
interface Connection {
  readonly status?: string;
  isClosed?(): boolean;
  flush?(): Promise<unknown>;
  unsubscribeAsync(topic: string): Promise<unknown>;
  on(event: string, listener: (news: { err?: unknown }) => void): unknown;
  off(event: string, listener: (news: { err?: unknown }) => void): unknown;
}

const TRANSPORTS = [
  'ClientKafka',
  'ClientMqtt',
  'ClientNats',
  'ClientRedis',
  'ClientRMQ',
  'ClientTCP',
] as const;
const LOST_STATUSES = ['disconnected', 'reconnecting', 'closed'];
/** A topic and a pattern that nobody has, so that asking for them changes nothing. */
const NOBODY = 'nestjs-audit-trail/round-trip';

function transportOf(client: object | null): (typeof TRANSPORTS)[number] | undefined {
  if (!client) return undefined;
  const own = TRANSPORTS.find((name) => name === client.constructor?.name);
  return own ?? transportOf(Object.getPrototypeOf(client) as object | null);
}

/** A client of any transport, with ways to tell whether its broker has got the messages. */
export class BrokerClient {
  private readonly client: NestClient;
  private readonly transport: ReturnType<typeof transportOf>;
  private lastConnectError?: unknown;
  /** Whether the other end of a TCP client has ever answered a request, as Nest's server does. */
  private hasAnswered = false;
  private silentSocket?: unknown;

  constructor(client: EventClient) {
    this.client = client as NestClient;
    this.transport = transportOf(client);
  }

  /** Names the connection that is in use, where the transport is known to have one. */
  get identity(): unknown {
    return this.transport && this.connection;
  }

  private get connection(): Connection | undefined {
    try {
      const unwrapped = this.client.unwrap?.();
      return (this.transport === 'ClientRedis' ? (unwrapped as unknown[])[0] : unwrapped) as Connection;
    } catch {
      // Nest's clients throw while they have no connection, and a custom one need not have the method.
      return undefined;
    }
  }

  async connect(): Promise<void> {
    try {
      await this.client.connect();
    } catch (error) {
      if (this.hasGivenUp(error)) await this.client.close();
      this.lastConnectError = error;
      throw error;
    }
  }

  emit(pattern: unknown, data: unknown): Promise<unknown> {
    return lastValueFrom(this.client.emit(pattern, data), { defaultValue: undefined });
  }

  /** Calls `onLoss` when the connection ends, with the broker's reason if it gives one. Returns how to stop that. */
  watch(onLoss: (reason?: unknown) => void): () => void {
    const onDisconnect = ({ err }: { err?: unknown }): void => onLoss(err);
    if (this.transport === 'ClientRMQ') {
      const { connection } = this;
      connection?.on('disconnect', onDisconnect);
      return () => void connection?.off('disconnect', onDisconnect);
    }
    // The status first repeats its last value, which may be that of an earlier connection.
    let isNews = false;
    const subscription: Subscription | undefined = this.client.status?.subscribe?.((status) => {
      if (isNews && LOST_STATUSES.includes(status)) onLoss();
    });
    isNews = true;
    return () => subscription?.unsubscribe();
  }

  /**
   * Waits for an answer that the broker gives only after it has read all earlier messages. Resolves to `false` where
   * there is no such answer: Kafka, RabbitMQ and Redis confirm each message instead.
   */
  async roundTrip(): Promise<boolean> {
    const { connection, transport } = this;
    if (transport === 'ClientTCP') return this.askServer(connection as unknown as Socket);
    if (transport === 'ClientMqtt') await connection!.unsubscribeAsync(NOBODY);
    else if (typeof connection?.flush === 'function') await connection.flush();
    else return false;
    return true;
  }

  /** Takes a TCP listener that has never answered for one that is not Nest's. Returns whether it does. */
  acceptSilence(): boolean {
    const socket = this.connection as unknown as Socket | undefined;
    if (this.transport !== 'ClientTCP' || this.hasAnswered || socket?.readyState !== 'open') return false;
    this.silentSocket = socket;
    return true;
  }

  private async askServer(socket: Socket): Promise<boolean> {
    if (!this.hasAnswered && socket === this.silentSocket) {
      await new Promise((resolve, reject) =>
        socket.write('', (error) => (error ? reject(error) : resolve(0))),
      );
      return false;
    }
    // The server answers with a text that it has no such handler. An `Error` is the client's own.
    await lastValueFrom(this.client.send(NOBODY, {}), { defaultValue: undefined }).catch((error: unknown) => {
      if (error instanceof Error) throw error;
    });
    return (this.hasAnswered = true);
  }

  /** Nest 11 keeps a failed attempt, or a connection that has stopped retrying, until the client is closed. */
  private hasGivenUp(error: unknown): boolean {
    const { connection, transport } = this;
    if (!transport || transport === 'ClientMqtt') return false;
    const isCached = typeof error === 'object' && error === this.lastConnectError;
    return isCached || connection?.status === 'end' || connection?.isClosed?.() === true;
  }
}

/** What an error of a client says: that the message is at fault, that the connection is, or neither. */
export function faultOf(error: unknown): 'message' | 'connection' | undefined {
  const texts: string[] = [];
  for (let link = error; link != null && texts.length < 10;) {
    const { name, type, code, message, cause, err } = link as Record<string, unknown>;
    texts.push(
      [link.constructor?.name, name, type, code, message, typeof link === 'string' && link].join(' '),
    );
    link = cause ?? err;
  }
  const text = texts.join(' ');
  return OF_MESSAGE.test(text) ? 'message' : OF_CONNECTION.test(text) ? 'connection' : undefined;
}

const OF_MESSAGE = new RegExp(
  [
    'too[ _]?(large|big)|max_payload|larger than (configured )?max|invalid bulk length',
    'INVALID_(RECORD|TOPIC_EXCEPTION)|BAD_SUBJECT|InvalidSubject',
    // These are Nest's own checks of a message.
    '(InvalidMessage|InvalidMqttTopicName|MaxMqttTopicLengthExceeded|MaxRmqShortStringLengthExceeded)Exception',
  ].join('|'),
  'i',
);

const OF_CONNECTION =
  /KafkaJS|ReplyError|nacked|\bE(CONN|PIPE|HOST|NET|NOTFOUND|AI_AGAIN)|connect|socket|closed|offline|time(d)? ?out|unavailable|unreachable/i;
