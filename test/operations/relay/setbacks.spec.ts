import { randomUUID } from 'node:crypto';
import { AuditModule, AuditProcessor, CopyProcessor } from 'nestjs-audit-trail';
import { AuditFeedModule, FeedService } from 'nestjs-audit-trail/feed';
import { RedisStreamProcessor } from 'nestjs-audit-trail/redis';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeOn, describeOnEach, freshDatabase, serverUrls } from '../../support/databases.js';
import { canCopy } from '../../support/dumps.js';
import { listen } from '../../support/events.js';
import { lacks, redisClient } from '../../support/own-servers.js';
import { Note, notes, recorder, startRelay, until } from '../../support/processors.js';
import { keys } from '../../support/seals.js';
import { type FallibleDatabase, withBackup, withStandby } from '../../support/setbacks.js';

/** More than the 32 ids that a PostgreSQL standby skips. */
const LOST = 60;

const named = (text: string, count: number, from: number) =>
  notes(count, from).map(({ id }) => ({ id, text }));
const textsOf = (entries: { changes }[], text: string) =>
  new Set(entries.filter(({ changes }) => changes.text.to === text).map(({ changes }) => changes.id.to)).size;
const wentBack = async ({ audit }) =>
  (await audit.status()).warnings.filter(({ code }) => code === 'DATABASE_WENT_BACK');
/** The pool finds out only by using them that its connections have ended. */
const reconnected = ({ dataSource }) =>
  until(() => Promise.all(notes(10).map(() => dataSource.query('SELECT 1'))));

/** Every kind of reader in one application, which can be started again. */
function everyReader({ database }: FallibleDatabase) {
  const [own, prefix] = [recorder({ name: 'own' }), `${randomUUID()}:`];
  @AuditProcessor({ name: 'stream' })
  class ToStream extends RedisStreamProcessor {
    constructor() {
      super(serverUrls.redis, { stream: `${prefix}stream` });
    }
  }
  const redis = redisClient(serverUrls.redis);
  const streamed = async () =>
    (await redis.xrange(`${prefix}stream`, '-', '+')).map(([, fields]) => JSON.parse(fields.at(-1)));
  return async (relay = {}) => {
    const app = await startRelay(database, [own, ToStream], {
      entities: [Note],
      options: { http: { authorize: () => true }, relay: { lease: 1000, ...relay } },
      imports: [
        AuditModule.forFeature([Note]),
        AuditFeedModule.forRoot({ redis: serverUrls.redis, prefix }),
        AuditFeedModule.forFeature([{ entity: Note }]),
        AuditSealModule.forRoot({ privateKey: keys.privateKey, interval: 50 }),
      ],
    });
    const seals = app.app.get(SealService);
    const fed = async () => (await app.app.get(FeedService).by('ann', { limit: 200 })).items;
    return {
      ...app,
      seals,
      write: (text: string, count: number, from: number) =>
        app.audit.as('ann', () => app.manager.insert(Note, named(text, count, from))),
      /** Waits until each reader has this many notes with the text, and all entries are sealed. */
      async haveAll(text: string, count: number, live?: { entries }) {
        await until(async () => {
          const all = [own.entries, await streamed(), await fed(), live?.entries ?? own.entries];
          expect(all.map((entries) => textsOf(entries, text))).toEqual(all.map(() => count));
        });
        await until(async () => expect(await seals.verify()).toMatchObject({ ok: true, unsealed: 0 }));
        await until(() => app.relay.caughtUp());
      },
    };
  };
}

/** Writes one note that lasts, and then those that the database is going to lose. */
async function upToTheLoss(fallible: FallibleDatabase) {
  const start = everyReader(fallible);
  const app = await start();
  const live = await listen(`${app.url}/audit/live`);
  await app.write('kept', 1, 1);
  await app.haveAll('kept', 1, live);
  const goBack = await fallible.mark();
  await app.write('lost', LOST, 2);
  await app.haveAll('lost', LOST, live);
  expect(await wentBack(app)).toEqual([]);
  return { start, app, live, goBack, checkpoint: await app.seals.checkpoint() };
}

function testEveryReader(make: () => Promise<FallibleDatabase>) {
  it('has processors, the feed, live clients and seals go on in a process that keeps running', async () => {
    const { app, live, goBack, checkpoint } = await upToTheLoss(await make());
    await goBack();
    await reconnected(app);
    await app.write('new', 10, 2);
    // A stream ends if one of its reads fails. Then the client resumes, as a browser does.
    await until(() => expect(live.isClosed || textsOf(live.entries, 'new') === 10).toBe(true));
    const resumed = live.isClosed
      ? await listen(`${app.url}/audit/live`, { 'last-event-id': live.lastId })
      : live;
    await app.haveAll('new', 10, resumed);
    expect(await wentBack(app)).toHaveLength(1);
    expect(app.warnings.filter((text) => text.includes('has gone back'))).toHaveLength(1);
    expect((await app.seals.verify({ checkpoint })).ok).toBe(false);
  });

  it('has them go on after a restart, also where new entries have taken all the lost ids', async () => {
    const { start, app, live, goBack } = await upToTheLoss(await make());
    await app.close();
    await goBack();
    const writer = await start({ enabled: false });
    await writer.write('new', LOST + 5, 2);
    await writer.close();
    const next = await start();
    await next.haveAll('new', LOST + 5);
    expect(await wentBack(next)).toHaveLength(1);
    const resumed = await listen(`${next.url}/audit/live`, { 'last-event-id': live.lastId });
    await until(() => expect(resumed.entries).toHaveLength(LOST + 5));
    expect(textsOf(resumed.entries, 'new')).toBe(LOST + 5);
  });
}

describeOn('postgres', 'a failover to a standby that was behind', () => {
  describe.skipIf(!serverUrls.redis || lacks('initdb'))('', () => testEveryReader(withStandby));
});

describeOnEach('a restore from a backup', (kind) => {
  describe.skipIf(!serverUrls.redis || !canCopy(kind))('', () => testEveryReader(() => withBackup(kind)));

  it.skipIf(!canCopy(kind))('is noticed by a processor whose call was running meanwhile', async () => {
    const { database, mark } = await withBackup(kind);
    let [restore, isDone] = [undefined, false];
    const own = recorder({ name: 'own' }, async (entries) => {
      if (entries[0].changes.text.to !== 'lost') return;
      await restore();
      await reconnected(app);
      await app.manager.insert(Note, named('new', 8, 2));
      isDone = true;
    });
    const app = await startRelay(database, [own]);
    await app.manager.insert(Note, named('kept', 1, 1));
    await app.relay.caughtUp();
    restore = await mark();
    await app.manager.insert(Note, named('lost', 5, 2));
    await until(() => expect([isDone, textsOf(own.entries, 'new')]).toEqual([true, 8]));
    expect(await wentBack(app)).toHaveLength(1);
  });

  it('is noticed where the position has stayed as it was, and lies past the last entry', async () => {
    const own = recorder({ name: 'own' });
    const first = await startRelay(kind, [own]);
    await first.manager.insert(Note, named('kept', 2, 1));
    await first.relay.caughtUp();
    await first.close();
    await first.database.outside(`UPDATE audit_entry_processor SET seen = '50'`);
    const app = await startRelay(first.database, [own]);
    await app.manager.insert(Note, named('new', 3, 3));
    await app.relay.caughtUp();
    expect([textsOf(own.entries, 'new'), (await wentBack(app)).length]).toEqual([3, 1]);
  });
});

describeOnEach('pruning the newest entries', (kind) => {
  it('is not taken for a restore, and repeats nothing', async () => {
    const own = recorder({ name: 'own' });
    const setup = { options: { http: { authorize: () => true } } };
    const first = await startRelay(kind, [own], setup);
    const live = await listen(`${first.url}/audit/live`);
    for (const id of [1, 2]) {
      await first.manager.insert(Note, { id });
      await first.relay.caughtUp();
      await until(() => expect(live.entries).toHaveLength(id));
      await until(async () => expect((await first.audit.prune({ maxAge: 1 })).entries).toBe(1));
      expect(await wentBack(first)).toEqual([]);
    }
    await first.close();
    const app = await startRelay(first.database, [own], setup);
    const resumed = await listen(`${app.url}/audit/live`, { 'last-event-id': live.lastId });
    await app.manager.insert(Note, { id: 3 });
    await app.relay.caughtUp();
    await until(() => expect(resumed.versions()).toEqual(['3v1']));
    expect([own.versions(), await wentBack(app)]).toEqual([['1v1', '2v1', '3v1'], []]);
  });
});

describeOnEach('a copy of a database that has gone back', (kind) => {
  it('takes the new entries, and sets the lost ones aside where erasure reaches them', async () => {
    const [{ database, mark }, archive] = [await withBackup('sqlite'), await freshDatabase(kind)];
    const target = await new DataSource(archive.options).initialize();
    onTestFinished(() => target.destroy());
    @AuditProcessor({ name: 'archive' })
    class Archive extends CopyProcessor {
      constructor() {
        super(target);
      }
    }
    // The restored row names the replica that held the lease then.
    const start = () => startRelay(database, [Archive], { options: { relay: { lease: 1000 } } });
    const copied = async (table: string) =>
      (await archive.outside(`SELECT changes FROM ${table} WHERE type = 'Note' ORDER BY id`)).map(
        ({ changes }) => (typeof changes === 'string' ? JSON.parse(changes) : changes).text.to,
      );
    const write = async ({ manager, relay }, text: string) => {
      await manager.update(Note, 1, { text });
      await manager.insert(Note, { id: 3, text });
      await relay.caughtUp();
    };
    const first = await start();
    await first.manager.insert(Note, [...named('kept', 1, 1), ...named('pruned', 1, 2)]);
    await first.relay.caughtUp();
    await until(async () =>
      expect((await first.audit.prune({ type: Note, id: 2, maxAge: 1 })).entries).toBe(1),
    );
    const goBack = await mark();
    await write(first, 'lost');
    await first.close();
    await goBack();

    const app = await start();
    expect(await wentBack(app)).toHaveLength(1);
    await write(app, 'lost again');
    await goBack();
    await write(app, 'new');
    expect([
      await copied('audit_entry'),
      await copied('audit_entry_lost'),
      await copied('audit_entry_lost2'),
    ]).toEqual([
      ['kept', 'pruned', 'new', 'new'],
      ['lost', 'lost'],
      ['lost again', 'lost again'],
    ]);
    expect(await archive.outside('SELECT * FROM audit_entry_pruned')).toEqual([]);
    await app.audit.erase({ type: Note, id: 3 });
    expect(await copied('audit_entry_lost')).toEqual(['lost', undefined]);
  });
});
