import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { watchMysql2 } from '../../../adapters/mysql2/outgoing.js';
import { textOf } from '../../../adapters/outgoing.js';
import { addHooks, type Hook, removeHooks } from '../../../adapters/typeorm/hooks.js';
import { encodingOnce, isBlank, type WriteContext } from '../context.js';
import { type Connection, sendRaw } from './connection.js';
import { ContextCarrier } from '../sql/context-carrier.js';
import { isBytes, isDate } from '../sql/driver-values.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { BLANK, contextVariable, prefixTrial, sessionAssignment, statementPrefix } from './variables.js';

/** What a query runner's connection holds, and its last statement. */
interface ConnectionState {
  connection?: Connection;
  assignment: string;
  queue: Promise<unknown>;
  /** The statements in the queue, the running one included. */
  waiting: number;
}

const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;
/** Whether the prefix covers the whole statement, as it would not for a procedure or several statements. */
const isOneWrite = (sql: string): boolean =>
  /^\s*(?:INSERT|UPDATE|DELETE|REPLACE)\s/i.test(sql) && !sql.includes(';');
/** Whether a parameter is safe behind the prefix, whose SET changes how the driver spells an object. */
const isPlain = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.every(isPlain)
    : typeof value !== 'object' || value === null || isDate(value) || isBytes(value);

const states = new WeakMap<QueryRunner, ConnectionState>();

const release: Hook<QueryRunner> = (runner, proceed) => {
  const { connection, assignment } = states.get(runner) ?? {};
  // The reset needs no await: mysql2 runs commands in order, so the connection's next user comes after it.
  if (assignment !== BLANK && !runner.isReleased)
    connection?.query(BLANK, (error) => error && connection.destroy());
  return proceed();
};

/** Keeps the session's variables in step with the context, and clears them when it returns to the pool. */
export function carryContext(
  dataSource: DataSource,
  context: () => WriteContext,
  vet: (sql: string, context: WriteContext) => void,
): void {
  const assignmentOf = encodingOnce(sessionAssignment);
  const prefixes = new ContextCarrier<string>(context, {
    watch: watchMysql2,
    encode: statementPrefix,
    leadOf: (prefix) => prefix,
  });
  let takesPrefix: boolean | undefined;

  const query: Hook<QueryRunner> = (runner, proceed, [given, ...rest]) => {
    const sql = textOf(given) ?? String(given);
    const state = states.get(runner) ?? { assignment: BLANK, queue: Promise.resolve(), waiting: 0 };
    states.set(runner, state);
    const needsNone = (): boolean =>
      ENDS_TRANSACTION.test(sql) || (state.assignment === BLANK && cannotWrite(sql));
    if (state.waiting === 0 && needsNone()) return proceed(given, ...rest);

    const send = async (): Promise<unknown> => {
      const [current, earlier] = [context(), state.queue];
      let done!: () => void;
      state.queue = new Promise<void>((resolve) => (done = resolve));
      try {
        // Statements take turns, or two scopes in one transaction would interleave as SET, SET, write, write.
        if (state.waiting++ > 0) await earlier;
        vet(sql, current);
        if (needsNone()) return await proceed(given, ...rest);
        const holdsNone = state.assignment === BLANK;
        if (holdsNone && isBlank(current)) return await proceed(given, ...rest);
        const couldPrefix =
          holdsNone && given === sql && isOneWrite(sql) && isPlain(rest[0]) && !runner.isReleased;
        if (couldPrefix && (takesPrefix ??= await tryPrefix(runner, prefixes)))
          return await prefixes.carry(runner, current, proceed, [given, ...rest]);
        await assign(runner, state, assignmentOf(current));
        return await proceed(given, ...rest);
      } finally {
        state.waiting--;
        done();
      }
    };
    return send();
  };

  addHooks(dataSource, 'context', { connect: prefixes.connect, query, stream: query });
  // This hook outlasts a detach, or a connection that is in use then would return to the pool with its actor.
  removeHooks(dataSource, 'turns');
  addHooks(dataSource, 'turns', { release });
}

/** The call of a function makes this a statement that may write, so it gets a context. */
export async function findContextFault(runner: QueryRunner, requestId: string): Promise<string | undefined> {
  const [{ received }] = (await runner.query(
    `SELECT CONCAT(${contextVariable('request_id')}) AS received`,
  )) as [{ received: unknown }];
  return String(received) === requestId
    ? undefined
    : 'the user variables that hold it were not set when the statement arrived';
}

/** MySQL refuses the prefix, and a tool that wraps the driver may spoil it. The session's variables serve then. */
async function tryPrefix(runner: QueryRunner, prefixes: ContextCarrier<string>): Promise<boolean> {
  const connection = (await runner.connect()) as Connection;
  const requestId = randomUUID();
  const ask = (sql: unknown): Promise<unknown> => sendRaw(connection, String(sql));
  const trial = async (): Promise<unknown> => {
    // Only MariaDB runs the comment. Asking first spares MySQL's logs and tracers a syntax error.
    const [{ works }] = (await ask('SELECT 0 /*M! + 1 */ AS works')) as [{ works: unknown }];
    return Number(works) === 1
      ? prefixes.carry(runner, { actor: null, requestId }, ask, [prefixTrial(requestId)])
      : [];
  };
  return trial().then(
    (rows) => Number((rows as { works: unknown }[])[0]?.works) === 1,
    () => false,
  );
}

async function assign(runner: QueryRunner, state: ConnectionState, assignment: string): Promise<void> {
  if (state.assignment === assignment || runner.isReleased) return;
  const connection = (await runner.connect()) as Connection;
  if (runner.isReleased) return;
  state.connection = connection;
  // Until the server has answered, the variables could hold anything.
  state.assignment = 'unknown';
  await sendRaw(connection, assignment);
  state.assignment = assignment;
}
