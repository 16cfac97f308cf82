import { runInScope } from '../../context/scope.js';
import { pause, within } from '../../context/timing/pause.js';
import { aBoolean, type Rules, wholeNumber } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';

/** How a running application checks that its triggers are still there. */
export interface WatchOptions {
  /** The milliseconds between two checks. Default: 30,000. */
  interval?: number;
  /** Puts triggers back that are gone or switched off. Default: false. */
  repair?: boolean;
}

export const watchRules: Rules<WatchOptions> = { interval: wholeNumber(10, 86_400_000), repair: aBoolean };

const DEFAULT_INTERVAL_MS = 30_000;
/** A database that does not answer holds up the checks of the others, or the shutdown, for this long. */
const PATIENCE_MS = 2000;

/** Has the data sources check their triggers one after another, so that many tenants cause no burst. */
export class TriggerWatching {
  private readonly stopping = new AbortController();
  private readonly running = new Map<AuditedDataSource, Promise<void>>();

  constructor(
    private readonly registry: AuditRegistry,
    private readonly options: WatchOptions = {},
  ) {}

  start(): void {
    void runInScope({ actor: null }, async () => {
      const { signal } = this.stopping;
      while (!signal.aborted) {
        await pause(this.options.interval ?? DEFAULT_INTERVAL_MS, signal, { ref: false });
        for (const source of [
          ...this.registry.sources(),
          ...this.registry.tenants.all.map((one) => one.source),
        ])
          if (!signal.aborted && !this.running.has(source))
            await within(PATIENCE_MS, this.check(source), () => {});
      }
    });
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await within<unknown>(PATIENCE_MS, Promise.all(this.running.values()), () => {});
  }

  /** A database that is down loses no write, and the next check tries again. */
  private check(source: AuditedDataSource): Promise<void> {
    const done = source
      .checkTriggers()
      .catch(() => undefined)
      .finally(() => this.running.delete(source));
    this.running.set(source, done);
    return done;
  }
}
