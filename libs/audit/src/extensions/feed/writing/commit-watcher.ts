import type { EntitySubscriberInterface, QueryRunner } from 'typeorm';

type RunnerEvent = { queryRunner: QueryRunner };
type QueryEvent = RunnerEvent & { query: string; rawResults?: unknown; error?: unknown };

/** Holds things back until their transaction has committed, and drops them with a rollback. */
export class CommitWatcher<Thing> implements EntitySubscriberInterface {
  /** The things held for each open transaction: one array for itself, then one for each savepoint. */
  private readonly open = new WeakMap<QueryRunner, Thing[][]>();

  constructor(private readonly onCommit: (thing: Thing) => void) {}

  hold(runner: QueryRunner, thing: Thing): void {
    if (!runner.isTransactionActive) return this.onCommit(thing);
    const levels = this.open.get(runner) ?? [];
    if (levels.length === 0) levels.push([]);
    levels.at(-1)!.push(thing);
    this.open.set(runner, levels);
  }

  afterTransactionStart({ queryRunner }: RunnerEvent): void {
    this.open.set(queryRunner, [...(this.open.get(queryRunner) ?? []), []]);
  }

  afterTransactionCommit({ queryRunner }: RunnerEvent): void {
    const levels = this.open.get(queryRunner) ?? [];
    const done = queryRunner.isTransactionActive ? (levels.pop() ?? []) : levels.splice(0).flat();
    for (const thing of done) this.hold(queryRunner, thing);
  }

  afterTransactionRollback({ queryRunner }: RunnerEvent): void {
    if (queryRunner.isTransactionActive) this.open.get(queryRunner)?.pop();
    else this.open.delete(queryRunner);
  }

  /** After an error that the application has caught, a COMMIT may commit nothing, and still succeed. */
  afterQuery({ queryRunner, query, rawResults, error }: QueryEvent): void {
    const wasRefused =
      query === 'COMMIT' && (rawResults as { command?: string } | undefined)?.command === 'ROLLBACK';
    const wasDeadlocked = (error as { code?: string } | undefined)?.code === 'ER_LOCK_DEADLOCK';
    if (wasRefused || wasDeadlocked) for (const level of this.open.get(queryRunner) ?? []) level.length = 0;
  }
}
