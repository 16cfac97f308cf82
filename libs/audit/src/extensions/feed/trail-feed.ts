import type { RedisConnection } from '../redis/connection.js';
import type { ProcessorDefinition } from '../../operations/relay/processor.js';
import type { FeedModel } from './entities/feed-model.js';
import { FeedEraser } from './lists/feed-eraser.js';
import { FeedLists } from './lists/feed-lists.js';
import { FeedMarks } from './lists/feed-marks.js';
import { FeedReader } from './lists/feed-reader.js';
import { FeedProcessor } from './writing/feed.processor.js';
import { Outbox } from './writing/outbox.js';

/** The feed of one trail: the application's own, or a tenant's. */
export class TrailFeed {
  readonly processorName: string;
  readonly lists: FeedLists;
  readonly reader: FeedReader;
  readonly outbox: Outbox;
  private readonly eraser: FeedEraser;

  constructor(
    readonly model: FeedModel,
    private readonly redis: RedisConnection,
  ) {
    this.processorName = model.options.name ?? 'feed';
    this.lists = new FeedLists(redis, model.options, model.registry.tenant);
    this.outbox = new Outbox(model, this.lists);
    this.reader = new FeedReader(model, this.lists);
    this.eraser = new FeedEraser(this.processorName, this.lists, model.registry.people);
    // The outbox is flushed first, because it may still hold items that must be erased.
    model.registry.registerEraser({
      name: this.processorName,
      erase: (...args) => this.outbox.flush().then(() => this.eraser.erase(...args)),
    });
  }

  get knowsAllEntities(): boolean {
    return this.model.registry.dataSources.every(({ isInitialized }) => isInitialized);
  }

  /** `isNeeded` is false where no audited entity has a feed. */
  processor(): { definition: ProcessorDefinition; isNeeded: boolean } {
    const { model, lists, processorName: name } = this;
    const types = model.all().flatMap(({ source, entity }) => (source ? entity.type : []));
    const processor = new FeedProcessor(
      model,
      lists,
      new FeedMarks(this.redis, lists.prefix, name),
      this.eraser,
    );
    const filter = this.knowsAllEntities ? { type: types } : undefined;
    return {
      definition: {
        options: { name, from: model.options.from, filter, retry: { maxDelay: 1000 } },
        processor,
        recover: (...args) => processor.recover(...args),
      },
      isNeeded:
        types.length > 0 || model.registry.sources().some(({ dataSource }) => !dataSource.isInitialized),
    };
  }
}
