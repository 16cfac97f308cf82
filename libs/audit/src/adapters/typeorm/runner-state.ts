// Changes for a while what TypeORM does around the statements of one query runner.
import type { DataSource, Logger, QueryRunner } from 'typeorm';
import { BriefStorage } from '../brief-storage.js';
import { checkInternals } from '../internals.js';

type Expected = (error: unknown) => boolean;

/** For each data source whose logger is filtered: the application's logger, and the runners that expect errors. */
const filters = new WeakMap<DataSource, { logger: Logger; runners: Map<QueryRunner, Expected[]> }>();

/** Keeps the errors that `work` expects, and deals with, out of TypeORM's log. */
export async function withoutErrorLog<Result>(
  runner: QueryRunner,
  isExpected: Expected,
  work: () => Promise<Result>,
): Promise<Result> {
  const dataSource = runner.connection;
  const { logger, runners } = filters.get(dataSource) ?? filterLogger(dataSource);
  const outer = runners.get(runner) ?? [];
  runners.set(runner, [...outer, isExpected]);
  try {
    return await work();
  } finally {
    if (outer.length > 0) runners.set(runner, outer);
    else runners.delete(runner);
    if (runners.size === 0) {
      filters.delete(dataSource);
      dataSource.logger = logger;
    }
  }
}

function filterLogger(dataSource: DataSource): NonNullable<ReturnType<typeof filters.get>> {
  const { logger } = dataSource;
  const runners = new Map<QueryRunner, Expected[]>();
  const logQueryError: Logger['logQueryError'] = (error, query, parameters, runner): unknown =>
    runner && runners.get(runner)?.some((isExpected) => isExpected(error))
      ? undefined
      : logger.logQueryError(error, query, parameters, runner);
  dataSource.logger = new Proxy(logger, {
    get(_target, key): unknown {
      const member: unknown = key === 'logQueryError' ? logQueryError : Reflect.get(logger, key);
      // The logger may have private fields, which a proxy cannot stand in for.
      return typeof member === 'function' ? member.bind(logger) : member;
    },
  });
  filters.set(dataSource, { logger, runners });
  return { logger, runners };
}

interface TransactionState {
  isTransactionActive: boolean;
  transactionDepth: number;
}

const ownState = new BriefStorage<TransactionState>();

/**
 * Tells TypeORM of a transaction that plain SQL has begun, so that `save` in `work` does not begin another. Only
 * `work` is told, because on SQLite all requests share the runner.
 */
export async function asInTransaction<Result>(
  runner: QueryRunner,
  work: () => Promise<Result>,
): Promise<Result> {
  if (runner.isTransactionActive) return work();
  checkInternals('typeorm', { 'QueryRunner.transactionDepth': 'transactionDepth' in runner });
  const shared = { isTransactionActive: false, transactionDepth: 0 };
  const own = { isTransactionActive: true, transactionDepth: 1 };
  const state = (): TransactionState => (ownState.current === own ? own : shared);
  const keys = Object.keys(shared) as (keyof TransactionState)[];
  for (const key of keys)
    Object.defineProperty(runner, key, {
      get: () => state()[key],
      set: (value: unknown) => void Object.assign(state(), { [key]: value }),
    });
  try {
    return await ownState.run(own, work);
  } finally {
    for (const key of keys) Object.defineProperty(runner, key, { value: shared[key], writable: true });
  }
}

/**
 * The statement that a SQLite runner has compiled for this text, if it still has it. TypeORM drops the oldest statement
 * from its cache however often it is used, so this also makes it the newest.
 */
export function renewCompiled(runner: QueryRunner, sql: string): unknown {
  const cache = (runner as { stmtCache?: Map<string, unknown> }).stmtCache;
  const statement = cache?.get(sql);
  if (statement && cache?.delete(sql)) cache.set(sql, statement);
  return statement;
}

/** The writes of which TypeORM tells entity listeners and subscribers. */
export type WriteEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover';

/** Runs the listeners and subscribers of one event. `args` are those of the broadcaster's method for it. */
export function broadcast(
  runner: QueryRunner,
  event: `${'Before' | 'After'}${WriteEvent}`,
  args: unknown[],
): Promise<void> {
  const broadcaster = runner.broadcaster as { broadcast(event: string, ...args: unknown[]): Promise<void> };
  checkInternals('typeorm', {
    [`Broadcaster.broadcast${event}Event`]: `broadcast${event}Event` in broadcaster,
  });
  return broadcaster.broadcast(event, ...args);
}
