import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { sqliteConnection } from '../../../adapters/typeorm/driver.js';
import type { Tailing, RawResult } from '../tailing.js';
import { inRanges } from '../sql/sql-text.js';

const PAUSE_MS = 2;
const PATIENCE_MS = 5000;

export class SqliteTailing implements Tailing {
  readonly clock = `CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER)`;
  readonly server = `''`;
  readonly sharesConnection = true;
  readonly firstIn = inRanges;

  constructor(private readonly dataSource: DataSource) {}

  /** The one connection shows its own uncommitted entries, so this waits for a moment between transactions. */
  async run<Row>(sql: string): Promise<RawResult<Row>> {
    for (const deadline = Date.now() + PATIENCE_MS; sqliteConnection(this.dataSource).inTransaction;) {
      if (Date.now() > deadline) throw new Error('A transaction is keeping the SQLite connection.');
      await sleep(PAUSE_MS);
    }
    const statement = sqliteConnection(this.dataSource).prepare(sql);
    return statement.reader
      ? { rows: statement.all() as Row[], affected: 0 }
      : { rows: [], affected: statement.run().changes };
  }

  peek<Row>(sql: string): Promise<RawResult<Row>> {
    return this.run(sql);
  }

  /** With one writer at a time, entries commit in the order of their ids. */
  settled(): Promise<number> {
    return Promise.resolve(Number.MAX_SAFE_INTEGER);
  }
}
