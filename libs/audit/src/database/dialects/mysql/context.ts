import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { addHooks, type Hook, removeHooks } from '../../../adapters/typeorm/hooks.js';
import { encodingOnce, isBlank, type WriteContext } from '../context.js';
import { type Connection, sendRaw } from './connection.js';
import { isBytes, isDate } from '../sql/driver-values.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { BLANK, prefixTrial, sessionAssignment, statementPrefix } from './variables.js';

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
  const [assignmentOf, prefixOf] = [encodingOnce(sessionAssignment), encodingOnce(statementPrefix)];
  let takesPrefix: boolean | undefined;

  const query: Hook<QueryRunner> = (runner, proceed, [given, ...rest]) => {
    const sql = String(given);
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
        const couldPrefix = holdsNone && isOneWrite(sql) && isPlain(rest[0]) && !runner.isReleased;
        if (couldPrefix && (takesPrefix ??= await tryPrefix(runner)))
          return await proceed(prefixOf(current) + sql, ...rest);
        await assign(runner, state, assignmentOf(current));
        return await proceed(given, ...rest);
      } finally {
        state.waiting--;
        done();
      }
    };
    return send();
  };

  addHooks(dataSource, 'context', { query, stream: query });
  // This hook outlasts a detach, or a connection that is in use then would return to the pool with its actor.
  removeHooks(dataSource, 'turns');
  addHooks(dataSource, 'turns', { release });
}

async function tryPrefix(runner: QueryRunner): Promise<boolean> {
  const connection = (await runner.connect()) as Connection;
  return sendRaw(connection, prefixTrial(randomUUID())).then(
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
