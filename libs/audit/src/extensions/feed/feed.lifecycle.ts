import { checkShape, rule } from '../../errors/shape.js';
import type { FeedRoute } from '../../nest/http/routes/feed-route.js';
import type { AuditStartup } from '../../nest/module/audit.startup.js';
import { RedisConnection } from '../redis/connection.js';
import type { ProcessorDefinition } from '../../operations/relay/processor.js';
import type { RelayLifecycle } from '../../operations/relay/relay.lifecycle.js';
import { FeedEraser } from './lists/feed-eraser.js';
import { FeedLists } from './lists/feed-lists.js';
import { FeedMarks } from './lists/feed-marks.js';
import type { FeedModel } from './entities/feed-model.js';
import { FeedReader, VIEWS } from './lists/feed-reader.js';
import { FeedProcessor } from './writing/feed.processor.js';
import { FeedSubscriber } from './writing/feed.subscriber.js';
import { Outbox } from './writing/outbox.js';

const aView = rule('involving, by or for', (value) => Object.hasOwn(VIEWS, value as string));

/** Joins the feed to the relay, to TypeORM and to the route, and starts and stops it with the application. */
export class FeedLifecycle {
  readonly processorName: string;
  readonly lists: FeedLists;
  readonly reader: FeedReader;
  private readonly redis: RedisConnection;
  private readonly outbox: Outbox;

  constructor(
    readonly model: FeedModel,
    relay: RelayLifecycle,
    route: FeedRoute,
    private readonly startup: AuditStartup,
  ) {
    this.processorName = model.options.name ?? 'feed';
    this.redis = new RedisConnection('The options of AuditFeedModule', model.options.redis);
    this.lists = new FeedLists(this.redis, model.options);
    this.outbox = new Outbox(model, this.lists);
    this.reader = new FeedReader(model, this.lists);
    const eraser = new FeedEraser(this.processorName, this.lists);
    // The outbox is flushed first, because it may still hold items that must be erased.
    model.registry.registerEraser({
      name: eraser.name,
      erase: (...args) => this.outbox.flush().then(() => eraser.erase(...args)),
    });
    relay.add(() => this.processor(eraser));
    route.read = (caller, { view = 'involving', ...page }, restriction) => {
      checkShape('The page', { view }, { view: aView }, 'INVALID_FILTER');
      return this.reader.page(VIEWS[view as keyof typeof VIEWS], caller, page, restriction);
    };
  }

  async onModuleInit(): Promise<void> {
    const { model } = this;
    await this.startup.finished();
    if (this.knowsAllEntities) model.checkCoverage();
    if (!model.registry.sources()[0]!.isEnabled) return;
    const subscriber = new FeedSubscriber(model, this.outbox);
    for (const dataSource of model.registry.dataSources) subscriber.listen(dataSource);
  }

  /** Flushes now, while the attributes of creators and targets can still be read from the database. */
  beforeApplicationShutdown(): Promise<void> {
    return this.outbox.flush();
  }

  /** Closes only now, because requests that were under way could add items until here. */
  async onApplicationShutdown(): Promise<void> {
    await this.outbox.close();
    this.redis.close();
  }

  private get knowsAllEntities(): boolean {
    return this.model.registry.dataSources.every(({ isInitialized }) => isInitialized);
  }

  private processor(eraser: FeedEraser): ProcessorDefinition | undefined {
    const { model, lists, processorName: name, knowsAllEntities } = this;
    const types = model.all().flatMap(({ source, entity }) => (source ? entity.type : []));
    if (types.length === 0 && model.registry.sources().every(({ dataSource }) => dataSource.isInitialized))
      return undefined;
    const processor = new FeedProcessor(model, lists, new FeedMarks(this.redis, lists.prefix, name), eraser);
    const filter = knowsAllEntities ? { type: types } : undefined;
    return {
      options: { name, from: model.options.from, filter, retry: { maxDelay: 1000 } },
      processor,
      recover: (...args) => processor.recover(...args),
    };
  }
}
