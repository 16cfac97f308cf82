import { within } from '../../context/timing/pause.js';
import type { ProcessorStatus } from '../../database/positions/processor-status.js';
import type { SchemaStatus } from '../../database/schema/status.js';
import { processorStatus, schemaStatus } from '../../trail/data-sources/audit-status.js';
import type { Tenant, Tenants } from '../../trail/tenants/tenants.js';

const FRESH_MS = 60_000;
/** The time that one scrape may spend on tenants. Those that it does not reach come first in the next. */
const BUDGET_MS = 2000;

export interface TenantStatus {
  readonly dataSource: string;
  /** It is absent where the tenant's database gave no answer, or has not been asked yet. */
  readonly status?: Pick<SchemaStatus, 'triggers'> & { readonly processors: readonly ProcessorStatus[] };
}

/** Keeps the status of each tenant for a minute, because scrapes must not keep hundreds of idle databases busy. */
export class TenantStatuses {
  private readonly known = new WeakMap<Tenant, { at: number; status?: TenantStatus['status'] }>();

  constructor(private readonly tenants: Tenants) {}

  /** Never rejects. */
  async read(): Promise<TenantStatus[]> {
    const start = performance.now();
    const askedAt = (tenant: Tenant): number => this.known.get(tenant)?.at ?? -FRESH_MS;
    const stale = this.tenants.all.filter((tenant) => start - askedAt(tenant) >= FRESH_MS);
    for (const tenant of stale.sort((a, b) => askedAt(a) - askedAt(b))) {
      const left = start + BUDGET_MS - performance.now();
      if (left > 0) await within(left, this.ask(tenant), () => undefined);
    }
    return this.tenants.all.map((tenant) => ({
      dataSource: tenant.source.name,
      status: this.known.get(tenant)?.status,
    }));
  }

  private async ask(tenant: Tenant): Promise<void> {
    const answer: { at: number; status?: TenantStatus['status'] } = { at: performance.now() };
    this.known.set(tenant, answer);
    try {
      const { triggers } = await schemaStatus(tenant.registry);
      // Sound triggers are left out, because they would make a series for each table of each tenant.
      const unsound = triggers.filter(({ state }) => state !== 'ok');
      answer.status = { triggers: unsound, processors: await processorStatus(tenant.registry) };
    } catch {
      // The missing status shows as a metric.
    }
  }
}
