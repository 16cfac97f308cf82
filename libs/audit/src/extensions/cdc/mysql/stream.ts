import type { DataSource } from 'typeorm';
import { messageOf } from '../../../errors/audit.error.js';
import { driverOptions } from '../../../adapters/typeorm/credentials.js';
import { EventQueue } from '../log/event-queue.js';
import { logLost, peer } from '../log/log-errors.js';
import type { LogEvent, LogStream, LogSourceSettings } from '../log/log-source.js';
import type { BinlogPosition } from './position.js';
import { RowEvents } from './row-events.js';
import type { MysqlShapes } from './shapes.js';
import { type BinlogEvent, Translator } from './translator.js';

/** The part of zongji that is used here. */
interface Client {
  readonly isMariaDb: boolean;
  readonly connection: {
    query(sql: string, done: (error: Error | null) => void): unknown;
    pause(): void;
    resume(): void;
  };
  on(name: 'binlog', listener: (event: BinlogEvent) => void): unknown;
  on(name: 'error' | 'ready' | 'stopped', listener: (error?: unknown) => void): unknown;
  start(options: object): void;
  stop(): void;
}

// Heartbeats tell an idle source from a broken connection. The source must also wait while the store is slow.
const SESSION = `SET @master_heartbeat_period = 5000000000, @source_heartbeat_period = 5000000000, SESSION net_write_timeout = 3600`;
/** The settings of mysql2 that zongji shapes its values by. */
const VALUE_SETTINGS = {
  dateStrings: true,
  jsonStrings: true,
  decimalNumbers: false,
  timezone: 'Z',
  charset: 'utf8mb4',
};
const UNREADABLE = /^Server sent a|^Unsupported type|schema changed between/;

export const loadClient = async (): Promise<new (options: object) => Client> =>
  (await peer('@vlasky/zongji', () => import('@vlasky/zongji'))).default as never;

export async function openStream(
  dataSource: DataSource,
  settings: LogSourceSettings,
  shapes: MysqlShapes,
  schemas: readonly string[],
  start: BinlogPosition,
): Promise<LogStream> {
  const client = new (await loadClient())({ ...driverOptions(dataSource), ...VALUE_SETTINGS });
  const events = new EventQueue<LogEvent>();
  const home = dataSource.driver.database!;
  client.on('error', (error) =>
    events.fail(UNREADABLE.test(messageOf(error)) ? logLost(messageOf(error)) : error),
  );
  client.on('ready', () => {
    events.socket = client.connection;
    client.connection.query(SESSION, (error) => error && events.fail(error));
    const rows = new RowEvents(settings, shapes, { home, isMariaDb: client.isMariaDb });
    const translator = new Translator(events, start, { rows, shapes, settings });
    client.on('binlog', (event) => {
      try {
        translator.translate(event);
      } catch (error) {
        events.fail(error);
      }
      events.heard(event.size);
    });
  });
  client.start({
    serverId: settings.serverId,
    filename: start.file,
    position: start.offset,
    requestAnnotateRows: true,
    includeSchema: Object.fromEntries([home, ...schemas].map((schema) => [schema, true])),
  });
  return {
    events,
    // The source keeps its binlog by age, whoever has read it.
    acknowledge: () => undefined,
    close: () =>
      new Promise((resolve) => {
        events.fail(new Error('The stream is closed.'));
        client.on('stopped', () => resolve());
        client.stop();
      }),
  };
}
