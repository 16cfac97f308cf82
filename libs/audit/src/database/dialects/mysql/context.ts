import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { addHooks, type Hook } from '../../../adapters/typeorm/hooks.js';
import { encodingOnce, isBlank } from '../sql/context-values.js';
import type { WriteContext } from '../dialect.js';
import { isBytes, isDate } from '../sql/driver-values.js';
import { cannotWrite } from '../sql/statement-kind.js';
import { BLANK, prefixTrial, sessionAssignment, statementPrefix } from './variables.js';

/** The part of a mysql2 connection that is used here. */
interface Connection {
  query(sql: string, done: (error: Error | null, rows?: unknown) => void): unknown;
  destroy(): void;
}

/** What a query runner's connection holds, and its last statement. */
interface ConnectionState {
  connection?: Connection;
  assignment: string;
  queue: Promise<unknown>;
  /** The statements in the queue, the running one included. */
  waiting: number;
}

const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;
/** Not a procedure, nor several statements, which the prefix would not reach to their end. */
const isOneWrite = (sql: string): boolean =>
  /^\s*(?:INSERT|UPDATE|DELETE|REPLACE)\s/i.test(sql) && !sql.includes(';');
/** The driver spells an object by whether SET stands before it, and the prefix has one. */
const isPlain = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.every(isPlain)
    : typeof value !== 'object' || value === null || isDate(value) || isBytes(value);

/** Keeps the variables in step with the context. On a connection in the pool, none is in force. */
export function carryContext(
  dataSource: DataSource,
  context: () => WriteContext,
  vet: (sql: string, context: WriteContext) => void,
): void {
  const states = new WeakMap<QueryRunner, ConnectionState>();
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
        // One at a time, or two scopes that share a transaction would interleave as SET, SET, write, write.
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

  const release: Hook<QueryRunner> = (runner, proceed) => {
    const { connection, assignment } = states.get(runner) ?? {};
    // Not awaited: mysql2 runs a connection's commands in order, so its next user comes after this one.
    if (assignment !== BLANK && !runner.isReleased)
      connection?.query(BLANK, (error) => error && connection.destroy());
    return proceed();
  };
  addHooks(dataSource, 'context', { query, stream: query, release });
}

async function tryPrefix(runner: QueryRunner): Promise<boolean> {
  const connection = (await runner.connect()) as Connection;
  return new Promise((resolve) =>
    connection.query(prefixTrial(randomUUID()), (error, rows) =>
      resolve(!error && Number((rows as { works: unknown }[])[0]?.works) === 1),
    ),
  );
}

async function assign(runner: QueryRunner, state: ConnectionState, assignment: string): Promise<void> {
  if (state.assignment === assignment || runner.isReleased) return;
  const connection = (await runner.connect()) as Connection;
  if (runner.isReleased) return;
  state.connection = connection;
  // Until the server has answered, the variables could hold anything.
  state.assignment = 'unknown';
  await new Promise<void>((resolve, reject) =>
    connection.query(assignment, (error) => (error ? reject(error) : resolve())),
  );
  state.assignment = assignment;
}
