import type { Socket } from 'node:net';
import type * as Replication from 'pg-logical-replication';
import type { Pgoutput } from 'pg-logical-replication';
import type { DataSource } from 'typeorm';
import { type Client, socketOf } from '../../../adapters/pg/client.js';
import { verbatim } from '../../../adapters/pg/outgoing.js';
import { MESSAGES } from '../../../database/dialects/log-channel.js';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { within } from '../../../context/timing/pause.js';
import { driverOptions } from '../../../adapters/typeorm/credentials.js';
import { EventQueue } from '../log/event-queue.js';
import { peer } from '../log/log-errors.js';
import type { LogEvent, LogStream, TableHandle, LogSourceSettings } from '../log/log-source.js';
import { lsnText, parseLsn } from './lsn.js';
import { isRowMessage, readRows } from './row-message.js';
import type { LoggedTable, PostgresShapes } from './shapes.js';
import { OUTPUT_SETTINGS } from './values.js';

const PING_EVERY_MS = 5000;
const CLOSE_WAIT_MS = 1000;

export const loadClient = (): Promise<typeof Replication> =>
  peer('pg-logical-replication', () => import('pg-logical-replication'));

/** Turns pgoutput's messages into events. */
class Translator {
  private readonly tables = new Map<
    number,
    { table: LoggedTable; handle: TableHandle; identity: boolean[] }
  >();
  private isInTransaction = false;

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

  private describe({ relationOid, schema, name, replicaIdentity, columns }: Pgoutput.MessageRelation): void {
    const table: LoggedTable = {
      oid: String(relationOid >>> 0),
      schema,
      name,
      hasOldValues: replicaIdentity === 'full',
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
    if (prefix === MESSAGES.mark) this.events.push({ kind: 'mark', mark: parseLsn(messageLsn!) });
  }
}

export async function openStream(
  dataSource: DataSource,
  { slot, publication }: LogSourceSettings,
  shapes: PostgresShapes,
  position: string,
): Promise<LogStream> {
  const { LogicalReplicationService, PgoutputPlugin } = await loadClient();
  const events = new EventQueue<LogEvent>();
  const translator = new Translator(events, shapes, position);
  let socket: Socket | undefined;

  class Plugin extends PgoutputPlugin {
    override async start(client: never, slotName: string, lsn: string): Promise<unknown> {
      events.socket = socket = socketOf(client);
      await (client as Client).query(OUTPUT_SETTINGS);
      return super.start(verbatim(client) as never, slotName, lsn) as Promise<unknown>;
    }

    override parse(message: Buffer): never {
      try {
        if (isRowMessage(message)) translator.row(message);
        else translator.other(super.parse(message));
      } catch (error) {
        events.fail(error);
      }
      events.heard(message.length);
      return undefined as never;
    }
  }

  // Left to itself, the service would acknowledge what it has merely received.
  const service = new LogicalReplicationService(
    {
      ...driverOptions(dataSource),
      application_name: 'audit-trail cdc',
      query_timeout: 0,
      statement_timeout: false,
    },
    { acknowledge: { auto: false, timeoutSeconds: 0 } },
  );
  let stored = position;
  // The service adds one to the position that it is given.
  const report = (wantsReply: boolean): void =>
    void service.acknowledge(lsnText(parseLsn(stored) - 1n), wantsReply);
  service.on('error', (error: Error) => events.fail(error));
  service.on('heartbeat', (lsn: string, _time: number, wantsReply: boolean) => {
    translator.reach(lsn);
    events.heard(0);
    // A server that shuts down waits until all it has sent is acknowledged, and asks without a pause.
    if (wantsReply) events.push({ kind: 'nudge' });
  });
  const pinging = setInterval(() => report(true), PING_EVERY_MS);
  const close = async (): Promise<void> => {
    clearInterval(pinging);
    events.fail(new Error('The stream is closed.'));
    await within<unknown>(CLOSE_WAIT_MS, service.stop(), () => undefined);
    socket?.destroy();
  };

  const plugin = new Plugin({ protoVersion: 1, publicationNames: [publication], messages: true });
  const ended = service
    .subscribe(plugin, slot, position)
    .then(() => Promise.reject(new Error('The source has ended the stream.')));
  ended.catch((error: unknown) => events.fail(error));
  try {
    await Promise.race([new Promise((resolve) => service.once('start', resolve as () => void)), ended]);
  } catch (error) {
    await close();
    throw error;
  }
  return {
    events,
    close,
    acknowledge(lsn) {
      stored = lsn;
      report(false);
    },
  };
}
