import type { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@nestjs/common';
import { pause, within } from '../../context/timing/pause.js';
import { WaitingProcessors } from '../../database/positions/waiting-processors.js';
import { messageOf } from '../../errors/audit.error.js';
import { SetbackWatch } from '../../trail/setback-watch.js';
import type { Tenant } from '../../trail/tenants/tenants.js';
import type { Chain } from './chain.js';
import { ProcessorRunner } from './processor-runner.js';
import type { RelaySettings } from './relay.options.js';

/** How often an attached data source in which nothing happens is asked. */
export const IDLE_POLL_MS = 1000;

/**
 * Runs the processors of one tenant. A running processor polls and renews a lease, which hundreds of tenants could
 * not bear. So one query watches for all of them, and each runs only until it has caught up.
 */
export class TenantRelay {
  private readonly logger = new Logger('Audit');
  private readonly awake = new Map<Chain, ProcessorRunner>();
  private readonly waiting = new WaitingProcessors();
  private readonly stopping = new AbortController();
  /** `start` sets this, so that a request that prompts a poll lends the processors nothing of its own. */
  private inOwnContext?: (work: () => Promise<void>) => Promise<void>;
  private polling: Promise<void> = Promise.resolve();
  private hasComplained = false;

  constructor(
    private readonly tenant: Tenant,
    private readonly chains: readonly Chain[],
    private readonly settings: RelaySettings,
  ) {}

  get names(): string[] {
    return this.chains.map(({ definition }) => definition.options.name);
  }

  async register(): Promise<void> {
    for (const chain of this.chains) await this.runnerOf(chain, false).register();
  }

  start(inOwnContext: ReturnType<typeof AsyncLocalStorage.snapshot>): void {
    if (this.inOwnContext || this.chains.length === 0) return;
    this.inOwnContext = inOwnContext;
    const { signal } = this.stopping;
    void inOwnContext(async () => {
      while (!signal.aborted) {
        await this.poll();
        await pause(Math.max(IDLE_POLL_MS, this.settings.pollInterval), signal);
      }
    });
  }

  /** Looks for work now, and tells the processor `nudged` of a change to its row. It never rejects. */
  poll(nudged?: string): Promise<void> {
    const work = (): Promise<void> => this.wakeOrRest(nudged).catch((error: unknown) => this.complain(error));
    return (this.polling = this.polling.then(() => this.inOwnContext?.(work)));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await within(this.settings.shutdownTimeout, this.polling, () => undefined);
    await Promise.all([...this.awake.values()].map((runner) => runner.stop()));
    this.awake.clear();
  }

  private async wakeOrRest(nudged?: string): Promise<void> {
    const { entryStore, dataSource } = this.tenant.source;
    const { signal } = this.stopping;
    if (!entryStore || !dataSource.isInitialized || signal.aborted) return;
    const watch = SetbackWatch.of(this.tenant.source);
    const waiting = await this.waiting.read(entryStore, (select) => watch.along(select));
    this.hasComplained = false;
    for (const chain of this.chains) {
      const runner = this.awake.get(chain);
      // A processor without a position gets one when it runs.
      const hasWork = waiting.get(chain.definition.options.name) ?? true;
      if (hasWork && !runner && !signal.aborted)
        this.awake.set(chain, this.runnerOf(chain, true)).get(chain)!.start();
      if (runner && runner.name === nudged) await runner.beat();
      if (hasWork || !runner) continue;
      await runner.stop();
      this.awake.delete(chain);
    }
  }

  private runnerOf(chain: Chain, isRegistered: boolean): ProcessorRunner {
    const { source, registry } = this.tenant;
    return new ProcessorRunner(chain, source, registry, this.settings, isRegistered);
  }

  private complain(error: unknown): void {
    if (this.hasComplained || this.stopping.signal.aborted) return;
    this.hasComplained = true;
    this.logger.warn(
      `The relay cannot reach the tenant "${this.tenant.name}", and keeps trying: ${messageOf(error)}`,
    );
  }
}
