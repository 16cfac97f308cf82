import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { pgOf } from '../../../adapters/typeorm/driver.js';
import { addHooks } from '../../../adapters/typeorm/hooks.js';
import { contextComment, OPENING, splitComment } from '../sql/context-comment.js';
import { encodingOnce } from '../context.js';
import type { EventValues, LogChannel, WriteContext } from '../dialect.js';
import { withConnection } from '../tailing.js';
import { MESSAGES } from '../log-channel.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { type Client, type Leading, leadingSender } from '../../../adapters/pg/leading-statement.js';
import { literal } from './syntax.js';

const FIRST_WORD = /^(?:[\s(]|--[^\n]*\n|\/\*[^]*?\*\/)*(\w*)/;
const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'TRUNCATE', 'COPY', 'EXECUTE']);
const QUERIES = new Set(['SELECT', 'WITH', 'VALUES', 'TABLE', 'EXPLAIN']);
const WRITING_WORD = /\b(?:INSERT|(?<!\b(?:FOR|KEY)\s)UPDATE|DELETE|MERGE|TRUNCATE)\b/i;
const CALL = /([\p{L}\d_$]{1,63})"?\s*\(/gu;
/** These statements must come before the transaction's first query, or work in one that has failed. */
const STEERS_TRANSACTION = /^(?:BEGIN|START|COMMIT|END|ROLLBACK|ABORT|SAVEPOINT|RELEASE|PREPARE|LOCK|SHOW)$/;

/**
 * Names that are safe to call: only a volatile function can write, and built-in ones spare the application's
 * tables.
 */
const HARMLESS_NAMES = `
  (SELECT word AS name FROM pg_get_keywords() UNION SELECT lower(proname) FROM pg_proc UNION SELECT lower(typname) FROM pg_type)
  EXCEPT SELECT lower(proname) FROM pg_proc WHERE provolatile = 'v' AND pronamespace <> 'pg_catalog'::regnamespace`;

const emitting = (prefix: string, content: string): string =>
  `pg_catalog.pg_logical_emit_message(true, '${prefix}', ${content}::text)`;

/** Turns a statement's context comment into a logical message before it, so that no session holds any state. */
const CONTEXT_MESSAGE: Leading = {
  sql: `SELECT ${emitting(MESSAGES.context, '$1')}`,
  inline: (context) => `SELECT ${emitting(MESSAGES.context, literal(context))}`,
  split: splitComment,
};

/** Speaks to the follower in logical messages. */
export class PostgresLogChannel implements LogChannel {
  private harmless = new Set<string>();

  constructor(private readonly dataSource: DataSource) {}

  carryContext(context: () => WriteContext): void {
    const { dataSource } = this;
    const encode = encodingOnce(contextComment);
    const equip = leadingSender(pgOf(dataSource), CONTEXT_MESSAGE);
    addHooks(dataSource, 'context', {
      // A blank context is sent too, or the statement would pass for one of the actor before it.
      query: (runner, proceed, [sql, ...rest]) => {
        if (typeof sql !== 'string' || runner.isReleased || !this.mayWrite(sql, runner))
          return proceed(sql, ...rest);
        const comment = encode(context());
        return runner.connect().then((client: Client) => {
          equip(client);
          return proceed(comment + sql, ...rest);
        });
      },
      stream: async (runner, proceed, args) => {
        if (runner.isTransactionActive && this.mayWrite(String(args[0]), runner))
          await runner.query(`${OPENING}*/ SELECT`);
        return proceed(...args);
      },
    });
  }

  async prepare(runner: QueryRunner): Promise<void> {
    const rows = (await runner.query(HARMLESS_NAMES)) as { name: string }[];
    this.harmless = new Set(rows.map(({ name }) => name));
  }

  async sendEvent(manager: EntityManager, event: EventValues): Promise<void> {
    await manager.query(`${OPENING}*/ SELECT ${emitting(MESSAGES.event, literal(JSON.stringify(event)))}`);
  }

  /** The log is read only as far as it is flushed, so this commit must flush it. */
  mark(): Promise<bigint> {
    return withConnection(this.dataSource, async (client: Client) => {
      const { rows } = (await client.query(
        `SELECT set_config('synchronous_commit', 'local', true), (${emitting(MESSAGES.mark, `''`)} - '0/0')::text AS mark`,
      )) as { rows: [{ mark: string }] };
      return BigInt(rows[0].mark);
    });
  }

  /** Only a write gets a message, because a message turns a read into a write, which a standby refuses. */
  private mayWrite(sql: string, runner: QueryRunner): boolean {
    if (sql.startsWith(OPENING)) return true;
    if (cannotWrite(sql)) return false;
    const word = FIRST_WORD.exec(sql)![1]!.toUpperCase();
    if (WRITES.has(word)) return true;
    if (runner.getReplicationMode() === 'slave' || STEERS_TRANSACTION.test(word)) return false;
    if (QUERIES.has(word)) {
      const isOwnFunction = ([, name]: RegExpExecArray): boolean => !this.harmless.has(name!.toLowerCase());
      return WRITING_WORD.test(sql) || [...sql.matchAll(CALL)].some(isOwnFunction);
    }
    if (word === 'SET') return WRITING_WORD.test(sql) && !/^\s*SET\s+TRANSACTION/i.test(sql);
    // The message would put the statement into a transaction, which VACUUM or a procedure that commits cannot bear.
    return runner.isTransactionActive;
  }
}
