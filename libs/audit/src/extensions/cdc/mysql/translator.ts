import { contextIn } from '../../../database/dialects/sql/context-comment.js';
import type { EventQueue } from '../log/event-queue.js';
import { logLost } from '../log/log-errors.js';
import type { LogEvent, LogSourceSettings } from '../log/log-source.js';
import { type BinlogPosition, positionText } from './position.js';
import type { RowEvents, RowsEvent, TableMapEvent } from './row-events.js';
import type { MysqlShapes } from './shapes.js';
import { assignmentsIn, BinlogStatement } from './statement.js';

/** The parts of zongji's events that are used here. Each type has some of them. */
export interface BinlogEvent
  extends TableMapEvent, RowsEvent, Record<'binlogName' | 'gtid' | 'query' | 'schema' | 'statement', string> {
  readonly timestamp: number;
  readonly nextPosition: number;
  readonly size: number;
  readonly standalone?: boolean;
  readonly preparedXa?: boolean;
  readonly onePhase: boolean;
  readonly xidGtrid: Buffer;
  readonly xidBqual: Buffer;
  getTypeName(): string;
}

const ENDS_STATEMENT = 1;
const XA_ENDING = /^XA (COMMIT|ROLLBACK) X'(\w*)',X'(\w*)'/i;
/** This many tokens are enough to find the tables that a statement writes. */
const TOKENS_READ = 500;

/** Turns zongji's binlog events into `LogEvent`s. */
export class Translator {
  private file: string;
  private createdAt?: number;
  /** Whether the next statement is a whole transaction, as DDL is. */
  private isStandalone = true;

  /** `start.createdAt` is NaN where it is yet to be learnt. */
  constructor(
    private readonly events: EventQueue<LogEvent>,
    private readonly start: BinlogPosition,
    private readonly parts: { rows: RowEvents; shapes: MysqlShapes; settings: LogSourceSettings },
  ) {
    this.file = start.file;
  }

  translate(event: BinlogEvent): void {
    const [type, { events }] = [event.getTypeName(), this];
    switch (type) {
      case 'Rotate':
        this.file = event.binlogName;
        return;
      case 'Format':
        return this.openFile(event);
      case 'MariadbGtid':
      case 'Gtid':
      case 'AnonymousGtid':
        this.isStandalone = event.standalone ?? true;
        events.push({
          kind: 'begin',
          id: type === 'AnonymousGtid' ? `${this.file}:${event.nextPosition}` : event.gtid,
          // The binlog has whole seconds. Within that second, the time of reading is the best there is.
          at: Math.min(Math.max(Date.now(), event.timestamp), event.timestamp + 999),
        });
        return event.preparedXa ? events.push({ kind: 'hold' }) : undefined;
      case 'AnnotateRows':
      case 'RowsQuery':
        return events.push({
          kind: 'context',
          json: contextIn(event.statement),
          assignments: assignmentsIn(event.statement),
        });
      case 'TableMap': {
        const loss = this.parts.rows.map(event);
        return loss && events.push(loss);
      }
      case 'WriteRows':
      case 'UpdateRows':
      case 'DeleteRows':
        for (const one of this.parts.rows.translate(type, event)) events.push(one);
        return event.flags & ENDS_STATEMENT ? events.push({ kind: 'context' }) : undefined;
      case 'Query':
        return this.query(event);
      case 'XaPrepare': {
        const xid = [event.xidGtrid, event.xidBqual].map((part) => part.toString('hex')).join();
        events.push({ kind: 'prepare', xid });
        if (event.onePhase) events.push({ kind: 'resolve', xid, isCommit: true });
        return this.end(event.nextPosition);
      }
      // These stand between transactions, and can be the last of an idle log.
      case 'MariadbGtidList':
      case 'BinlogCheckpoint':
      case 'PreviousGtids':
        return event.nextPosition > 0 ? this.end(event.nextPosition) : undefined;
      case 'Xid':
        return this.end(event.nextPosition);
    }
  }

  private openFile({ timestamp, nextPosition }: BinlogEvent): void {
    const { start } = this;
    const isFirst = this.createdAt === undefined;
    if (isFirst && !Number.isNaN(start.createdAt) && timestamp !== start.createdAt)
      throw logLost(
        `The source's ${start.file} is not the file that the follower was reading: the binlog was reset, or this is another server.`,
      );
    this.createdAt = timestamp;
    this.parts.rows.forget();
    this.end(isFirst ? start.offset : nextPosition);
  }

  private query({ query, schema, nextPosition }: BinlogEvent): void {
    const { events } = this;
    if (query === 'BEGIN' || query.startsWith('XA START')) {
      this.isStandalone = false;
      return query === 'BEGIN' ? undefined : events.push({ kind: 'hold' });
    }
    const [, verb, ...xid] = XA_ENDING.exec(query) ?? [];
    const isCommit = verb?.toUpperCase() === 'COMMIT';
    if (verb) events.push({ kind: 'resolve', xid: xid.join().toLowerCase(), isCommit });
    else if (query === 'ROLLBACK') events.push({ kind: 'rollback' });
    else if (query !== 'COMMIT') {
      this.statement(new BinlogStatement(query, schema, TOKENS_READ), query);
      if (!this.isStandalone) return;
    }
    this.end(nextPosition);
  }

  private statement(statement: BinlogStatement, sql: string): void {
    const [{ events }, { shapes, settings }] = [this, this.parts];
    const { truncated, cut } = statement;
    if (statement.startsWith('SAVEPOINT')) events.push({ kind: 'savepoint', name: statement.lastName });
    if (statement.startsWith('ROLLBACK', 'TO')) events.push({ kind: 'rollback', name: statement.lastName });
    if (statement.writesRows)
      events.push({
        kind: 'loss',
        cause: 'a session logged a statement, not its rows',
        affects: (table) => statement.mayWrite(table),
      });
    const origin = truncated ?? cut;
    if (!origin || !settings.selection.includes(origin)) return;
    events.push({ kind: 'context', json: contextIn(sql) });
    events.push({
      kind: 'truncate',
      async describe() {
        const [shape] = await shapes.ofCatalog(
          origin.schema,
          ({ name }) => name === origin.name,
          origin.name,
        );
        return shape ? [{ origin, shape, isWhole: origin === truncated }] : [];
      },
    });
  }

  private end(offset: number): void {
    this.isStandalone = true;
    const position = positionText({ file: this.file, offset, createdAt: this.createdAt! });
    this.events.push({ kind: 'end', position });
  }
}
