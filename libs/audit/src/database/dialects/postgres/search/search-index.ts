import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { SearchIndex, Statements } from '../../dialect.js';
import type { DriverError } from '../../sql/driver-values.js';
import type { PostgresStore } from '../store.js';
import { literal } from '../syntax.js';

/** A query that the index does not make quick is given up after this long. */
const PATIENCE_MS = 700;
const CANCELLED = '57014';
const BUILD_LOCK = `hashtext('nestjs-audit-trail search index')`;

/** In a tenant's schema, the extension would take every other tenant's index along when that schema is dropped. */
const CREATE_EXTENSION = `DO $trigrams$ BEGIN
  IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_trgm') THEN
    EXECUTE 'CREATE EXTENSION pg_trgm' || CASE WHEN to_regnamespace('public') IS NULL THEN '' ELSE ' SCHEMA public' END;
  END IF;
END $trigrams$`;

/** SQL for the statement that indexes the table `t`. `manner` is CONCURRENTLY, or nothing. */
const creation = (manner: string): string => `format(
  'CREATE INDEX %1$s ON %2$s USING gin ((changes::text) %3$s.gin_trgm_ops, reason %3$s.gin_trgm_ops, (meta::text) %3$s.gin_trgm_ops)',
  '${manner}', t.sql, (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm'))`;

/**
 * A trigram index on the text of the changes, the reason and the meta. Each partition has its own, and a new partition
 * copies that of the last under a name of the server's choice. So it is known by its definition.
 */
export class PostgresSearchIndex implements SearchIndex {
  /** A query for the tables that hold entries. */
  private readonly tables: string;
  /** A query for the indexes, also those that an interrupted build has left invalid. */
  private readonly indexes: string;
  private readonly lacking: string;

  constructor(
    private readonly dataSource: DataSource,
    { entry }: PostgresStore,
  ) {
    this.tables = `SELECT oid, oid::regclass::text AS sql FROM pg_class WHERE relkind = 'r' AND oid IN (
      SELECT to_regclass(${literal(entry)}) UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = to_regclass(${literal(entry)}))`;
    this.indexes = `SELECT indrelid, indisvalid, indexrelid::regclass::text AS sql FROM pg_index
      WHERE indrelid IN (SELECT oid FROM (${this.tables}) own) AND pg_get_indexdef(indexrelid) ~ 'USING gin .*changes.*gin_trgm_ops, reason .*meta'`;
    this.lacking = `SELECT * FROM (${this.tables}) own WHERE oid NOT IN (SELECT indrelid FROM (${this.indexes}) i WHERE indisvalid)`;
  }

  get creation(): Statements {
    return [CREATE_EXTENSION, forEach(this.lacking, creation(''))];
  }

  get removal(): Statements {
    return [forEach(this.indexes, `'DROP INDEX ' || t.sql`)];
  }

  async bytesLacking(manager: EntityManager): Promise<number | undefined> {
    const sql = `SELECT sum(pg_table_size(oid)) AS bytes FROM (${this.lacking}) t`;
    const [{ bytes }] = await manager.query<[{ bytes: string | null }]>(sql);
    return bytes === null ? undefined : Number(bytes);
  }

  async build(): Promise<void> {
    const runner = this.dataSource.createQueryRunner('master');
    try {
      // A session that waited inside a statement would deadlock with the build, which waits for older snapshots.
      while (!(await valuesOf(runner, `SELECT pg_try_advisory_lock(${BUILD_LOCK}) AS value`))[0])
        await sleep(250);
      try {
        await runner.query(CREATE_EXTENSION);
        const remnants = `SELECT 'DROP INDEX CONCURRENTLY ' || sql AS value FROM (${this.indexes}) i WHERE NOT indisvalid`;
        const missing = `SELECT ${creation('CONCURRENTLY')} AS value FROM (${this.lacking}) t`;
        for (const query of [remnants, missing])
          for (const statement of await valuesOf(runner, query)) await runner.query(statement as string);
      } finally {
        await runner.query(`SELECT pg_advisory_unlock(${BUILD_LOCK})`);
      }
    } finally {
      await runner.release();
    }
  }

  async query<Row>(manager: EntityManager, sql: string, parameters: unknown[]): Promise<Row[] | undefined> {
    // The settings below, and a cancelled statement, would reach the caller's own transaction.
    if (manager.queryRunner?.isTransactionActive) return undefined;
    const runner = manager.queryRunner ?? manager.connection.createQueryRunner();
    try {
      if ((await this.bytesLacking(runner.manager)) !== undefined) return undefined;
      await runner.query(`START TRANSACTION READ ONLY; SET LOCAL statement_timeout = ${PATIENCE_MS};
        SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off; SET LOCAL jit = off`);
      try {
        return (await runner.query(sql, parameters)) as Row[];
      } catch (error) {
        if ((error as DriverError).code === CANCELLED) return undefined;
        throw error;
      } finally {
        await runner.query('ROLLBACK');
      }
    } finally {
      if (runner !== manager.queryRunner) await runner.release();
    }
  }
}

/** A block that runs a statement for each row `t` of a query. */
const forEach = (query: string, statement: string): string => `DO $search$ DECLARE t record; BEGIN
  FOR t IN ${query} LOOP
    EXECUTE ${statement};
  END LOOP;
END $search$`;

const valuesOf = async (runner: QueryRunner, sql: string): Promise<unknown[]> =>
  ((await runner.query(sql)) as { value: unknown }[]).map(({ value }) => value);
