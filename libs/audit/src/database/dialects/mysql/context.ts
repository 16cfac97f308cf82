import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { type Lead, watchMysql2 } from '../../../adapters/mysql2/outgoing.js';
import { textOf } from '../../../adapters/outgoing.js';
import { addHooks, type Hook, type Proceed, removeHooks } from '../../../adapters/typeorm/hooks.js';
import { isRequest, type Mark } from './reach/mark.js';
import type { Reach } from './reach/reach.js';
import { encodingOnce, isBlank, type WriteContext } from '../context.js';
import { type Connection, sendRaw } from './connection.js';
import { ContextCarrier } from '../sql/context-carrier.js';
import { isBytes, isDate } from '../sql/driver-values.js';
import { cannotWrite, openingOf } from '../sql/statement-kind.js';
import { BLANK, contextVariable, prefixTrial, sessionAssignment, statementPrefix } from './variables.js';

/** What a query runner's connection holds, and the order of its statements. */
interface ConnectionState {
  connection?: Connection;
  assignment: string;
  /** The statements that have their turn or wait for it. */
  unfinished: number;
  /** Each of these gives a waiting statement its turn. */
  readonly turns: (() => void)[];
}

/** Stands for the context of a statement that goes without. */
const WITHHELD: WriteContext = { actor: null };

const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK)$/;
/** Whether the prefix covers the whole statement, as it would not for a procedure or several statements. */
const isOneWrite = (sql: string): boolean =>
  /^\s*(?:INSERT|UPDATE|DELETE|REPLACE)\s/i.test(sql) && !sql.includes(';');
/** Whether a parameter is safe behind the prefix, whose SET changes how the driver spells an object. */
const isPlain = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.every(isPlain)
    : typeof value !== 'object' || value === null || isDate(value) || isBytes(value);

const needsNone = (sql: string, { assignment }: ConnectionState): boolean =>
  ENDS_TRANSACTION.test(sql) || (assignment === BLANK && cannotWrite(sql));

/** MySQL reads a hint only behind the statement's first word. */
const asHint =
  (hint: string) =>
  (text: string): string => {
    const [opening] = openingOf(text);
    return `${opening} ${hint}${text.slice(opening.length)}`;
  };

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
  reach: Reach,
): void {
  const assignmentOf = encodingOnce(sessionAssignment);
  const prefixes = new ContextCarrier<Lead>(context, {
    watch: watchMysql2,
    encode: (current) => (current === WITHHELD ? reach.mark!.lead : statementPrefix(current)),
    leadOf: (lead) => (lead?.startsWith('/*+') ? asHint(lead) : lead),
  });
  let takesPrefix: boolean | undefined;
  let takesMark: boolean | undefined;

  const send = async (
    runner: QueryRunner,
    proceed: Proceed,
    args: unknown[],
    state: ConnectionState,
    canRepeat: boolean,
  ): Promise<unknown> => {
    const sql = textOf(args[0]) ?? String(args[0]);
    const isSimple = args[0] === sql && isOneWrite(sql) && isPlain(args[1]);
    const target = isSimple && canRepeat && takesMark !== false ? reach.isolatedTargetOf(sql) : undefined;
    let current = target ? undefined : context();
    try {
      // Statements take turns, or two scopes in one transaction would interleave as SET, SET, write, write.
      if (state.unfinished++ > 0) await new Promise<void>((resolve) => state.turns.push(resolve));
      const holdsNone = state.assignment === BLANK;
      const takesLead = isSimple && holdsNone && !runner.isReleased;
      if (target && takesLead && (takesMark ??= await tryMark(runner, prefixes, reach.mark!))) {
        try {
          return await prefixes.carry(runner, WITHHELD, proceed, args);
        } catch (error) {
          if (!isRequest(error)) throw error;
          reach.noteReaching([target]);
        }
      }
      vet(sql, (current ??= context()));
      if (needsNone(sql, state) || (holdsNone && isBlank(current))) return await proceed(...args);
      if (takesLead && (takesPrefix ??= await tryPrefix(runner, prefixes)))
        return await prefixes.carry(runner, current, proceed, args);
      await assign(runner, state, assignmentOf(current));
      return await proceed(...args);
    } finally {
      state.unfinished--;
      state.turns.shift()?.();
    }
  };

  const hook =
    (canRepeat: boolean): Hook<QueryRunner> =>
    (runner, proceed, args) => {
      let state = states.get(runner);
      if (!state) states.set(runner, (state = { assignment: BLANK, unfinished: 0, turns: [] }));
      const passes = state.unfinished === 0 && needsNone(textOf(args[0]) ?? String(args[0]), state);
      return passes ? proceed(...args) : send(runner, proceed, args, state, canRepeat);
    };

  addHooks(dataSource, 'context', { connect: prefixes.connect, query: hook(true), stream: hook(false) });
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

/** Whether a query, sent with the lead for this context, answers that it `works`. */
async function works(
  runner: QueryRunner,
  prefixes: ContextCarrier<Lead>,
  query: string,
  context?: WriteContext,
): Promise<boolean> {
  const connection = (await runner.connect()) as Connection;
  const ask = (): Promise<unknown> => sendRaw(connection, query);
  return (context ? prefixes.carry(runner, context, ask, [query]) : ask()).then(
    (rows) => Number((rows as { works: unknown }[])[0]?.works) === 1,
    () => false,
  );
}

/** MySQL refuses the prefix, and a tool that wraps the driver may spoil it. The session's variables serve then. */
async function tryPrefix(runner: QueryRunner, prefixes: ContextCarrier<Lead>): Promise<boolean> {
  // Only MariaDB runs the comment. Asking first spares MySQL's logs and tracers a syntax error.
  if (!(await works(runner, prefixes, 'SELECT 0 /*M! + 1 */ AS works'))) return false;
  // The second trial must empty what the first has set.
  const full = { actor: { type: 'User', id: '1' }, requestId: randomUUID(), reason: 'trial', meta: '{}' };
  for (const context of [full, { actor: null, requestId: randomUUID() }])
    if (!(await works(runner, prefixes, prefixTrial(context), context))) return false;
  return true;
}

/** A proxy may strip the mark, and no trigger could then ask for the context. */
const tryMark = (runner: QueryRunner, prefixes: ContextCarrier<Lead>, mark: Mark): Promise<boolean> =>
  works(runner, prefixes, `SELECT ${mark.isSet} AS works`, WITHHELD);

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
