import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * An AsyncLocalStorage for rare work. Before Node 24, one that has been used adds to the cost of every promise in the
 * process, so this one switches itself off whenever no work is running.
 */
export class BriefStorage<Value> {
  private readonly storage = new AsyncLocalStorage<Value>();
  private running = 0;

  /** After the work has ended, what it left running may or may not find the value. */
  get current(): Value | undefined {
    return this.storage.getStore();
  }

  async run<Result>(value: Value, work: () => Promise<Result>): Promise<Result> {
    this.running++;
    try {
      return await this.storage.run(value, work);
    } finally {
      if (--this.running === 0) this.storage.disable();
    }
  }
}
