import type { DataSource } from 'typeorm';
import { type Tailing, type IdRange, LastHead, type RawResult, withConnection } from '../tailing.js';
import { inRanges } from '../sql/sql-text.js';
import { firstWord } from '../sql/statement-kind.js';
import { literal } from './syntax.js';

/** The part of a pg client that is used here. */
interface Client {
  query(sql: string): Promise<{ rows: unknown[]; rowCount: number | null }[]>;
}

// Where the default is SERIALIZABLE, our predicate locks would abort the application's transactions.
export const READ_COMMITTED = 'SET TRANSACTION ISOLATION LEVEL READ COMMITTED;';
const SETTINGS = [
  READ_COMMITTED,
  // With stale statistics, a bitmap scan would sort the whole backlog for each batch, and JIT would outlast the query.
  'SET LOCAL enable_bitmapscan = off; SET LOCAL jit = off;',
].join(' ');
const PREPARED = 'prepared';

export class PostgresTailing implements Tailing {
  readonly clock = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';
  readonly server = 'extract(epoch FROM pg_postmaster_start_time())::text';
  private readonly lastHead: LastHead;
  private known = 0;
  /** The newest id at some time, and the transactions that could then hold lower ones. */
  private awaited?: { head: number; writers: string[] };

  constructor(
    private readonly dataSource: DataSource,
    private readonly entry: string,
    /** The statements that number late entries, so that a read finds them. */
    private readonly catchUp: () => string,
  ) {
    this.lastHead = new LastHead(entry);
  }

  run<Row>(sql: string): Promise<RawResult<Row>> {
    return withConnection(this.dataSource, async (client: Client) => {
      const { rows, rowCount } = (
        await client.query(`${SETTINGS} ${firstWord(sql) === 'SELECT' ? this.catchUp() : ''} ${sql}`)
      ).at(-1)!;
      return { rows: rows as Row[], affected: rowCount ?? 0 };
    });
  }

  peek<Row>(sql: string): Promise<RawResult<Row>> {
    return this.run(sql);
  }

  /** A writer locks the table before it takes an id, and keeps the lock until its entries are visible or void. */
  async settled(): Promise<number> {
    const { rows } = await this.run<Record<'head' | 'writers', string | null>>(
      `SELECT ${this.lastHead.columns},
         string_agg(CASE WHEN pid IS NULL THEN '${PREPARED}' ELSE virtualtransaction END, ',') AS writers
       FROM pg_locks WHERE mode = 'RowExclusiveLock' AND relation = ${literal(this.entry)}::regclass
         AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    );
    const [head, writers] = [Number(rows[0]!.head), rows[0]!.writers?.split(',') ?? []];
    if (this.lastHead.update(rows[0]!)) [this.known, this.awaited] = [0, undefined];
    const { awaited } = this;
    // PREPARE TRANSACTION renames a transaction, so any prepared one may be one that is awaited.
    if (awaited && writers.some((writer) => writer === PREPARED || awaited.writers.includes(writer)))
      return this.known;
    this.known = writers.length === 0 ? head : (awaited?.head ?? this.known);
    this.awaited = writers.length === 0 ? undefined : { head, writers };
    return this.known;
  }

  /** For ORed ranges the planner would walk the index from its start. */
  firstIn(ranges: readonly IdRange[], limit: number): string {
    if (ranges.length < 2) return inRanges(ranges);
    const values = ranges.map(([low, high]) => `(${low}, ${high})`).join(', ');
    return `e.id = ANY (ARRAY(SELECT found.id FROM (VALUES ${values}) r (low, high), LATERAL (
      SELECT id FROM ${this.entry} WHERE id BETWEEN r.low AND r.high ORDER BY id LIMIT ${limit}
    ) found ORDER BY 1 LIMIT ${limit}))`;
  }
}
