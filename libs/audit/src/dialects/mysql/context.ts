import type { DataSource, QueryRunner } from 'typeorm';
import { hookMethod } from '../../hooks/method-hook.js';
import type { AuditedEntity } from '../../model/audited-entity.js';
import { contextValues, encodingOnce } from '../context-values.js';
import type { TypeContext, WriteContext } from '../dialect.js';
import { cannotWrite } from '../statement-kind.js';
import { CONTEXT_COLUMNS } from '../store-layout.js';
import { hexLiteral, literal } from './syntax.js';

/** The part of a mysql2 connection that is used here. */
interface Connection {
  query(sql: string, done: (error: Error | null) => void): unknown;
  destroy(): void;
}

/** What a query runner's connection holds, and its last statement. */
interface Session {
  connection?: Connection;
  assignment: string;
  queue: Promise<unknown>;
}

export const contextVariable = (column: string): string => `@audit_trail_${column}`;

const [TRACKING, BY_TYPE] = [contextVariable('tracking'), contextVariable('by_type')];

/** In a trigger: whether the statement may leave any entry. */
export const MAY_RECORD = `(NOT (${TRACKING} <=> 'off') OR ${BY_TYPE} IS NOT NULL)`;

/** A key that any JSON path can spell. */
const typeKey = (type: string): string => `t${Buffer.from(type).toString('hex').toUpperCase()}`;

/** In a trigger: a part of the context for the entry type that the SQL `type` gives. */
export function partOfType(part: keyof TypeContext, type: string): string {
  const path = `CONCAT('$.t', HEX(${type})`;
  return `IF(${BY_TYPE} IS NOT NULL AND JSON_CONTAINS_PATH(${BY_TYPE}, 'one', ${path})),
  JSON_UNQUOTE(JSON_EXTRACT(${BY_TYPE}, ${path}, '.${part}'))), ${contextVariable(part)})`;
}

export function isTracked({ type, isExplicit }: AuditedEntity): string {
  const tracking = partOfType('tracking', literal(type));
  return isExplicit ? `${tracking} <=> 'explicit'` : `NOT (${tracking} <=> 'off')`;
}

function assignmentOf(context: WriteContext): string {
  const byType =
    context.byType &&
    JSON.stringify(Object.fromEntries([...context.byType].map(([type, own]) => [typeKey(type), own])));
  const values = [...contextValues(context), context.tracking, byType];
  const assignments = [...CONTEXT_COLUMNS.map(contextVariable), TRACKING, BY_TYPE].map(
    (variable, position) => {
      const value = values[position];
      return `${variable} = ${value == null ? 'NULL' : hexLiteral(value)}`;
    },
  );
  return `SET ${assignments.join(', ')}`;
}

const BLANK = assignmentOf({ actor: null });
const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;

/** Keeps session variables in step with the context. A connection in the pool never holds any. */
export function carryContext(
  dataSource: DataSource,
  context: () => WriteContext,
  vet: (sql: string, context: WriteContext) => void,
): void {
  const sessions = new WeakMap<QueryRunner, Session>();
  const encode = encodingOnce(assignmentOf);
  const sample = dataSource.createQueryRunner();

  for (const method of ['query', 'stream']) {
    hookMethod(dataSource, sample, method, async (runner, proceed, args) => {
      const sql = String(args[0]);
      const current = context();
      vet(sql, current);
      const session = sessions.get(runner) ?? { assignment: BLANK, queue: Promise.resolve() };
      sessions.set(runner, session);
      const send = async (): Promise<unknown> => {
        const needsNone = ENDS_TRANSACTION.test(sql) || (session.assignment === BLANK && cannotWrite(sql));
        if (!needsNone) await assign(runner, session, encode(current));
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
