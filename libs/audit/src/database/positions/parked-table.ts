import type { Dialect } from '../dialects/dialect.js';

/** The entries that one processor has given up on. An absent `entryId` stands for all of them. */
export class ParkedTable {
  private readonly table: string;

  constructor(
    private readonly entryStore: Dialect,
    private readonly processor: string,
  ) {
    this.table = entryStore.reading.tables.parked;
  }

  async park(entryId: string, attempts: number, error: string): Promise<void> {
    const { writing, sql } = this.entryStore;
    const [name, message] = [this.processor, error].map((text) => sql.literal(text));
    const affected = await this.write(
      `UPDATE ${this.table} SET due = 0, attempts = attempts + ${attempts}, error = ${message}, at = ${writing.now}
       WHERE ${this.matching(entryId)}`,
    );
    if (affected > 0) return;
    await this.write(
      `INSERT INTO ${this.table} (processor, entry_id, attempts, error, at)
       VALUES (${name}, ${entryId}, ${attempts}, ${message}, ${writing.now}) ${writing.keepExisting(this.table, 'processor')}`,
    );
  }

  /** Asks whichever replica runs the processor to try again. */
  markDue(entryId?: string, afterId = 0): Promise<number> {
    return this.write(
      `UPDATE ${this.table} SET due = 1 WHERE ${this.matching(entryId)} AND entry_id > ${afterId}`,
    );
  }

  async due(limit: number): Promise<string[]> {
    const { rows } = await this.entryStore.tailing.run<{ entry_id: string | number }>(
      `SELECT entry_id FROM ${this.table} WHERE ${this.matching()} AND due = 1 ORDER BY entry_id LIMIT ${limit}`,
    );
    return rows.map((row) => String(row.entry_id));
  }

  async count(entryId?: string): Promise<number> {
    const { rows } = await this.entryStore.tailing.run<{ n: unknown }>(
      `SELECT count(*) AS n FROM ${this.table} WHERE ${this.matching(entryId)}`,
    );
    return Number(rows[0]!.n);
  }

  remove(entryId?: string): Promise<number> {
    return this.write(`DELETE FROM ${this.table} WHERE ${this.matching(entryId)}`);
  }

  private async write(statement: string): Promise<number> {
    return (await this.entryStore.tailing.run(statement)).affected;
  }

  private matching(entryId?: string): string {
    const isOwn = `processor = ${this.entryStore.sql.literal(this.processor)}`;
    return entryId === undefined ? isOwn : `${isOwn} AND entry_id = ${entryId}`;
  }
}
