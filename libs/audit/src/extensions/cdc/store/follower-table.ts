import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../../database/dialects/dialect.js';
import { allOf } from '../../../database/dialects/sql/sql-text.js';
import type { FollowerReport } from '../../../database/positions/follower-status.js';
import type { StoredSettings } from '../stored-settings.js';
import type { Lease } from '../../../operations/relay/lease.js';

/** The row as a follower needs it. JSON is as stored, so that it can be compared. */
export interface FollowerRow {
  readonly settings: string;
  /** `settings`, parsed. */
  readonly stored: StoredSettings;
  /** The position is `null` until `setup` has finished, and after `teardown`. */
  readonly position: string | null;
  readonly known: string;
  readonly prepared: string;
  /** The holder is `null` also once the lease has run out. */
  readonly holder: string | null;
  /** All that the source had committed by then is in the store. */
  readonly readUntil?: Date;
}

export interface LogAdvance {
  readonly position: string;
  readonly mark: bigint;
  /** These two are given only if they have changed. */
  readonly known?: string;
  readonly prepared?: string;
}

type Values = Record<string, string | number | bigint | null | undefined | { sql: string }>;

/** The one row of the table `follower`. */
export class FollowerTable {
  private readonly table: string;
  private readonly clock: string;

  constructor(private readonly entryStore: Dialect) {
    this.table = entryStore.reading.tables.follower;
    this.clock = entryStore.tailing.clock;
  }

  async read(): Promise<FollowerRow | undefined> {
    const { rows } = await this.entryStore.tailing.run<
      FollowerRow & Record<'log_position' | 'read_until', string | null>
    >(
      `SELECT settings, log_position, read_until, coalesce(known_tables, '{}') AS known, coalesce(prepared, '{}') AS prepared,
         CASE WHEN lease_until > ${this.clock} THEN holder END AS holder FROM ${this.table}`,
    );
    const [row] = rows;
    if (!row) return undefined;
    return {
      ...row,
      position: row.log_position,
      readUntil: Number(row.read_until) ? new Date(Number(row.read_until)) : undefined,
      get stored() {
        return JSON.parse(row.settings) as StoredSettings;
      },
    };
  }

  async saveSettings(settings: StoredSettings, known?: string): Promise<void> {
    const { tailing, writing } = this.entryStore;
    const json = JSON.stringify(settings);
    await tailing.run(
      `INSERT INTO ${this.table} (id, settings) VALUES (1, ${this.sql(json)}) ${writing.keepExisting(this.table, 'id')}`,
    );
    await this.change({ settings: json, known_tables: known });
  }

  /** Stores the first position. Resolves to false if another `setup` was first. */
  begin(runner: QueryRunner, position: string, known: string): Promise<boolean> {
    const values = { log_position: position, known_tables: known, read_until: { sql: this.clock } };
    return this.change(values, 'log_position IS NULL', runner);
  }

  /** Forgets the source. */
  async end(runner: QueryRunner, settings: StoredSettings): Promise<void> {
    const source = { log_position: null, known_tables: null, prepared: null };
    const run = { report: null, error: null, holder: null };
    const values = { ...source, ...run, settings: JSON.stringify(settings), mark: 0, retries: 0 };
    await this.change(values, undefined, runner);
  }

  /** Takes or renews the lease. `from` is a holder that is known to be dead. */
  claim({ holder, length }: Lease, from = holder): Promise<boolean> {
    const isFree = `(holder IN (${this.sql(holder)}, ${this.sql(from)}) OR holder IS NULL OR lease_until <= ${this.clock})`;
    return this.change({ holder, lease_until: this.after(length) }, isFree);
  }

  renew({ holder, length }: Lease): Promise<boolean> {
    return this.change({ lease_until: this.after(length) }, this.isHeldBy(holder));
  }

  async release(holder: string): Promise<void> {
    await this.change({ holder: null }, this.isHeldBy(holder));
  }

  async report(holder: string, report: FollowerReport): Promise<void> {
    const readUntil = report.isRetrying ? undefined : this.after(-Math.round(report.lagMilliseconds ?? 0));
    await this.change({ report: JSON.stringify(report), read_until: readUntil }, this.isHeldBy(holder));
  }

  /** `retries` are those that have not been counted yet. */
  async noteError(holder: string, error: { message: string; at: number }, retries: number): Promise<void> {
    await this.change(
      { error: JSON.stringify(error), retries: { sql: `retries + ${retries}` } },
      this.isHeldBy(holder),
    );
  }

  /** Moves the position in the entries' transaction. Resolves to false if somebody else has changed the row. */
  advance(
    runner: QueryRunner,
    { holder, length }: Lease,
    from: Pick<FollowerRow, 'position' | 'settings'>,
    to: LogAdvance,
  ): Promise<boolean> {
    const values = {
      log_position: to.position,
      lease_until: this.after(length),
      known_tables: to.known,
      prepared: to.prepared,
      mark: { sql: `CASE WHEN mark < ${to.mark} THEN ${to.mark} ELSE mark END` },
    };
    const isUnchanged = [
      `log_position = ${this.sql(from.position)}`,
      `settings = ${this.sql(from.settings)}`,
    ];
    return this.change(values, allOf(this.isHeldBy(holder), ...isUnchanged), runner);
  }

  private async change(values: Values, condition?: string, runner?: QueryRunner): Promise<boolean> {
    const assignments = Object.entries(values).flatMap(([column, value]) =>
      value === undefined ? [] : `${column} = ${this.sql(value)}`,
    );
    const sql = `UPDATE ${this.table} SET ${assignments.join(', ')} WHERE ${allOf('id = 1', condition)}`;
    const { affected } = await (runner ? runner.query(sql, [], true) : this.entryStore.tailing.run(sql));
    return affected === 1;
  }

  private sql(value: Values[string]): string {
    if (typeof value === 'string') return this.entryStore.sql.literal(value);
    return value == null ? 'NULL' : typeof value === 'object' ? value.sql : String(value);
  }

  private after(milliseconds: number): { sql: string } {
    return { sql: `${this.clock} + ${milliseconds}` };
  }

  private isHeldBy(holder: string): string {
    return `holder = ${this.sql(holder)}`;
  }
}
