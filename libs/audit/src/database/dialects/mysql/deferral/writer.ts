import { randomBytes } from 'node:crypto';
import type { DriverError } from '../../sql/driver-values.js';
import { type Connection, sendRaw } from '../connection.js';
import type { MysqlStore } from '../store.js';
import { literal, qualified } from '../syntax.js';

const [LOCK_WAIT_TIMEOUT, DEADLOCK, RECORD_CHANGED] = [1205, 1213, 1020];

/** Whether the server has rolled the whole transaction back with this error. */
export const endsTransaction = (error: unknown): boolean =>
  [DEADLOCK, RECORD_CHANGED].includes((error as DriverError).errno ?? 0);

/** A transaction's row in the writer table. Its statements go straight to the driver, so that no logger sees them. */
export class Writer {
  /** Whether the row may exist. */
  isOpen = false;
  /** Whether the row was ever there, so that a rollback to a savepoint can take it away or bring it back. */
  wasOpen = false;
  readonly table: string;
  private readonly id: string;

  constructor(
    private readonly store: MysqlStore,
    private readonly connection: Connection | Promise<Connection>,
    id = randomBytes(16).toString('hex'),
  ) {
    this.table = qualified({ schema: store.schema, name: store.names.writer });
    this.id = literal(id);
  }

  /** Begins deferring. The writer counts as open at once, so that a COMMIT which is sent meanwhile closes it. */
  async open(): Promise<void> {
    this.isOpen = this.wasOpen = true;
    await this.send(`INSERT IGNORE INTO ${this.table} (id) VALUES (${this.id})`);
  }

  /** As `open`, but a transaction that cannot defer, such as one that only reads, goes on without. */
  async tryOpen(): Promise<void> {
    await this.open().catch((error: DriverError) => {
      if (endsTransaction(error) || error.errno === LOCK_WAIT_TIMEOUT) throw error;
      this.isOpen = this.wasOpen = false;
    });
  }

  /** The statement that defers an event with these columns. Without any, it numbers the entries so far. */
  update(assignments = 'action = NULL'): string {
    return `UPDATE ${this.table} SET turn = turn + 1, ${assignments} WHERE id = ${this.id}`;
  }

  async numberEntries(): Promise<void> {
    await this.send(this.update());
  }

  /** Numbers the entries, and ends deferring. */
  async close(): Promise<void> {
    const { affectedRows } = await this.send(`DELETE FROM ${this.table} WHERE id = ${this.id}`);
    if (affectedRows === 0) await this.send(`SET ${this.store.queue!.writer} = NULL`);
    this.isOpen = false;
  }

  private async send(sql: string): Promise<{ affectedRows: number }> {
    return (await sendRaw(await this.connection, sql)) as { affectedRows: number };
  }
}
