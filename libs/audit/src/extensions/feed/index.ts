export type { FeedEvent, FeedItem, FeedPage, FeedReference, LoadedFeedItem } from './feed-item.js';
export type { FeedPageOptions } from './lists/feed-reader.js';
export { Feed } from './feed.decorator.js';
export { type AuditFeedAsyncOptions, AuditFeedModule } from './feed.module.js';
export type { AuditFeedOptions, FeedFeature, FeedOptions, FeedStore } from './feed.options.js';
export { FeedService } from './feed.service.js';
