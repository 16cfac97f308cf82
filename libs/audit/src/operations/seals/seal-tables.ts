import { randomUUID } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { inChunks } from '../../database/dialects/sql/sql-text.js';
import type { Query } from '../../database/positions/backlog.js';
import { amongIds } from '../../database/positions/id-list.js';
import { type ExactRow, exactPortions } from '../../trail/reading/exact-rows.js';
import { type Leaf, sha256 } from './entry-hash.js';
import type { Keyring } from './keys.js';
import { SEAL_FORMAT, type SealPayload, payloadOf, type StoredSeal } from './seal-payload.js';

/** Reads and writes seals and leaves, and reads their entries, on one connection. */
export class SealTables {
  private readonly seal: string;
  private readonly leaf: string;

  /** `lock` ends each read of seals and leaves, so that an older snapshot of the transaction hides nothing. */
  private constructor(
    private readonly entryStore: Dialect,
    readonly query: Query,
    private readonly lock = '',
  ) {
    ({ seal: this.seal, leaf: this.leaf } = entryStore.reading.tables);
  }

  /** Sees only what is committed. */
  static committed(entryStore: Dialect): SealTables {
    const query: Query = async <Row>(sql: string) => (await entryStore.tailing.run<Row>(sql)).rows;
    return new SealTables(entryStore, query);
  }

  static within(entryStore: Dialect, runner: QueryRunner): SealTables {
    return new SealTables(entryStore, (sql) => runner.query(sql), entryStore.reading.lockRows);
  }

  /** `rest` is the SQL after the table's name. */
  async seals(rest: string): Promise<StoredSeal[]> {
    const rows = await this.query<StoredSeal>(
      `SELECT number, statement, signature FROM ${this.seal} ${rest} ${this.lock}`,
    );
    return rows.map(({ number, statement, signature }) => ({
      number: Number(number),
      statement: String(statement),
      signature: String(signature),
    }));
  }

  async head(): Promise<StoredSeal | undefined> {
    return (await this.seals('ORDER BY number DESC LIMIT 1'))[0];
  }

  /** Whoever adds a seal locks the first one. Should that fail, the primary key still allows no fork. */
  async lockedHead(): Promise<StoredSeal | undefined> {
    await this.seals('ORDER BY number LIMIT 1');
    return this.head();
  }

  async append(
    keys: Keyring,
    head: StoredSeal | undefined,
    content: Pick<SealPayload, 'kind' | 'ids' | 'digest' | 'columns'> & { position?: string },
  ): Promise<StoredSeal> {
    const last = head && payloadOf(head);
    const { position = last?.position ?? '0', ...rest } = content;
    const number = last ? last.number + 1 : 0;
    const statement = JSON.stringify({
      format: SEAL_FORMAT,
      trail: last?.trail ?? randomUUID(),
      number,
      previous: head ? sha256(head.statement) : null,
      at: new Date().toISOString(),
      key: keys.signerId!,
      position,
      ...rest,
    } satisfies SealPayload);
    const signature = await keys.sign(statement);
    // Replicas that start together may each try to begin.
    const ending = head ? '' : this.entryStore.writing.keepExisting(this.seal, 'number');
    await this.query(
      `INSERT INTO ${this.seal} (number, statement, signature) VALUES (${number}, ${this.text(statement)}, '${signature}') ${ending}`,
    );
    return { number, statement, signature };
  }

  /** `ids` must ascend, in this method and those below. */
  async *entries(ids: readonly number[]): AsyncGenerator<ExactRow[]> {
    if (ids.length === 0) return;
    const rest = `WHERE ${amongIds('e.id', ids)} ORDER BY e.id`;
    yield* exactPortions(this.entryStore, this.query, rest, ids.length);
  }

  async leaves(ids: readonly number[]): Promise<Map<number, Leaf>> {
    if (ids.length === 0) return new Map();
    const rows = await this.query<Leaf & { entry_id: unknown }>(
      `SELECT entry_id, hash, salts FROM ${this.leaf} WHERE ${amongIds('entry_id', ids)} ${this.lock}`,
    );
    return new Map(
      rows.map(({ entry_id: id, hash, salts }) => [
        Number(id),
        { hash: String(hash), salts: salts === null ? null : String(salts) },
      ]),
    );
  }

  async lastLeafId(): Promise<number> {
    return Number((await this.query<{ id: unknown }>(`SELECT max(entry_id) AS id FROM ${this.leaf}`))[0]!.id);
  }

  /** Hashes and salts are base64url, so they need no escaping. */
  async addLeaves(leaves: readonly (Leaf & { id: string })[]): Promise<void> {
    const values = leaves.map(({ id, hash, salts }) => `(${id}, '${hash}', '${salts}')`);
    if (values.length > 0)
      await this.query(`INSERT INTO ${this.leaf} (entry_id, hash, salts) VALUES ${values.join()}`);
  }

  async setSalts(salts: readonly (readonly [id: number, salts: string])[]): Promise<void> {
    for (const chunk of inChunks(salts, 100)) {
      const cases = chunk.map(([id, text]) => `WHEN ${id} THEN ${this.text(text)}`).join(' ');
      await this.query(
        `UPDATE ${this.leaf} SET salts = CASE entry_id ${cases} END WHERE entry_id IN (${chunk.map(([id]) => id).join()})`,
      );
    }
  }

  async dropSalts(ids: readonly number[]): Promise<void> {
    await this.query(`UPDATE ${this.leaf} SET salts = NULL WHERE ${amongIds('entry_id', ids)}`);
  }

  private text(value: string): string {
    return this.entryStore.sql.literal(value);
  }
}
