import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { watchMysql2 } from '../../../adapters/mysql2/outgoing.js';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { commentStatements, contextComment, faultOf, inAscii, OPENING } from '../sql/context-comment.js';
import type { EventValues, LogChannel, WriteContext } from '../dialect.js';
import type { DriverError } from '../sql/driver-values.js';
import { signalTable } from '../log-channel.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { backticked, hexLiteral } from './syntax.js';

const [NO_SUCH_TABLE, ACCESS_DENIED] = [1146, 1142];

/** The binlog has the text of each statement beside its rows, and with it a leading comment. */
export class MysqlLogChannel implements LogChannel {
  readonly lacksCascades = true;
  private readonly table: string;

  constructor(
    private readonly dataSource: DataSource,
    entryTable: string,
  ) {
    this.table = backticked(signalTable(entryTable));
  }

  carryContext(context: () => WriteContext): void {
    const needsNone = (sql: string): boolean => sql === 'COMMIT' || cannotWrite(sql);
    commentStatements(this.dataSource, context, watchMysql2, needsNone, (current) =>
      inAscii(contextComment(current)),
    );
  }

  /** The process list has the text that the binlog would get, and shows a user's own connections without any right. */
  async findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined> {
    const [{ received }] = (await runner.query(
      'SELECT info AS received FROM information_schema.processlist WHERE id = CONNECTION_ID()',
    )) as [{ received: unknown }];
    return faultOf(String(received), OPENING, requestId);
  }

  async sendEvent(manager: EntityManager, event: EventValues): Promise<void> {
    await this.signal(manager, hexLiteral(JSON.stringify(event)));
  }

  mark(): Promise<bigint> {
    return this.signal(this.dataSource.manager, 'NULL');
  }

  private async signal(manager: EntityManager, event: string): Promise<bigint> {
    const send = async (inner: EntityManager): Promise<bigint> => {
      const { insertId } = await inner.query<{ insertId: string }>(
        `INSERT INTO ${this.table} (event) VALUES (${event})`,
      );
      await inner.query(`DELETE FROM ${this.table} WHERE id = ${insertId}`);
      return BigInt(insertId);
    };
    try {
      return await (manager.queryRunner?.isTransactionActive ? send(manager) : manager.transaction(send));
    } catch (cause) {
      const { errno } = cause as DriverError;
      if (errno !== NO_SUCH_TABLE && errno !== ACCESS_DENIED) throw cause;
      throw new AuditError(
        'LOG_NOT_READY',
        `The follower cannot be reached (${messageOf(cause)}). Run "audit-trail cdc setup", and grant the application SELECT, INSERT and DELETE on ${this.table}.`,
        { cause },
      );
    }
  }
}
