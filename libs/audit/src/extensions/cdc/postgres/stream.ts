import type * as Replication from 'pg-logical-replication';
import type { Pgoutput } from 'pg-logical-replication';
import type { DataSource } from 'typeorm';
import { verbatim } from '../../../adapters/pg/outgoing.js';
import { channelOf, type ReplicationClient } from '../../../adapters/pg/replication.js';
import { FOLLOWER_NAME, MESSAGES } from '../../../database/dialects/log-channel.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { within } from '../../../context/timing/pause.js';
import { driverOptions } from '../../../adapters/typeorm/credentials.js';
import { EventQueue } from '../log/event-queue.js';
import { peer, ReadAgain } from '../log/log-errors.js';
import {
  type LogEvent,
  type LogStream,
  type TableHandle,
  type LogSourceSettings,
  UNPUBLISHED,
} from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import { advanceIdleSlot, Feedback } from './feedback.js';
import { lsnText, parseLsn } from './lsn.js';
import { isRowMessage, readRows } from './row-message.js';
import type { LoggedTable, PostgresShapes } from './shapes.js';
import { OUTPUT_SETTINGS } from './values.js';

const PING_EVERY_MS = 5000;
const CLOSE_WAIT_MS = 1000;
const LEASES_PER_ADVANCE = 6;
const [KEEPALIVE] = Buffer.from('k');

export const loadClient = (): Promise<typeof Replication> =>
  peer('pg-logical-replication', () => import('pg-logical-replication'));

/** Turns pgoutput's messages into events. */
class Translator {
  isInTransaction = false;
  private readonly tables = new Map<
    number,
    { table: LoggedTable; handle: TableHandle; identity: boolean[] }
  >();

  constructor(
    private readonly events: EventQueue<LogEvent>,
    private readonly shapes: PostgresShapes,
    private position: string,
  ) {}

  row(message: Buffer): void {
    const { handle, identity } = this.tables.get(message.readInt32BE(1))!;
    const { before, after } = readRows(message, identity);
    this.events.push({ kind: 'row', handle, before, after });
  }

  other(message: Pgoutput.Message): void {
    if (message.tag === 'begin') {
      this.isInTransaction = true;
      this.events.push({
        kind: 'begin',
        id: String(message.xid >>> 0),
        at: Number(message.commitTime) / 1000,
      });
    } else if (message.tag === 'commit') {
      this.isInTransaction = false;
      this.reach(message.commitEndLsn!, true);
    } else if (message.tag === 'relation') this.describe(message);
    else if (message.tag === 'truncate') this.truncate(message);
    else if (message.tag === 'message' && message.transactional) this.signal(message);
  }

  /** Between transactions, all that ends before the server's position has been sent. */
  reach(lsn: string, isCommit = false): void {
    if (!isCommit && (this.isInTransaction || parseLsn(lsn) <= parseLsn(this.position))) return;
    this.position = lsn.replace(/\b0+\B/g, '');
    this.events.push({ kind: 'end', position: this.position });
  }

  private describe({ relationOid, schema, name, columns }: Pgoutput.MessageRelation): void {
    const table: LoggedTable = {
      oid: String(relationOid >>> 0),
      schema,
      name,
      columns: columns.map((column) => ({ name: column.name, type: column.typeOid })),
    };
    this.tables.set(relationOid, {
      table,
      handle: { origin: { schema, name }, describe: () => this.shapes.ofLogged(table) },
      identity: columns.map(({ flags }) => (flags & 1) === 1),
    });
  }

  private truncate({ relations }: Pgoutput.MessageTruncate): void {
    const { shapes } = this;
    const tables = relations.map(({ relationOid }) => this.tables.get(relationOid)!.table);
    this.events.push({
      kind: 'truncate',
      async describe() {
        const described = [];
        for (const table of tables) described.push({ table, shape: await shapes.ofLogged(table) });
        return [...grouped(described, ({ table }) => shapes.rootOf(table)).values()].flatMap((family) => {
          const isWhole = shapes.coverRoot(family.map(({ table }) => table));
          return family
            .slice(0, isWhole ? 1 : undefined)
            .map(({ table, shape }) => ({ shape, isWhole, origin: isWhole ? shape.names[0] : table }));
        });
      },
    });
  }

  private signal({ prefix, content, messageLsn }: Pgoutput.MessageMessage): void {
    const json = (): string => (content as Buffer).toString();
    if (prefix === MESSAGES.context) this.events.push({ kind: 'context', json: json() });
    if (prefix === MESSAGES.event) this.events.push({ kind: 'event', json: json() });
    if (prefix === MESSAGES.unpublished) {
      const name = json();
      this.events.push({ kind: 'loss', cause: UNPUBLISHED, affects: (table) => fullName(table) === name });
    }
    if (prefix === MESSAGES.mark) this.events.push({ kind: 'mark', mark: parseLsn(messageLsn!) });
  }
}

/** The library's own service is not used: it listens for errors too late, and always reports a flushed position. */
export async function openStream(
  dataSource: DataSource,
  { slot, publication, lease }: LogSourceSettings,
  shapes: PostgresShapes,
  position: string,
): Promise<LogStream> {
  const [{ PgoutputPlugin }, { default: pg }] = [await loadClient(), await import('pg')];
  await advanceIdleSlot(dataSource, slot, position);
  const events = new EventQueue<LogEvent>();
  const translator = new Translator(events, shapes, position);
  const plugin = new PgoutputPlugin({ protoVersion: 1, publicationNames: [publication], messages: true });
  const client = new pg.Client({
    ...driverOptions(dataSource),
    ...{ replication: 'database', application_name: FOLLOWER_NAME },
    query_timeout: 0,
    statement_timeout: false,
  }) as unknown as ReplicationClient;
  client.on('error', (error) => events.fail(error));
  const channel = channelOf(client);

  const read = (message: Buffer): void => {
    if (message[0] === KEEPALIVE) {
      translator.reach(lsnText(message.readBigUInt64BE(1)));
      // A server that shuts down waits until all it has sent is acknowledged, and asks without a pause.
      if (message[17]) events.push({ kind: 'nudge' });
      return;
    }
    const data = message.subarray(25);
    if (isRowMessage(data)) translator.row(data);
    else translator.other(plugin.parse(data));
  };
  channel.on('copyData', ({ chunk }: { chunk: Buffer }) => {
    try {
      read(chunk);
    } catch (error) {
      events.fail(error);
    }
    events.heard(chunk.length);
  });

  const openedAt = performance.now();
  const feedback = new Feedback(
    dataSource,
    position,
    (message) => channel.sendCopyFromChunk(message),
    // Such a slot can be moved only between two connections. A long transaction must not be broken off for that.
    (isPing) => {
      const isDue = performance.now() - openedAt > LEASES_PER_ADVANCE * lease;
      if (isDue && !(isPing && translator.isInTransaction)) events.fail(new ReadAgain());
    },
  );
  const end = async (): Promise<void> => {
    events.fail(new Error('The stream is closed.'));
    await within(CLOSE_WAIT_MS, client.end(), () => undefined);
    channel.stream.destroy();
  };

  try {
    await client.connect();
    events.socket = channel.stream;
    await client.query(OUTPUT_SETTINGS);
    const started = new Promise((resolve) => channel.once('replicationStart', resolve));
    const ended = plugin
      .start(verbatim(client) as never, slot, position)
      .then(() => Promise.reject(new Error('The source has ended the stream.')));
    ended.catch((error: unknown) => events.fail(error));
    await Promise.race([started, ended]);
  } catch (error) {
    await end();
    throw error;
  }
  const pinging = setInterval(() => feedback.ping(), PING_EVERY_MS);
  return {
    events,
    acknowledge: (lsn) => feedback.acknowledge(lsn),
    close() {
      clearInterval(pinging);
      return end();
    },
  };
}
