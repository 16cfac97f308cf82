import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeOnSources, startCapture } from '../../support/capture.js';
import { serverUrls } from '../../support/databases.js';
import { itemsOf, MODES, startFeed } from '../../support/feed.js';
import { id, schema, text } from '../../support/schema.js';

const R = '[redacted]';

describe.skipIf(!serverUrls.redis)('secrets inside JSON in the feed', () => {
  it.each(MODES)('never reach Redis where the entity is %s', async (mode) => {
    const Site = schema('Site', { id, name: text, settings: { type: 'simple-json' } });
    const { manager, feed, prefix } = await startFeed('sqlite', mode, {
      entities: [Site],
      feed: { redact: ['settings.iban'], store: { only: ['settings'] } },
    });
    await manager.save(Site, { id: 1, settings: { host: 'a', password: 'hunter2', iban: 'hunter2' } });
    await manager.save(Site, { id: 1, name: 'new' });
    const [updated, created] = await itemsOf(2, () => feed.of(Site, 1));
    const settings = { host: 'a', password: R, iban: R };
    expect(created.changes.settings).toEqual({ from: null, to: settings, partlyRedacted: true });
    expect(updated.subject.attributes).toEqual({ settings });

    const redis = new Redis(serverUrls.redis);
    onTestFinished(async () => void (await redis.quit()));
    const lists = [];
    for (const key of await redis.keys(`${prefix}*`))
      if ((await redis.type(key)) === 'zset') lists.push(await redis.zrange(key, '0', '-1'));
    expect(String(lists)).toContain(R);
    expect(String(lists)).not.toContain('hunter2');
  });
});

describeOnSources('secrets inside JSON in a table without an entity', (kind) => {
  it('never reach the store', async () => {
    const { write, entries } = await startCapture(kind, {
      before: ['CREATE TABLE site (id int PRIMARY KEY, settings json, extra text, body text)'],
      redact: ['site.settings.bank.iban'],
    });
    const quoted = (value: object) =>
      `concat('${JSON.stringify(value).replaceAll('"', kind === 'postgres' ? '"' : `', char(34), '`)}')`;
    const settings = quoted({ bank: { iban: 'hunter2' }, apiKey: 'hunter2', host: 'a' });
    await write(
      `INSERT INTO site VALUES (1, ${settings}${kind === 'postgres' ? '::json' : ''}, ${quoted([{ pin: 'hunter2' }])}, 'a token')`,
    );
    const [{ changes }] = await entries(1);
    expect(JSON.stringify(changes)).not.toContain('hunter2');
    expect(JSON.parse(changes.settings.masked.settings.to.$masked)).toEqual({
      bank: { iban: R },
      apiKey: R,
      host: 'a',
    });
    expect(changes.body.to).toBe('a token');
  });
});
