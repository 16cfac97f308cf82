import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { type ParkedSelection, ProcessorControl } from './processor-control.js';
import type { StartingPoint } from './processor.js';
import type { RelayLifecycle } from './relay.lifecycle.js';

/** Steers processors, from any replica. `AuditService.status()` shows them. */
export class AuditRelay {
  private readonly control: ProcessorControl;

  /** @internal */
  constructor(
    registry: AuditRegistry,
    private readonly lifecycle: RelayLifecycle,
  ) {
    this.control = new ProcessorControl(registry);
  }

  /**
   * Gives a processor the entries again, from the beginning or from a time. `now` skips its backlog instead.
   *
   * @example
   * await relay.rewind('search', new Date('2026-12-01'));
   */
  async rewind(name: string, to: StartingPoint = 'beginning'): Promise<void> {
    await this.control.rewind(name, to);
    await this.lifecycle.nudge(name);
  }

  /**
   * Has parked entries tried once more. Resolves to their number, without waiting for the outcome.
   *
   * @example
   * await relay.retry('search', { entryId: '9041' });
   */
  async retry(name: string, parked: ParkedSelection = {}): Promise<number> {
    const count = await this.control.retry(name, parked);
    await this.lifecycle.nudge(name);
    return count;
  }

  /**
   * Gives up on parked entries for good. They stay in the trail. Resolves to their number.
   *
   * @example
   * await relay.discard('search');
   */
  discard(name: string, parked: ParkedSelection = {}): Promise<number> {
    return this.control.discard(name, parked);
  }

  /**
   * Removes the position of a processor that is gone, which would hold up pruning for ever.
   *
   * @example
   * await relay.forget('search');
   */
  forget(name: string): Promise<void> {
    return this.control.forget(name);
  }

  /**
   * Waits until a processor, or each of this application's, has processed or parked all that is committed now.
   *
   * @example
   * await articles.save(article);
   * await relay.caughtUp();
   */
  async caughtUp(name?: string, { timeout = 30_000 }: { timeout?: number } = {}): Promise<void> {
    await this.control.caughtUp(name === undefined ? this.lifecycle.names : [name], timeout);
  }
}
