import { type DataSource, type EntityManager, QueryFailedError, type QueryRunner } from 'typeorm';
import { textOf } from '../../../../adapters/outgoing.js';
import { addHooks, type Hook, removeHooks } from '../../../../adapters/typeorm/hooks.js';
import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { EventValues } from '../../context.js';
import type { Deferral } from '../../deferral.js';
import { firstWord } from '../../sql/statement-kind.js';
import { withConnection } from '../../tailing.js';
import { type Connection, sendRaw } from '../connection.js';
import { currentUser, isAccessDenied } from '../privileges.js';
import type { Reach } from '../reach/reach.js';
import type { MysqlStore } from '../store.js';
import { hexLiteral } from '../syntax.js';
import { linksNeed, type Needs, rollbacksNeed } from './needs.js';
import { EVENT_COLUMNS } from './queue.js';
import { endsTransaction, Writer } from './writer.js';

/** A transaction that was seen to begin, and not yet to end. */
interface Transaction {
  writer?: Writer;
  /** False after a statement that may have ended it unseen. Deferring outside a transaction would commit the queue. */
  isSure: boolean;
  hasStatements?: boolean;
  /** Our own statement, behind which the application's wait so that they keep their order. */
  busy?: Promise<void>;
}

const transactions = new WeakMap<QueryRunner, Transaction>();

const BEGINS = /^(?:\s|\/\*.*?\*\/)*(?:START\s+TRANSACTION\b|BEGIN(?:\s+WORK)?\s*(?:$|;|\/\*))/i;
/** Any other statement may commit by itself, as DDL does. */
const STAYS_INSIDE =
  /^(?:SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH|SHOW|EXPLAIN|DO|SET|SAVEPOINT|RELEASE|ROLLBACK)$/;

/** Follows the application's transactions, and opens and closes their writers. */
export class MysqlDeferral implements Deferral {
  isActive = false;
  private needs: Needs[] = [];
  /** Whether one text can hold several statements. */
  private readonly takesSeveral: boolean;

  constructor(
    private readonly dataSource: DataSource,
    private readonly storeOf: () => MysqlStore,
    private readonly reach: Reach,
  ) {
    const { options } = dataSource;
    this.takesSeveral = Boolean(
      ({ ...options, ...options.extra } as { multipleStatements?: boolean }).multipleStatements,
    );
  }

  async activate(tables: readonly AuditedTable[]): Promise<string | undefined> {
    const { dataSource } = this;
    const store = this.storeOf();
    const ofRollbacks =
      store.server.isMariaDb || tables.length === 0 ? undefined : rollbacksNeed(dataSource.entityMetadatas);
    this.needs = [linksNeed(tables), ofRollbacks].filter((needs) => needs !== undefined);
    // These hooks outlast a detach, because a transaction that is under way must still number its entries.
    removeHooks(dataSource, 'deferral');
    addHooks(dataSource, 'deferral', { query: this.query, release: this.release });
    try {
      this.isActive = await withConnection(dataSource, (connection: Connection) =>
        prepare(store, connection),
      );
      return undefined;
    } catch (error) {
      if (!isAccessDenied(error) || this.needs.length === 0) return undefined;
      return `GRANT INSERT, UPDATE, DELETE ON ${store.table('writer', '')} TO ${await currentUser(dataSource.manager)};`;
    }
  }

  async catchUp({ queryRunner }: EntityManager): Promise<void> {
    const writer = queryRunner && transactions.get(queryRunner)?.writer;
    if (writer?.isOpen) await writer.numberEntries();
  }

  /** Resolves to false where the event must be written at once. */
  async deferEvent(manager: EntityManager, event: EventValues): Promise<boolean> {
    const runner = manager.queryRunner;
    const transaction = runner && transactions.get(runner);
    if (!runner || !transaction?.isSure) return false;
    const writer = this.writerOf(runner, transaction);
    if (!writer.isOpen) await writer.tryOpen();
    if (!writer.isOpen) return false;
    const values = EVENT_COLUMNS.map(
      (column) => `${column} = ${event[column] === null ? 'NULL' : hexLiteral(event[column])}`,
    );
    const { affectedRows } = await manager.query<{ affectedRows: number }>(writer.update(values.join(', ')));
    return affectedRows > 0;
  }

  /** Most transactions defer nothing, so their statements pass here without a promise of ours. */
  private readonly query: Hook<QueryRunner> = (runner, proceed, args) => {
    const transaction = transactions.get(runner);
    const again = (): unknown => this.query(runner, proceed, args);
    if (transaction?.busy) return transaction.busy.then(again, again);
    const sql = textOf(args[0]) ?? '';
    const send = (): Promise<unknown> => proceed(...args) as Promise<unknown>;
    if (!transaction) {
      if (this.isActive && BEGINS.test(sql)) transactions.set(runner, { isSure: true });
      return send();
    }

    const { writer } = transaction;
    if (sql === 'COMMIT' && !writer) return (transactions.delete(runner), send());
    const word = firstWord(sql);
    const fail = (error: unknown): never => {
      if (endsTransaction(error)) transaction.isSure = false;
      throw error;
    };
    // The application gets the error of our statement as one of its own.
    const after = (ours: Promise<void>, next: () => unknown): Promise<unknown> =>
      whileBusy(transaction, ours).then(next, (error: Error) =>
        fail(new QueryFailedError(sql, undefined, error)),
      );

    if (word === 'ROLLBACK' && /\bTO\b/i.test(sql))
      return writer?.wasOpen ? send().then((result) => after(writer.open(), () => result), fail) : send();
    if (word === 'ROLLBACK') {
      transactions.delete(runner);
      return writer ? send().finally(() => closeQuietly(writer)) : send();
    }
    if (this.mayCommit(word, sql)) {
      if (writer?.isOpen) return after(writer.close(), again);
      transaction.isSure = false;
      return word === 'COMMIT' || BEGINS.test(sql) ? (transactions.delete(runner), again()) : send();
    }
    // A rollback to a savepoint at the very start frees every lock, unless a statement of ours has come before it.
    if (word === 'SAVEPOINT' && !transaction.hasStatements && !writer) return send();
    transaction.hasStatements = true;
    if (!writer && this.needs.length === 0) return send();
    const sendWatched = (): unknown => send().catch(fail);
    const opens =
      transaction.isSure &&
      !writer?.isOpen &&
      this.needs.some((needs) => needs(word, sql, args[1])) &&
      !this.reach.isolatedTargetOf(sql);
    return opens ? after(this.writerOf(runner, transaction).tryOpen(), sendWatched) : sendWatched();
  };

  /** The transaction may have ended on the driver's own connection, where no hook sees it. */
  private readonly release: Hook<QueryRunner> = (runner, proceed) => {
    const writer = transactions.get(runner)?.writer;
    transactions.delete(runner);
    return writer?.isOpen ? closeQuietly(writer).then(() => proceed()) : proceed();
  };

  private writerOf(runner: QueryRunner, transaction: Transaction): Writer {
    return (transaction.writer ??= new Writer(this.storeOf(), runner.connect() as Promise<Connection>));
  }

  private mayCommit(word: string, sql: string): boolean {
    return (
      !STAYS_INSIDE.test(word) ||
      (word === 'SET' && /autocommit/i.test(sql)) ||
      (this.takesSeveral && /;\s*\S/.test(sql))
    );
  }
}

const whileBusy = (transaction: Transaction, ours: Promise<void>): Promise<void> =>
  (transaction.busy = ours.finally(() => (transaction.busy = undefined)));

/** What this leaves behind after an error is numbered at the next start. */
async function closeQuietly(writer: Writer): Promise<void> {
  if (writer.isOpen) await writer.close().catch(() => undefined);
}

/** Tries deferring in a transaction that is rolled back. Then it numbers what a crash has left committed. */
async function prepare(store: MysqlStore, connection: Connection): Promise<boolean> {
  const trial = new Writer(store, connection);
  await sendRaw(connection, 'START TRANSACTION');
  try {
    await trial.open();
    const [{ works }] = (await sendRaw(connection, `SELECT ${store.queue!.writer} IS NOT NULL AS works`)) as [
      { works: unknown },
    ];
    await trial.numberEntries();
    await trial.close();
    if (Number(works) !== 1) return false;
  } finally {
    await sendRaw(connection, 'ROLLBACK');
    await sendRaw(connection, `SET ${store.queue!.writer} = NULL`);
  }
  await sendRaw(connection, 'SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
  const left = (await sendRaw(connection, `SELECT id FROM ${trial.table}`)) as { id: unknown }[];
  await sendRaw(connection, 'COMMIT');
  for (const { id } of left) await new Writer(store, connection, String(id)).close();
  return true;
}
