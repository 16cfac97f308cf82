import { equal } from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { AuditRelay } from 'nestjs-audit-trail';
import { AuditFeedModule, FeedService } from 'nestjs-audit-trail/feed';
import { DataSource, EntitySchema } from 'typeorm';
import { startRedis } from '../test/servers/redis.js';
import { operationsOn, startApplication, tenColumns } from './application.js';
import { describeRate, plainReadRate, Post, writeBacklog } from './backlog.js';
import { compare } from './measure.js';

const BACKLOG = 200_000;
const User = new EntitySchema({
  name: 'User',
  columns: { id: { type: Number, primary: true }, name: { type: String } },
});
const FULL = {
  target: 'readerId',
  ttl: '30 days',
  store: { only: ['title'], creator: ['name'], target: ['name'] },
};

const feedModules = (redis, entity, options) => [
  AuditFeedModule.forRoot({ redis, prefix: `${randomUUID()}:` }),
  AuditFeedModule.forFeature([{ entity, ...options }]),
];

/** The rate at which the relay feeds a backlog, or with `since` its last tenth, which is each record's newest entry. */
async function feedRate(ormOptions, redis, options, since) {
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Post, User],
    audited: [Post],
    imports: feedModules(redis, Post, options),
  });
  const [feed, relay] = [app.get(FeedService), app.get(AuditRelay)];
  try {
    await dataSource.manager.upsert(
      User,
      Array.from({ length: 1000 }, (_, id) => ({ id, name: `User ${id}` })),
      ['id'],
    );
    const plain = await plainReadRate(dataSource, BACKLOG);
    const start = performance.now();
    await feed.rebuild({ since });
    await relay.caughtUp('feed', { timeout: 600_000 });
    const rate = (1000 * (since ? BACKLOG / 10 : BACKLOG)) / (performance.now() - start);
    for (const id of [1000, BACKLOG / 10]) {
      const { items } = await feed.of(Post, id);
      equal(items.length, since ? 1 : 10);
      if (options.store) equal(items[0].target.attributes.name, 'User 999');
    }
    await feed.clear();
    return describeRate(rate, plain);
  } finally {
    await close();
    await forgetFeed(ormOptions);
  }
}

async function forgetFeed(ormOptions) {
  const { app, close } = await startApplication(ormOptions, { entities: [Post], audited: [Post] });
  await app.get(AuditRelay).forget('feed').finally(close);
}

/** `save(new)` of an entity that has a feed and is not audited, against a twin without one. */
async function writeCosts(ormOptions, redis) {
  const [Fed, Twin] = [tenColumns('Fed'), tenColumns('Twin')];
  const plain = await new DataSource({ ...ormOptions, entities: [Twin], synchronize: true }).initialize();
  const { app, dataSource, close } = await startApplication(ormOptions, {
    entities: [Fed],
    audited: [],
    // Away from the backlog's trail, whose triggers this application would report.
    options: { table: 'unused' },
    imports: feedModules(redis.url, Fed),
  });
  app.useLogger(false);
  const cost = () =>
    compare(
      ...[plain.getRepository(Twin), dataSource.getRepository(Fed)].map(
        (one) => operationsOn(one)['save(new)'],
      ),
      30,
    );
  try {
    const up = await cost();
    await redis.stop();
    return { 'Not audited: save, Redis up': up, 'Not audited: save, Redis down': await cost() };
  } finally {
    await Promise.all([close(), plain.destroy()]);
  }
}

export async function measureFeed(ormOptions) {
  const lastRound = await writeBacklog(ormOptions, BACKLOG);
  const redis = await startRedis();
  try {
    return {
      'No options': await feedRate(ormOptions, redis.url, {}),
      'Target, store, ttl: keeping up': await feedRate(ormOptions, redis.url, FULL, lastRound),
      'Target, store, ttl: rebuilding': await feedRate(ormOptions, redis.url, FULL),
      ...(await writeCosts(ormOptions, redis)),
    };
  } finally {
    await redis.stop();
  }
}
