import type { DataSource } from 'typeorm';
import { type Tailing, LastHead, type RawResult, withConnection } from '../tailing.js';
import { inRanges } from '../sql/sql-text.js';
import { type Connection, sendRaw } from './connection.js';

/** Longer than an insert waits for a lock by default, between taking its id and showing its row to `peek`. */
const INSERT_GRACE_MS = 60_000;

export class MysqlTailing implements Tailing {
  readonly clock = `(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000)`;
  readonly firstIn = inRanges;
  readonly server = `CONCAT_WS(' ', @@hostname, @@port, @@server_id)`;
  private readonly lastHead: LastHead;
  private known = 0;
  private readonly heads: { id: number; seenAt: number }[] = [];

  constructor(
    private readonly dataSource: DataSource,
    private readonly entry: string,
  ) {
    this.lastHead = new LastHead(entry);
  }

  /** The isolation level is named, because the server's default could be READ UNCOMMITTED. */
  run<Row>(sql: string): Promise<RawResult<Row>> {
    return this.isolated('REPEATABLE READ', sql);
  }

  peek<Row>(sql: string): Promise<RawResult<Row>> {
    return this.isolated('READ UNCOMMITTED', sql);
  }

  /** Ids count as settled by age, because only a user with the PROCESS privilege can see who is writing. */
  async settled(): Promise<number> {
    const { rows } = await this.run<Record<'head' | 'old', unknown>>(
      `SELECT ${this.lastHead.columns},
         (SELECT id FROM ${this.entry} WHERE at < UTC_TIMESTAMP() - INTERVAL 1 HOUR ORDER BY at DESC LIMIT 1) AS old`,
    );
    const [{ heads }, now, head] = [this, performance.now(), Number(rows[0]!.head)];
    if (this.lastHead.update(rows[0]!)) [this.known, heads.length] = [0, 0];
    if (heads.at(-1)?.id !== head) heads.push({ id: head, seenAt: now });
    while (heads[0] && now - heads[0].seenAt > INSERT_GRACE_MS) this.known = heads.shift()!.id;
    return Math.max(this.known, Number(rows[0]!.old));
  }

  private isolated<Row>(level: string, sql: string): Promise<RawResult<Row>> {
    return withConnection(this.dataSource, async (connection: Connection) => {
      const send = (text: string): Promise<unknown> => sendRaw(connection, text);
      await send(`SET TRANSACTION ISOLATION LEVEL ${level}`);
      try {
        const result = await send(sql);
        return Array.isArray(result)
          ? { rows: result as Row[], affected: 0 }
          : { rows: [], affected: (result as { affectedRows: number }).affectedRows };
      } finally {
        // A statement that fails, or reads no row, leaves the level set for the connection's next user.
        await send('COMMIT').catch(() => connection.destroy());
      }
    });
  }
}
