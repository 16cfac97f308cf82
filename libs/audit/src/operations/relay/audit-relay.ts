import { onDemand } from '../../context/timing/on-demand.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { ParkedSelection, ProcessorControl } from './processor-control.js';
import type { StartingPoint } from './processor.js';
import type { RelayLifecycle } from './relay.lifecycle.js';
import { registryFor, type TenantOption, warnOfSkipped } from '../../trail/tenants/tenant-choice.js';

const control = onDemand(() => import('./processor-control.js'));

/** Steers processors, from any replica. `AuditService.status()` shows them. */
export class AuditRelay {
  /** @internal */
  constructor(
    private readonly registry: AuditRegistry,
    private readonly lifecycle: RelayLifecycle,
  ) {}

  /**
   * Gives a processor the entries again, from the beginning or from a time. `now` skips its backlog instead.
   *
   * @example
   * await relay.rewind('search', new Date('2026-12-01'));
   */
  async rewind(name: string, to: StartingPoint = 'beginning', options: TenantOption = {}): Promise<void> {
    await (await this.controlOf('rewind', options)).rewind(name, to);
    await this.lifecycle.nudge(name, options.tenant?.toString());
  }

  /**
   * Has parked entries tried once more. Resolves to their number, without waiting for the outcome.
   *
   * @example
   * await relay.retry('search', { entryId: '9041' });
   */
  async retry(name: string, parked: ParkedSelection & TenantOption = {}): Promise<number> {
    const count = await (await this.controlOf('retry', parked)).retry(name, parked);
    await this.lifecycle.nudge(name, parked.tenant?.toString());
    return count;
  }

  /**
   * Gives up on parked entries for good. They stay in the trail. Resolves to their number.
   *
   * @example
   * await relay.discard('search');
   */
  async discard(name: string, parked: ParkedSelection & TenantOption = {}): Promise<number> {
    return (await this.controlOf('discard', parked)).discard(name, parked);
  }

  /**
   * Removes the position of a processor that is gone, which would hold up pruning for ever.
   *
   * @example
   * await relay.forget('search');
   */
  async forget(name: string, options: TenantOption = {}): Promise<void> {
    return (await this.controlOf('forget', options)).forget(name);
  }

  /**
   * Waits until a processor, or each of this application's, has processed or parked all that is committed now.
   * Unless `tenant` is given, it waits for every attached tenant too.
   *
   * @example
   * await articles.save(article);
   * await relay.caughtUp();
   */
  async caughtUp(
    name?: string,
    { timeout = 30_000, tenant }: { timeout?: number } & TenantOption = {},
  ): Promise<void> {
    const { lifecycle, registry } = this;
    const others = tenant === undefined ? registry.tenants.all.map((one) => one.registry) : [];
    const first = registryFor(registry, { tenant });
    // An application whose audited entities are all in tenants has no entry table of its own.
    const all = others.length > 0 && first.stores().length === 0 ? others : [first, ...others];
    const running = all.filter((one) => lifecycle.namesOf(one.tenant).includes(name!));
    // A processor that this application does not run may be another's, and is looked for in the first trail.
    const trails = name === undefined ? all : running.length > 0 ? running : all.slice(0, 1);
    await Promise.all(
      trails.map(async (trail) => {
        const names = name === undefined ? lifecycle.namesOf(trail.tenant) : [name];
        if (trail.tenant !== undefined) await lifecycle.nudge(names[0] ?? '', trail.tenant);
        await new (await control()).ProcessorControl(trail).caughtUp(names, timeout);
      }),
    );
  }

  private async controlOf(call: string, options: TenantOption): Promise<ProcessorControl> {
    const naming = { tenant: options?.tenant };
    warnOfSkipped(this.registry, call, naming);
    return new (await control()).ProcessorControl(registryFor(this.registry, naming));
  }
}
