import { checkShape, isObject, rule } from '../../errors/shape.js';
import type { FeedRoute } from '../../nest/http/routes/feed-route.js';
import type { AuditStartup } from '../../nest/module/audit.startup.js';
import { RedisConnection } from '../redis/connection.js';
import type { ProcessorDefinition } from '../../operations/relay/processor.js';
import type { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { requireTenant, type TenantOption } from '../../trail/tenants/tenant-choice.js';
import type { Tenant } from '../../trail/tenants/tenants.js';
import type { FeedModel } from './entities/feed-model.js';
import { VIEWS } from './lists/feed-reader.js';
import { TrailFeed } from './trail-feed.js';
import { FeedSubscriber } from './writing/feed.subscriber.js';

const aView = rule('involving, by or for', (value) => Object.hasOwn(VIEWS, value as string));

/** Joins the feed to the relay, to TypeORM and to the route, and starts and stops it with the application. */
export class FeedLifecycle {
  private readonly redis: RedisConnection;
  private readonly own: TrailFeed;
  private readonly ofTenants = new Map<Tenant, TrailFeed>();
  private readonly subscriber: FeedSubscriber;

  constructor(
    private readonly model: FeedModel,
    relay: RelayLifecycle,
    route: Pick<FeedRoute, 'read'>,
    private readonly startup: AuditStartup,
  ) {
    this.redis = new RedisConnection('The options of AuditFeedModule', model.options.redis);
    this.own = new TrailFeed(model, this.redis);
    this.subscriber = new FeedSubscriber(model, this.own.outbox);
    relay.add(() => this.processor());
    route.read = (caller, { view = 'involving', ...page }, restriction) => {
      checkShape('The page', { view }, { view: aView }, 'INVALID_FILTER');
      return this.of(page).reader.ofPerson(VIEWS[view as keyof typeof VIEWS], caller, page, restriction);
    };
  }

  /** The feed of the tenant that the options name, or the application's own. */
  of(options: TenantOption): TrailFeed {
    if (!isObject(options) || options.tenant == null) return this.own;
    return this.ofTenant(requireTenant(this.model.registry, options.tenant));
  }

  async onModuleInit(): Promise<void> {
    const { registry } = this.model;
    await this.startup.finished();
    if (this.own.knowsAllEntities && !registry.options.tenants) this.model.checkCoverage();
    await registry.tenants.extend((tenant) => this.ofTenant(tenant));
    if (!registry.sources()[0]!.isEnabled) return;
    for (const dataSource of registry.dataSources) this.subscriber.listen(dataSource);
  }

  /** Flushes now, while the attributes of creators and targets can still be read from the database. */
  async beforeApplicationShutdown(): Promise<void> {
    await Promise.all(this.feeds.map(({ outbox }) => outbox.flush()));
  }

  /** Closes only now, because requests that were under way could add items until here. */
  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.feeds.map(({ outbox }) => outbox.close()));
    this.redis.close();
  }

  private get feeds(): TrailFeed[] {
    return [this.own, ...this.ofTenants.values()];
  }

  private ofTenant(tenant: Tenant): TrailFeed {
    const known = this.ofTenants.get(tenant);
    if (known) return known;
    const { registry, source, onDetach } = tenant;
    const feed = new TrailFeed(this.model.forTenant(registry), this.redis);
    const subscriber = new FeedSubscriber(feed.model, feed.outbox);
    this.ofTenants.set(tenant, feed);
    // A data source that is a provider has been feeding the application's own lists until now.
    this.subscriber.leave(source.dataSource);
    if (source.isEnabled) subscriber.listen(source.dataSource);
    onDetach.push(() => {
      this.ofTenants.delete(tenant);
      subscriber.leave(source.dataSource);
      return feed.outbox.close();
    });
    return feed;
  }

  private processor(): ProcessorDefinition {
    const { definition, isNeeded } = this.own.processor();
    const forTenant = (tenant: Tenant): ProcessorDefinition | undefined => {
      const own = this.ofTenant(tenant).processor();
      return own.isNeeded ? own.definition : undefined;
    };
    return { ...definition, isForTenantsOnly: !isNeeded, forTenant };
  }
}
