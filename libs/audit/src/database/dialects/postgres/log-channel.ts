import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { textOf } from '../../../adapters/outgoing.js';
import type { Client } from '../../../adapters/pg/client.js';
import { checkLeadable, type LeadingStatement } from '../../../adapters/pg/leading-statement.js';
import { watchPg } from '../../../adapters/pg/outgoing.js';
import { pgOf } from '../../../adapters/typeorm/driver.js';
import { addHooks } from '../../../adapters/typeorm/hooks.js';
import { ContextCarrier } from '../sql/context-carrier.js';
import { contextComment, contextIn, faultOf, inAscii, OPENING } from '../sql/context-comment.js';
import type { EventValues, LogChannel, WriteContext } from '../dialect.js';
import { withConnection } from '../tailing.js';
import { MESSAGES } from '../log-channel.js';
import { cannotWrite, firstWord, openingOf } from '../sql/statement-kind.js';
import { literal } from './syntax.js';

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

/** The context is a logical message before the statement, so that no session holds any state. */
const contextMessage = (value: string): LeadingStatement => ({
  sql: `SELECT ${emitting(MESSAGES.context, '$1')}`,
  value,
  inline: () => `SELECT ${emitting(MESSAGES.context, literal(value))}`,
});

/** This comment gives a context to a statement that would not get one otherwise. */
const WANTS_CONTEXT = `${OPENING}*/`;

/** Speaks to the follower in logical messages. */
export class PostgresLogChannel implements LogChannel {
  private harmless = new Set<string>();

  constructor(private readonly dataSource: DataSource) {}

  carryContext(context: () => WriteContext): void {
    const { dataSource } = this;
    checkLeadable(pgOf(dataSource));
    const carrier = new ContextCarrier<string | LeadingStatement>(context, {
      watch: watchPg,
      encode: (current) => inAscii(contextIn(contextComment(current))!),
      // Other statements can be on their way beside a write, such as a ROLLBACK or a tracer's SET.
      leadOf: (json, text, runner) =>
        json && this.bearsMessage(text, runner) ? contextMessage(json) : undefined,
    });
    addHooks(dataSource, 'context', {
      connect: carrier.connect,
      // A blank context is sent too, or the statement would pass for one of the actor before it.
      query: (runner, proceed, args) =>
        this.mayWrite(textOf(args[0]) ?? '', runner)
          ? carrier.carry(runner, context(), proceed, args)
          : proceed(...args),
      stream: async (runner, proceed, args) => {
        if (runner.isTransactionActive && this.mayWrite(String(args[0]), runner))
          await runner.query(`${WANTS_CONTEXT} SELECT`);
        return proceed(...args);
      },
    });
  }

  async prepare(runner: QueryRunner): Promise<void> {
    const rows = (await runner.query(HARMLESS_NAMES)) as { name: string }[];
    this.harmless = new Set(rows.map(({ name }) => name));
  }

  /** The server's own copy of the statement shows whether the message came with it. The follower ignores a lone one. */
  async findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined> {
    const [{ received }] = (await runner.query(`${WANTS_CONTEXT} SELECT current_query() AS received`)) as [
      { received: string },
    ];
    // A comment in front of the message does no harm.
    return received.includes(requestId) ? undefined : faultOf(received, MESSAGES.context, requestId);
  }

  async sendEvent(manager: EntityManager, event: EventValues): Promise<void> {
    await manager.query(
      `${WANTS_CONTEXT} SELECT ${emitting(MESSAGES.event, literal(inAscii(JSON.stringify(event))))}`,
    );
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

  private bearsMessage(text: string, runner: QueryRunner): boolean {
    const word = firstWord(text);
    return !word || QUERIES.has(word) || this.mayWrite(text, runner);
  }

  /** Only a write gets a message, because a message turns a read into a write, which a standby refuses. */
  private mayWrite(statement: string, runner: QueryRunner): boolean {
    if (cannotWrite(statement)) return false;
    const [opening, first = ''] = openingOf(statement);
    const word = first.toUpperCase();
    if (WRITES.has(word)) return true;
    if (runner.getReplicationMode() === 'slave' || STEERS_TRANSACTION.test(word)) return false;
    if (opening.includes(WANTS_CONTEXT)) return true;
    // The words of a tool's comment in front must not make a read count as a write.
    const sql = statement.slice(opening.length - first.length);
    if (QUERIES.has(word)) {
      const isOwnFunction = ([, name]: RegExpExecArray): boolean => !this.harmless.has(name!.toLowerCase());
      return WRITING_WORD.test(sql) || [...sql.matchAll(CALL)].some(isOwnFunction);
    }
    if (word === 'SET') return WRITING_WORD.test(sql) && !/^\s*SET\s+TRANSACTION/i.test(sql);
    // The message would put the statement into a transaction, which VACUUM or a procedure that commits cannot bear.
    return runner.isTransactionActive;
  }
}
