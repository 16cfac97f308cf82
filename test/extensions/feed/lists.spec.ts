import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster } from 'ioredis';
import { AuditModule } from 'nestjs-audit-trail';
import request from 'supertest';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { instant } from '../../support/clock.js';
import { describeOnEach, serverUrls } from '../../support/databases.js';
import { itemsOf, Member, MODES, startFeed, Task, tasks } from '../../support/feed.js';
import { globalHeaderGuard, signedIn } from '../../support/http.js';
import { lacks, ownCluster, ownRedis, redisClient } from '../../support/own-servers.js';
import { startRelay, until } from '../../support/processors.js';

const withRedis = describe.skipIf(!serverUrls.redis || lacks('redis-server'));
const options = { systemActor: 'a' };
const subjectIds = (items) => items.map(({ subject }) => Number(subject.id));
const downFrom = (high: number, low = 1) => Array.from({ length: high - low + 1 }, (_, n) => high - n);

withRedis('a page of the feed', () => {
  it('has 100 items, merges `by` and `for` without duplicates, and takes one round trip', async () => {
    const redis = redisClient(serverUrls.redis);
    const { audit, manager, feed, relay, ann, bob } = await startFeed('sqlite', 'audited', {
      shared: { redis },
      feed: { target: 'assignee' },
    });
    for (const [creator, assignee] of [
      [ann, bob],
      [bob, ann],
      [ann, ann],
      [ann, null],
      [bob, ann],
    ])
      await audit.as(creator, () => manager.insert(Task, tasks(50, { assignee })));
    await relay.caughtUp();
    await feed.by(bob);

    const sent = vi.spyOn(redis, 'sendCommand');
    const repliesBefore = [];
    redis.stream.once('data', () => repliesBefore.push(sent.mock.calls.length));
    const first = await feed.involving(ann);
    // Two commands read her lists. Two more look for items under User:1, who might be the same person.
    expect([repliesBefore, sent.mock.calls.length]).toEqual([[4], 4]);
    await audit.as(ann, () => manager.insert(Task, tasks(1)));
    await relay.caughtUp();
    const second = await feed.involving(ann, { cursor: first.next, limit: 149 });
    const third = await feed.involving(ann, { cursor: second.next, limit: 1 });
    expect([first, second, third].map(({ items }) => subjectIds(items))).toEqual([
      downFrom(250, 151),
      downFrom(150, 2),
      [1],
    ]);
    expect(third.next).toBeNull();
  });

  it('refuses bad arguments', async () => {
    const { feed } = await startFeed('sqlite', 'audited');
    for (const page of [{ limit: 0 }, { limit: 1001 }, { cursor: 'x' }, { offset: 1 }])
      await expect(feed.by('a', page)).rejects.toMatchObject({ code: 'INVALID_FILTER' });
    await expect(feed.of(Task, undefined)).rejects.toMatchObject({ code: 'INVALID_FILTER' });
    await expect(feed.of(undefined, 1)).rejects.toMatchObject({ code: 'INVALID_FILTER' });
    await expect(feed.of(Member, 1)).rejects.toThrow(`'Member' has no feed`);
    await expect(feed.for(undefined)).rejects.toMatchObject({ code: 'INVALID_ACTOR' });
  });

  it(`is the caller's own at GET /audit/feed, within what \`authorize\` allows`, async () => {
    const authorize = vi.fn(({ user }) => user?.may ?? true);
    const { url, audit, manager, relay } = await startFeed('sqlite', 'audited', {
      feed: { target: 'status' },
      providers: [globalHeaderGuard],
      options: { ...options, http: { authorize } },
    });
    await audit.as('ann', () => manager.insert(Task, { title: 'a', status: 'bob' }));
    await audit.as('bob', () => manager.insert(Task, { title: 'b', status: 'ann' }));
    await manager.insert(Task, { title: 'c' });
    await audit.as('ann', () => manager.delete(Task, 3));
    await relay.caughtUp();
    const get = (query: string, may?: unknown) =>
      request(url)
        .get(`/audit/feed${query}`)
        .set(signedIn({ id: 'ann', may }));
    const ids = async (query: string, may?: unknown) =>
      subjectIds((await get(query, may).expect(200)).body.items);
    expect([await ids(''), await ids('?view=by'), await ids('?view=for')]).toEqual([[3, 2, 1], [3, 1], [2]]);
    expect(authorize.mock.lastCall[1]).toEqual({ action: 'read', feed: true });
    expect(await ids(`?cursor=${(await get('?limit=1')).body.next}`)).toEqual([2, 1]);
    expect(await ids('', { action: 'create', actor: 'bob', type: 'Task', field: 'title' })).toEqual([2]);
    expect(await ids('', { tenant: 'acme' })).toEqual([]);
    await get('', false).expect(403);
    await request(url).get('/audit/feed').expect(403);
    for (const query of ['?view=constructor', '?limit=x', '?actor=bob', '?cursor=1'])
      await get(query).expect(400);

    const without = await startRelay('sqlite', [], { options: { http: { authorize } } });
    await request(without.url).get('/audit/feed').expect(404);
  });
});

withRedis.each(MODES)('the lists of an entity that is %s', (mode) => {
  it('expire with their items and leave no key, and an item tells its remaining time', async () => {
    const { client, url } = await ownRedis();
    const { manager, feed, bob } = await startFeed('sqlite', mode, {
      options,
      shared: { redis: url, prefix: 'x:', ttl: '1 day' },
      feed: { ttl: '3s', target: 'assignee' },
    });
    await manager.save(Task, { title: 'a', assignee: bob });
    const [{ expiresIn }] = await itemsOf(1, () => feed.by('a'));
    await sleep(1500);
    await manager.save(Task, { id: 1, title: 'b' });
    const [newer, older] = await itemsOf(2, () => feed.by('a'));
    expect([
      expiresIn <= 3000,
      older.expiresIn <= expiresIn - 1400,
      newer.expiresIn > older.expiresIn,
    ]).toEqual([true, true, true]);
    expect((await client.keys('x:{*}')).sort()).toEqual([
      'x:{by:User:a}',
      'x:{for:Member:2}',
      'x:{of:Task:1}',
    ]);

    expect(await itemsOf(1, () => feed.by('a'))).toMatchObject([{ id: newer.id }]);
    expect([await client.zcard('x:{by:User:a}'), await client.zcard('x:{by:User:a}:ends')]).toEqual([1, 1]);
    await until(async () => expect(await client.keys('*')).toEqual([]));
  });

  it('keep an item without a ttl beside one that expires', async () => {
    const shared = { prefix: `${Math.random()}:` };
    const brief = await startFeed('sqlite', mode, { options, shared: { ...shared, ttl: 1500 } });
    const lasting = await startFeed('sqlite', mode, {
      options,
      shared: { ...shared, ttl: 1500 },
      feed: { ttl: null },
    });
    await brief.manager.save(Task, tasks(1));
    await itemsOf(1, () => brief.feed.by('a'));
    await lasting.manager.save(Task, tasks(1));
    await sleep(1600);
    expect(await itemsOf(1, () => brief.feed.by('a'))).toMatchObject([{ expiresIn: null }]);
  });

  it('are cut to their length, with their index', async () => {
    const { client, url } = await ownRedis();
    const { manager, feed } = await startFeed('sqlite', mode, {
      options,
      shared: { redis: url, maxLength: 5, ttl: '1h' },
      feed: { maxLength: 2 },
    });
    await manager.save(Task, { title: '0' });
    for (let n = 1; n <= 12; n++) await manager.save(Task, { id: 1, title: `${n}` });
    const titles = ({ items }) => items.map(({ changes }) => changes.title.to).join();
    await until(async () =>
      expect([titles(await feed.by('a')), titles(await feed.of(Task, 1))]).toEqual(['12,11,10,9,8', '12,11']),
    );
    const keys = (await client.keys('*{*')).sort();
    expect(await Promise.all(keys.map((key) => client.zcard(key)))).toEqual([5, 5, 2, 2]);
  });

  it('let writes go on and reads fail clearly while Redis is down, and then catch up', async () => {
    const redis = await ownRedis();
    await redis.kill();
    const http = { authorize: () => true };
    // A read that waited for its timeout would outlast the test.
    const { url, manager, feed } = await startFeed('sqlite', mode, {
      options: { ...options, http },
      providers: [globalHeaderGuard],
      shared: { redis: redis.url, timeout: 600_000 },
    });
    await manager.save(Task, tasks(20));
    await expect(feed.by('a')).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringMatching(/^Redis is not available: .*ECONNREFUSED/),
    });
    const { body } = await request(url)
      .get('/audit/feed')
      .set(signedIn({ id: 'a' }))
      .expect(503);
    expect(body.message).not.toContain('127.0.0.1');
    await redis.revive();
    expect(subjectIds(await itemsOf(20, () => feed.by('a')))).toEqual(downFrom(20));
  });

  it(`do not wait for a Redis that hangs, nor in the queue of the application's client`, async () => {
    const server = await ownRedis();
    const redis = redisClient(server.url, {
      lazyConnect: true,
      maxRetriesPerRequest: null,
      keyPrefix: 'app:',
    });
    const { manager, feed } = await startFeed('sqlite', mode, {
      options,
      shared: { redis, timeout: 300, prefix: 'f*:' },
    });
    await manager.save(Task, tasks(1));
    await itemsOf(1, () => feed.by('a'));
    await server.client.set('app:foo:{other}', 1);
    await feed.clear();
    expect(await server.client.keys('*{*')).toEqual(['app:foo:{other}']);

    await server.client.call('CLIENT', 'PAUSE', 600_000);
    await manager.save(Task, tasks(1));
    await expect(feed.by('a')).rejects.toThrow('Redis is not available: no answer in 300 ms');
    await server.kill();
    await until(() => expect(feed.by('a')).rejects.toThrow(/status is "reconnecting"/));
  });

  it('spread over the nodes of a cluster', async () => {
    const nodes = await ownCluster();
    const redis = new Cluster([{ host: '127.0.0.1', port: nodes[0].port }]);
    onTestFinished(() => redis.disconnect());
    const { manager, feed, bob } = await startFeed('sqlite', mode, {
      options,
      shared: { redis, ttl: '1h' },
      feed: { target: 'assignee' },
    });
    await manager.save(Task, tasks(60, { assignee: bob }));
    expect(subjectIds(await itemsOf(60, () => feed.involving(bob)))).toEqual(downFrom(60));
    await until(async () =>
      expect((await Promise.all(nodes.map(({ client }) => client.keys('*{of*}')))).flat()).toHaveLength(60),
    );
    for (const { client } of nodes) expect(await client.dbsize()).toBeGreaterThan(5);
    await feed.clear();
    for (const { client } of nodes) expect(await client.keys('*{*')).toEqual([]);
  });
});

withRedis('a feed that the relay serves', () => {
  describeOnEach('after a restart of Redis', (kind) => {
    it.each([
      ['its last writes', true],
      ['everything', false],
    ])('gets back %s by itself, without a duplicate', async (_, hasSnapshot) => {
      const redis = await ownRedis();
      const { manager, feed, relay, statusOf } = await startFeed(kind, 'audited', {
        options,
        shared: { redis: redis.url },
      });
      const write = async () => {
        await manager.insert(Task, tasks(10));
        await relay.caughtUp();
      };
      await write();
      if (hasSnapshot) await redis.client.save();
      await write();
      await redis.kill();
      await redis.revive();
      await itemsOf(20, () => feed.by('a'));
      await relay.caughtUp();

      await redis.kill();
      await manager.insert(Task, tasks(10));
      await until(async () =>
        expect(await statusOf('feed')).toMatchObject({ state: 'failing', lag: { entries: 10 } }),
      );
      await redis.revive();
      expect(subjectIds(await itemsOf(30, () => feed.by('a')))).toEqual(downFrom(30));
      expect(await statusOf('feed')).toMatchObject({ parkedCount: 0 });
    });
  });

  it('starts from now, notices a flush, makes no duplicate, and is rebuilt from the trail', async () => {
    const { client, url } = await ownRedis();
    const before = await startRelay('sqlite', [], {
      entities: [Member, Task],
      imports: [AuditModule.forFeature([Task])],
      options,
    });
    await before.manager.insert(Task, tasks(1));
    const { manager, feed, relay } = await startFeed(before.database, 'audited', {
      options,
      shared: { redis: url },
    });
    const ids = async () => {
      await relay.caughtUp();
      return subjectIds((await feed.by('a')).items);
    };
    await manager.insert(Task, tasks(1));
    expect(await ids()).toEqual([2]);
    await client.flushall();
    const since = await instant();
    await manager.insert(Task, tasks(1));
    expect(subjectIds(await itemsOf(2, () => feed.by('a')))).toEqual([3, 2]);

    await feed.rebuild();
    expect(await ids()).toEqual([3, 2, 1]);
    await feed.clear();
    expect(await ids()).toEqual([]);
    await feed.rebuild({ since });
    expect(await ids()).toEqual([3]);
  });
});

withRedis('a feed without the relay', () => {
  it('sends its last items at shutdown', async () => {
    const first = await startFeed('sqlite', 'not audited', { options, feed: { if: () => sleep(100, true) } });
    await first.manager.save(Task, tasks(2));
    await first.close();
    const { feed } = await startFeed('sqlite', 'not audited', { shared: { prefix: first.prefix } });
    expect((await feed.by('a')).items).toHaveLength(2);
  });

  it(
    'keeps 10,000 items for a Redis that is down, and says how many it dropped',
    { tags: 'extended' },
    async () => {
      const redis = await ownRedis();
      await redis.kill();
      const { manager, warnings, errors } = await startFeed('sqlite', 'not audited', {
        options,
        shared: { redis: redis.url, maxLength: 20_000 },
      });
      await manager.save(Task, tasks(1));
      await until(() => expect(warnings).toEqual([expect.stringContaining('waiting in memory')]));
      await manager.save(Task, tasks(10_007), { chunk: 500 });
      await redis.revive();
      await until(async () => expect((await redis.client.keys('*{of:*')).length).toBe(10_001));
      expect(errors.at(-1)).toBe('7 feed items were dropped while Redis was down.');
    },
  );
});
