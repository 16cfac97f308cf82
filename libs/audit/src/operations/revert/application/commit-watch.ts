// Follows a transaction's statements to learn whether what it has written so far gets committed. TypeORM's events do
// not tell of a rollback to a savepoint that plain SQL has set.
import type { DataSource, QueryRunner } from 'typeorm';
import { addHooks, type Proceed } from '../../../adapters/typeorm/hooks.js';

const CONTROL = /^\s*(BEGIN|START\s+TRANSACTION|COMMIT|END|ROLLBACK|SAVEPOINT|RELEASE)\b([^;]*)/i;

const watches = new WeakMap<QueryRunner, Set<CommitWatch>>();
const hooked = new WeakSet<DataSource>();

export class CommitWatch {
  private state: 'open' | 'committed' | 'lost' = 'open';
  /** The savepoints that are newer than the watch. A rollback to any other takes the watched writes back. */
  private readonly savepoints: string[] = [];
  private hasFailed = false;
  private listener?: () => unknown;

  /** `runner` must be in the transaction. */
  constructor(private readonly runner: QueryRunner) {
    watches.set(runner, (watches.get(runner) ?? new Set()).add(this));
    if (hooked.has(runner.connection)) return;
    hooked.add(runner.connection);
    addHooks(runner.connection, 'commits', {
      query: (one, proceed, args) =>
        watches.has(one) ? CommitWatch.follow(one, String(args[0]), proceed, args) : proceed(...args),
      commit: (one, proceed) =>
        watches.has(one) ? (proceed() as Promise<void>).finally(() => CommitWatch.close(one)) : proceed(),
    });
  }

  /** Calls `listener` after the commit. The promise waits for it only if that has already happened. */
  async afterCommit(listener: () => Promise<void>): Promise<void> {
    if (this.state === 'committed' && !watches.get(this.runner)?.has(this)) await listener();
    else this.listener = listener;
  }

  private static async follow(
    runner: QueryRunner,
    sql: string,
    proceed: Proceed,
    args: unknown[],
  ): Promise<unknown> {
    const open = [...watches.get(runner)!].filter(({ state }) => state === 'open');
    const [, word = '', rest = ''] = CONTROL.exec(sql) ?? [];
    const verb = word.toUpperCase().replace('END', 'COMMIT');
    // After a failed statement, PostgreSQL answers COMMIT with a rollback and no error.
    if (verb === 'COMMIT' && open.some(({ hasFailed }) => hasFailed))
      await (proceed('SELECT 1') as Promise<unknown>).catch(() =>
        open.forEach((watch) => (watch.state = 'lost')),
      );
    try {
      const result = await proceed(...args);
      if (verb) for (const watch of open) watch.note(verb, rest.trim().toLowerCase().split(/\s+/));
      // Where TypeORM commits, the listeners wait until it knows that the transaction is over.
      if (verb && (verb !== 'COMMIT' || !runner.isTransactionActive)) CommitWatch.close(runner);
      return result;
    } catch (error) {
      for (const watch of open) watch.hasFailed = true;
      throw error;
    }
  }

  private static close(runner: QueryRunner): void {
    const all = watches.get(runner) ?? new Set();
    for (const watch of [...all].filter(({ state }) => state !== 'open')) {
      all.delete(watch);
      if (watch.state === 'committed') watch.listener?.();
    }
    if (all.size === 0) watches.delete(runner);
  }

  private note(verb: string, words: readonly string[]): void {
    if (this.state !== 'open') return;
    const name = words.at(-1)!.replace(/["`]/g, '');
    const position = this.savepoints.lastIndexOf(name);
    if (verb === 'SAVEPOINT') this.savepoints.push(name);
    else if (verb === 'RELEASE') this.savepoints.length = Math.max(position, 0);
    else if (verb === 'COMMIT') this.state = 'committed';
    else if (verb === 'ROLLBACK' && words.includes('to') && position >= 0)
      this.savepoints.length = position + 1;
    else this.state = 'lost';
  }
}
