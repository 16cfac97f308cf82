import { describe, expect, it } from 'vitest';
import { serverUrls } from '../../support/databases.js';
import { startFeed } from '../../support/feed.js';
import { id, schema, text } from '../../support/schema.js';

describe.skipIf(!serverUrls.redis)('values in the feed', () => {
  it('marks what has no form in JSON, and parks nothing', async () => {
    const transformer = { to: (one) => one, from: (one) => one && JSON.parse(one) };
    const Doc = schema('Doc', { id, data: { ...text, transformer } });
    const { manager, feed, relay } = await startFeed('sqlite', 'audited', { entities: [Doc] });
    await manager.insert(Doc, { id: 1, data: '['.repeat(100_000) + ']'.repeat(100_000) });
    await manager.update(Doc, 1, { data: 'no JSON' });
    await relay.caughtUp();
    const [{ changes }, created] = (await feed.of(Doc, 1)).items;
    expect(changes.data.to).toEqual({ $unreadable: expect.any(String), stored: 'no JSON' });
    expect((created.changes.data.to as unknown[]).flat(Infinity)).toEqual([
      { $unreadable: 'The value is nested too deeply.' },
    ]);
  });

  it("takes no secret inside JSON from today's row", async () => {
    const Doc = schema('Doc', { id, text, settings: { type: 'simple-json' } });
    const { manager, feed, relay } = await startFeed('sqlite', 'audited', {
      entities: [Doc],
      feed: { store: { only: ['settings'] } },
    });
    await manager.insert(Doc, { id: 1, settings: { host: 'a', password: 'hush' } });
    await manager.update(Doc, 1, { text: 'new' });
    await relay.caughtUp();
    const attributes = { settings: { host: 'a', password: '[redacted]' } };
    expect((await feed.of(Doc, 1)).items.map(({ subject }) => subject.attributes)).toEqual([
      attributes,
      attributes,
    ]);
  });

  it('loads large subjects a few at a time', async () => {
    let loaded = 0;
    const transformer = { to: (one) => one, from: (one) => (one && loaded++, one) };
    const Doc = schema('Doc', { id, text, body: { type: 'text', transformer } });
    const { manager, audit, feed, relay } = await startFeed('sqlite', 'audited', {
      entities: [Doc],
      feed: { store: { only: ['text'], computed: { loaded: () => loaded } } },
    });
    // The start has tried the transformer on samples.
    loaded = 0;
    for (const key of [1, 2, 3])
      await audit.without(() => manager.insert(Doc, { id: key, body: 'a'.repeat(3_000_000) }));
    await audit.as('ann', () => manager.query(`UPDATE doc SET text = 'new'`));
    await relay.caughtUp();
    expect((await feed.by('ann')).items.map(({ subject }) => subject.attributes)).toEqual(
      [3, 2, 2].map((count) => ({ text: 'new', loaded: count })),
    );
  });

  it('ends a page where large items fill one of its lists, and erases all of them', async () => {
    const Doc = schema('Doc', { id, text, reader: text });
    const { manager, audit, feed, relay } = await startFeed('sqlite', 'audited', {
      entities: [Doc],
      feed: { target: 'reader' },
      shared: { timeout: 60_000 },
    });
    for (let key = 1; key <= 6; key++) {
      const [actor, values] = key % 2 ? ['bob', { reader: 'ann' }] : ['ann', { text: 'a'.repeat(2_500_000) }];
      await audit.as(actor, () => manager.insert(Doc, { id: key, ...values }));
    }
    await relay.caughtUp();
    const pages = [];
    for (let cursor; cursor !== null;) {
      const { items, next } = await feed.involving('ann', { cursor });
      pages.push(items.map(({ subject }) => subject.id).join());
      cursor = next;
    }
    expect(pages).toEqual(['6', '5,4', '3,2,1']);
    expect(await audit.erase({ actor: 'ann' })).toMatchObject({ elsewhere: { feed: 6 } });
    expect((await feed.involving('ann')).items).toEqual([]);
  });
});
