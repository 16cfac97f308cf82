import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { hookMethod } from '../../hooks/method-hook.js';
import { encodingOnce, isBlank } from '../context-values.js';
import type { WriteContext } from '../dialect.js';
import { cannotWrite } from '../statement-kind.js';
import { BLANK, prefixTrial, sessionAssignment, statementPrefix } from './variables.js';

/** The part of a mysql2 connection that is used here. */
interface Connection {
  query(sql: string, done: (error: Error | null, rows?: unknown) => void): unknown;
  destroy(): void;
}

/** What a query runner's connection holds, and its last statement. */
interface Session {
  connection?: Connection;
  assignment: string;
  queue: Promise<unknown>;
}

const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;
/** Not a procedure, nor several statements, which the prefix would not reach to their end. */
const isOneWrite = (sql: string): boolean => /^\s*(?:INSERT|UPDATE|DELETE|REPLACE)\s/i.test(sql) && !sql.includes(';');

/** Keeps the variables in step with the context. On a connection in the pool, none is in force. */
export function carryContext(
  dataSource: DataSource,
  context: () => WriteContext,
  vet: (sql: string, context: WriteContext) => void,
): void {
  const sessions = new WeakMap<QueryRunner, Session>();
  const [assignmentOf, prefixOf] = [encodingOnce(sessionAssignment), encodingOnce(statementPrefix)];
  let takesPrefix: boolean | undefined;
  const sample = dataSource.createQueryRunner();

  for (const method of ['query', 'stream']) {
    hookMethod(dataSource, sample, method, async (runner, proceed, args) => {
      const sql = String(args[0]);
      const current = context();
      vet(sql, current);
      const session = sessions.get(runner) ?? { assignment: BLANK, queue: Promise.resolve() };
      sessions.set(runner, session);
      const send = async (): Promise<unknown> => {
        const holdsNone = session.assignment === BLANK;
        if (ENDS_TRANSACTION.test(sql) || (holdsNone && (cannotWrite(sql) || isBlank(current)))) return proceed(...args);
        if (holdsNone && isOneWrite(sql) && !runner.isReleased && (takesPrefix ??= await tryPrefix(runner)))
          return proceed(prefixOf(current) + sql, ...args.slice(1));
        await assign(runner, session, assignmentOf(current));
        return proceed(...args);
      };
      // One at a time, or two scopes that share a transaction would interleave as SET, SET, write, write.
      const result = session.queue.then(send);
      session.queue = result.catch(() => undefined);
      return result;
    });
  }

  hookMethod(dataSource, sample, 'release', (runner, proceed) => {
    const { connection, assignment } = sessions.get(runner) ?? {};
    // Not awaited: mysql2 runs a connection's commands in order, so its next user comes after this one.
    if (assignment !== BLANK && !runner.isReleased)
      connection?.query(BLANK, (error) => error && connection.destroy());
    return proceed();
  });
}

async function tryPrefix(runner: QueryRunner): Promise<boolean> {
  const connection = (await runner.connect()) as Connection;
  return new Promise((resolve) =>
    connection.query(prefixTrial(randomUUID()), (error, rows) =>
      resolve(!error && Number((rows as { works: unknown }[])[0]?.works) === 1),
    ),
  );
}

async function assign(runner: QueryRunner, session: Session, assignment: string): Promise<void> {
  if (session.assignment === assignment || runner.isReleased) return;
  const connection = (await runner.connect()) as Connection;
  if (runner.isReleased) return;
  session.connection = connection;
  // Until the server has answered, the variables could hold anything.
  session.assignment = 'unknown';
  await new Promise<void>((resolve, reject) =>
    connection.query(assignment, (error) => (error ? reject(error) : resolve())),
  );
  session.assignment = assignment;
}
