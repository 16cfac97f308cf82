import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, show } from '../../errors/shape.js';
import type { EntryReference } from '../../operations/history/record-address.js';
import type { FamilyReader } from '../../operations/history/family/family-reader.js';
import type { PastEntity } from '../../operations/history/past-entity.js';
import type { PastOptions, PastPoint, TimeTravel } from '../../operations/history/time-travel.js';
import type { Reverter } from '../../operations/revert/reverter.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditEntry } from '../../trail/entry.js';
import { type AuditType, isKey, type RecordId, type StreamFilter } from '../../trail/filter.js';
import type { EntryReader } from '../../trail/reading/entry-reader.js';
import {
  requireTenant,
  type SkippedTenants,
  tenantOfFilter,
  tenantOfManager,
  type TenantOption,
  warnOfSkipped,
  withSkipped,
} from '../../trail/tenants/tenant-choice.js';
import type { Tenant } from '../../trail/tenants/tenants.js';
import { currentScope } from '../../context/scope.js';
import { onDemand } from '../../context/timing/on-demand.js';

/** The workers of one trail: the application's own, or a tenant's. */
export interface Trail {
  readonly registry: AuditRegistry;
  readonly reader: () => Promise<EntryReader>;
  readonly families: () => Promise<FamilyReader>;
  readonly past: () => Promise<TimeTravel>;
  readonly reverter: () => Promise<Reverter>;
}

interface Naming {
  tenant?: unknown;
  manager?: EntityManager;
}

type Work<Options, Result> = (trail: Trail, options: Options) => Result | Promise<Result>;

/** Moves `tenant` and `manager` to the options, for the calls that also take them in an earlier argument. */
export function liftNaming<First extends Naming, Options extends Naming>(
  first: First,
  options: Options,
): [First, Options] {
  if (!isObject(first) || !isObject(options)) return [first, options];
  const { tenant, manager, ...rest } = first;
  const named = options.tenant === undefined ? tenant : options.tenant;
  return [rest as First, { ...options, tenant: named, manager: options.manager ?? manager }];
}

/** Gives each call of `AuditService` the trail that its `manager` or `tenant` names. */
export class Trails {
  private readonly made = new WeakMap<AuditRegistry, Trail>();

  constructor(private readonly registry: AuditRegistry) {}

  /** For a filter, whose `tenant` can also be a value of the entries' column. */
  async filtered<Filter extends Naming, Result>(filter: Filter, work: Work<Filter, Result>): Promise<Result> {
    if (!isObject(filter)) return work(this.of(), filter);
    // A manager of the application's own trail asks for the column there.
    const named = tenantOfFilter(this.registry, filter);
    const isElsewhere = named && filter.manager && this.isListed(filter.manager, named);
    return this.run(isElsewhere ? undefined : named, filter, work);
  }

  async *stream(filter: StreamFilter): AsyncGenerator<AuditEntry> {
    yield* await this.filtered(filter, async ({ families }, own) => (await families()).stream(own));
  }

  at(type: AuditType, id: RecordId, when: PastPoint, options: PastOptions): Promise<PastEntity | null> {
    const [point, merged] = liftNaming(when, options);
    return this.withRows(merged, async ({ past }, own) => (await past()).at(type, id, point, own));
  }

  /** For an event, which is kept in the application's own trail where its tenant is not attached. */
  async logging<Options extends Naming>(options: Options, work: Work<Options, void>): Promise<void> {
    const { tenants } = this.registry;
    if (!tenants.areInUse || !isObject(options)) return work(this.of(), options);
    const { transaction } = currentScope();
    const isUnnamed = options.tenant === undefined && !options.manager;
    // An event commits with the running transaction, so it belongs in the trail of that.
    const running =
      isUnnamed && !transaction?.hasEnded
        ? await tenantOfManager(this.registry, transaction?.manager)
        : undefined;
    const named = isKey(options.tenant) ? tenants.named(String(options.tenant)) : running;
    const isElsewhere = named && options.manager && this.isListed(options.manager, named);
    return this.run(isElsewhere ? undefined : named, options, work);
  }

  /** For a call whose `tenant` must be attached. `work` gets the options without it. */
  async named<Options extends Naming, Result>(
    options: Options,
    work: Work<Options, Result>,
  ): Promise<Result> {
    if (!isObject(options) || !('tenant' in options)) return this.run(undefined, options, work);
    const { tenant, ...rest } = options;
    return this.run(tenant == null ? undefined : requireTenant(this.registry, tenant), rest as Options, work);
  }

  /** As `named`, for a call that reads or writes rows, which must be those of the trail that it reads. */
  async withRows<Options extends Naming, Result>(
    options: Options,
    work: Work<Options, Result>,
    entry?: EntryReference,
  ): Promise<Result> {
    const { registry } = this;
    if (!registry.tenants.areInUse || !isObject(options)) return this.named(options, work);
    const ofEntry = await this.tenantOfEntry(entry, options);
    const naming: Options = ofEntry === undefined ? options : { ...options, tenant: ofEntry };
    if (naming.tenant == null)
      for (const { dataSource } of registry.sources()) {
        const given = naming.manager ?? registry.transactions.managerFor(dataSource);
        const chosen =
          naming.manager && naming.tenant === undefined ? undefined : await tenantOfManager(registry, given);
        if (chosen)
          throw mismatch(
            `The running transaction is in the schema of ${show(chosen.name)}. Name that "tenant".`,
          );
      }
    return this.named(naming, work);
  }

  /** As `named`, for a call about a whole trail, whose result tells which tenants it has left out. */
  async whole<Options extends Naming & TenantOption, Result extends object>(
    options: Options,
    work: Work<Options, Result>,
    warnedCall?: string,
  ): Promise<Result & SkippedTenants> {
    const result = await this.named(options, work);
    if (warnedCall) warnOfSkipped(this.registry, warnedCall, options);
    return withSkipped(this.registry, options, result);
  }

  private async run<Options extends Naming, Result>(
    named: Tenant | undefined,
    options: Options,
    work: Work<Options, Result>,
  ): Promise<Result> {
    const { registry } = this;
    if (!registry.tenants.areInUse || !isObject(options)) return work(this.of(), options);
    const { manager } = options;
    const reached = await tenantOfManager(registry, manager);
    if (named && manager && (manager.connection !== named.dataSource || (reached ?? named) !== named))
      throw mismatch(`"manager" does not belong to the tenant ${show(named.name)}.`);
    const tenant = named ?? reached;
    if (tenant?.schema === undefined || manager) return work(this.of(tenant), options);
    // A schema's transactions are those of the data source that it is in.
    const running = registry.transactions.managerFor(tenant.dataSource);
    return work(this.of(tenant), running.queryRunner ? { ...options, manager: running } : options);
  }

  /** An entry says where it is from, so that taking it back cannot hit another tenant's record of the same id. */
  private async tenantOfEntry(
    entry: EntryReference | undefined,
    options: Naming,
  ): Promise<string | null | undefined> {
    const { tenant, type, recordId } = (isObject(entry) ? entry : {}) as Partial<AuditEntry>;
    const { registry } = this;
    if (tenant === undefined) return undefined;
    const chosen = isKey(options.tenant)
      ? String(options.tenant)
      : (await tenantOfManager(registry, options.manager))?.name;
    if (chosen !== undefined && chosen !== tenant)
      throw mismatch(`The entry is not of the tenant ${show(chosen)}.`);
    if (chosen !== undefined || tenant === null) return undefined;
    const isOwn =
      registry.findType(type!) &&
      (await (await this.of().reader()).page({ type, id: recordId, tenant, limit: 1 })).items.length > 0;
    if (!isOwn) return tenant;
    if (options.manager || options.tenant === null || !registry.tenants.named(tenant)) return undefined;
    throw mismatch(
      `Both the application's own trail and that of ${show(tenant)} may have this entry. Give "tenant" or "manager".`,
    );
  }

  private isListed({ connection }: EntityManager, named: Tenant): boolean {
    return connection !== named.dataSource && !this.registry.tenants.on(connection)?.has(undefined);
  }

  private of(tenant?: Tenant): Trail {
    const registry = tenant?.registry ?? this.registry;
    const trail = this.made.get(registry) ?? trailOf(registry);
    this.made.set(registry, trail);
    return trail;
  }
}

/** Each part is loaded at its first use, since an application may never read or revert. */
const trailOf = (registry: AuditRegistry): Trail => ({
  registry,
  reader: onDemand(
    async () => new (await import('../../trail/reading/entry-reader.js')).EntryReader(registry),
  ),
  families: onDemand(async () => {
    const { FamilyReader } = await import('../../operations/history/family/family-reader.js');
    return new FamilyReader(registry);
  }),
  past: onDemand(async () => {
    const { TimeTravel } = await import('../../operations/history/time-travel.js');
    return new TimeTravel(registry, 'application');
  }),
  reverter: onDemand(
    async () => new (await import('../../operations/revert/reverter.js')).Reverter(registry),
  ),
});

const mismatch = (message: string): AuditError => new AuditError('INVALID_ARGUMENT', message);
