import type { DataSource } from 'typeorm';

/** Entry ids, both ends included. */
export type IdRange = readonly [low: number, high: number];

export interface RawResult<Row> {
  readonly rows: Row[];
  readonly affected: number;
}

/**
 * What tailing the entry table needs of a database. Statements go to the primary, outside any transaction, and
 * straight to the driver, so that polls stay out of the application's query log and subscribers.
 */
export interface Tailing {
  /** The database's time in milliseconds, so that replicas need not agree on it. */
  readonly clock: string;
  /** SQL for a text that changes when another server takes over. */
  readonly server: string;
  /** Whether all work shares one connection, so that `run` has to wait for the running transaction. */
  readonly sharesConnection?: boolean;
  /** Runs a statement that sees only what is committed. */
  run<Row>(sql: string): Promise<RawResult<Row>>;
  /** As `run`, but with the rows of open transactions where the database can show them. */
  peek<Row>(sql: string): Promise<RawResult<Row>>;
  /** Returns an id up to which an entry that `peek` does not find will never appear. Calls must not overlap. */
  settled(): Promise<number>;
  /** A predicate on `e` that holds for the first `limit` entries in these ascending ranges, and for none outside. */
  firstIn(ranges: readonly IdRange[], limit: number): string;
}

/** Tells `settled` that what it remembers is void, because the database has gone back and gives out ids again. */
export class LastHead {
  private last: { id: number; mark: string | null } = { id: 0, mark: null };

  constructor(private readonly entry: string) {}

  /** The columns for `update`. `head` is the newest id. */
  get columns(): string {
    const mark = `SELECT concat(id, ' ', at) FROM ${this.entry}`;
    return `(SELECT max(id) FROM ${this.entry}) AS head, (${mark} ORDER BY id DESC LIMIT 1) AS head_mark,
      (${mark} WHERE id = ${this.last.id}) AS former_mark`;
  }

  /** Returns whether the entry that was the newest at the last call is gone. */
  update(row: Record<string, unknown>): boolean {
    const text = (value: unknown): string | null => (value as string | Buffer | null)?.toString() ?? null;
    const isGone = text(row.former_mark) !== this.last.mark;
    this.last = { id: Number(row.head), mark: text(row.head_mark) };
    return isGone;
  }
}

/** Lends a connection of the pool. */
export async function withConnection<Connection, Result>(
  dataSource: DataSource,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  const runner = dataSource.createQueryRunner('master');
  try {
    return await work((await runner.connect()) as Connection);
  } finally {
    await runner.release();
  }
}
