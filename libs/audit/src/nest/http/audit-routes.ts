import { ForbiddenException } from '@nestjs/common';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { auditStatus } from '../../trail/data-sources/audit-status.js';
import { FamilyReader } from '../../operations/history/family/family-reader.js';
import { familyGuard } from './family-guard.js';
import { Access, type RoutedRequest, type AccessTarget, targetOfQuery } from './access.js';
import { ExportRoute } from './routes/export-route.js';
import { FeedRoute } from './routes/feed-route.js';
import type { AuditHttpOptions } from './http.options.js';
import { type Labeller, labelsOf, type MayName } from './labels.js';
import { LiveRoute } from './routes/live-route.js';
import { LookupRoutes } from './routes/lookup-routes.js';
import { VerifyRoutes } from './routes/verify-routes.js';
import { OverviewRoutes } from './routes/overview-routes.js';
import { PastRoutes } from './routes/past-routes.js';
import { FILTER_PARAMETERS, LIST_PARAMETERS, parseQuery, type QueryFilter } from './query-string.js';
import { respond } from './responses.js';
import { tableState } from './routes/table-route.js';
import { RevertRoutes } from './routes/revert-routes.js';
import type { AuditEntry } from '../../trail/entry.js';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import { unproxied } from '../../adapters/typeorm/unproxied.js';
import { IDLE_POLL_MS } from '../../operations/relay/tenant-relay.js';
import { withSkipped } from '../../trail/tenants/tenant-choice.js';
import type { Tenant } from '../../trail/tenants/tenants.js';

/**
 * What the routes do, apart from how Nest finds them. Each authorizes before it judges the request, so that
 * a stranger cannot learn which types there are.
 */
export class AuditRoutes {
  readonly past: PastRoutes;
  readonly reverts: RevertRoutes;
  readonly live: LiveRoute;
  readonly feed: FeedRoute;
  readonly exports: ExportRoute;
  readonly overview: OverviewRoutes;
  readonly lookups: LookupRoutes;
  readonly seals: VerifyRoutes;
  private readonly reader: FamilyReader;
  private readonly access: Access;
  private readonly ofTenants = new Map<Tenant, AuditRoutes>();

  constructor(
    private readonly registry: AuditRegistry,
    private readonly http: AuditHttpOptions | undefined,
    private readonly pollInterval: number,
    parent?: AuditRoutes,
  ) {
    this.reader = new FamilyReader(registry);
    this.access = new Access(registry, http);
    const labels: Labeller = (request, entries) => this.labels(request, entries);
    this.past = new PastRoutes(registry, this.access, labels);
    this.reverts = new RevertRoutes(registry, this.access);
    this.live = new LiveRoute(registry, this.access, pollInterval, http?.live, parent?.live);
    this.feed = new FeedRoute(registry, this.access, parent?.feed);
    this.exports = new ExportRoute(registry, this.access, labels);
    this.overview = new OverviewRoutes(registry, this.access);
    this.lookups = new LookupRoutes(registry, this.access, http, labels);
    this.seals = new VerifyRoutes(registry, this.access);
  }

  /** Ends the open streams before Nest closes the server, which would wait for them. */
  onModuleDestroy(): void {
    this.live.close();
    this.exports.close();
    this.seals.close();
    for (const routes of this.ofTenants.values()) routes.onModuleDestroy();
  }

  /** The routes of the trail that the option `dataSource` picks. They know of no other trail. */
  async of(request: RoutedRequest): Promise<AuditRoutes> {
    const { tenants } = this.registry;
    const picked = unproxied(await this.http?.dataSource?.(request));
    if (picked == null || this.registry.sources().some(({ dataSource }) => dataSource === picked))
      return this;
    const tenant = isDataSource(picked) ? tenants.on(picked)?.get(undefined) : tenants.named(String(picked));
    // The answer is that of a refusal, so that a stranger cannot learn which tenants there are.
    if (!tenant) throw new ForbiddenException();
    return this.ofTenants.get(tenant) ?? this.open(tenant);
  }

  search(request: RoutedRequest): Promise<unknown> {
    return this.read(request, targetOfQuery(request), () => parseQuery(request.url, LIST_PARAMETERS));
  }

  history(request: RoutedRequest): Promise<unknown> {
    const { type, id } = request.params;
    const filter = (): QueryFilter => ({ ...parseQuery(request.url, FILTER_PARAMETERS), type, id });
    return this.read(request, { type, id }, filter);
  }

  table(request: RoutedRequest): Promise<unknown> {
    return tableState(this.registry, this.access, request);
  }

  async status(request: RoutedRequest): Promise<unknown> {
    // The status covers every type, so no filter can narrow it.
    if (await this.access.authorize(request, 'admin')) throw new ForbiddenException();
    return respond(undefined, async () => {
      parseQuery(request.url, {});
      return withSkipped(this.registry, {}, await auditStatus(this.registry));
    });
  }

  private labels(request: RoutedRequest, entries: readonly AuditEntry[]): Promise<Record<string, string>> {
    const mayName: MayName = (record, entry) => this.access.mayName(request, record, entry);
    return labelsOf(this.registry, this.http, request, entries, mayName);
  }

  private open(tenant: Tenant): AuditRoutes {
    const routes = new AuditRoutes(
      tenant.registry,
      this.http,
      Math.max(this.pollInterval, IDLE_POLL_MS),
      this,
    );
    this.ofTenants.set(tenant, routes);
    tenant.onDetach.push(() => this.ofTenants.delete(tenant) && routes.onModuleDestroy());
    return routes;
  }

  private read(request: RoutedRequest, target: AccessTarget, filter: () => QueryFilter): Promise<unknown> {
    return this.access.read(request, target, async (restriction) => {
      const { labels, fold, ...rest } = filter();
      const page = await this.reader.page(rest, familyGuard(this.access, request, restriction), fold);
      return labels ? { ...page, labels: await this.labels(request, page.items) } : page;
    });
  }
}
