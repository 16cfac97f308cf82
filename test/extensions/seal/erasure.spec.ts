import { createHash } from 'node:crypto';
import { Inject } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { AuditProcessor, AuditRelay, CopyProcessor } from 'nestjs-audit-trail';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, freshDatabase, serverUrls } from '../../support/databases.js';
import { itemsOf, Member, MODES, startFeed, Task } from '../../support/feed.js';
import { Book, library, Tag } from '../../support/library.js';
import { redisClient } from '../../support/own-servers.js';
import { recorder, until } from '../../support/processors.js';
import { auditing } from '../../support/schema.js';
import { Card, keys, startSealing, writeCards } from '../../support/seals.js';

const ERASED = { erased: true };
const unsealed = { publicKeys: [keys.publicKey] };

/** All that our tables hold, as text. */
async function everything({ kind, outside }) {
  const tables = [
    '',
    '_version',
    '_manifest',
    '_parked',
    '_seal',
    '_leaf',
    ...(kind === 'postgres' ? [] : ['_pending']),
  ];
  let text = '';
  for (const table of tables) text += JSON.stringify(await outside(`SELECT * FROM audit_entry${table}`));
  return text;
}

describeOnEach('erasure', (kind) => {
  describe.each(['with seals', 'without'])('%s', (mode) => {
    const start = async () => {
      const app = await startSealing(kind, mode === 'without' ? unsealed : undefined);
      await writeCards(app, [1, 2]);
      await app.audit.as('bob', () =>
        app.audit.log('viewed', { type: Card, id: 1, meta: { query: 'first 1' } }),
      );
      await app.audit.as('bob', () => app.manager.delete(Card, 1));
      if (mode !== 'without') await app.seals.seal();
      const stillVerifies = async () => expect((await app.seals.verify()).ok).toBe(mode !== 'without');
      return { ...app, stillVerifies };
    };

    it("removes a record's values, says so, and is recorded", async () => {
      const { audit, entries, database, stillVerifies } = await start();
      const before = await entries();
      expect(await audit.erase({ type: Card, id: 1 }, { dryRun: true })).toEqual({
        dryRun: true,
        entries: 4,
        elsewhere: {},
      });
      expect(await entries()).toEqual(before);
      const result = await audit.as('officer', () =>
        audit.without(() => audit.erase({ type: 'card', id: '1', reason: 'Ticket 7' })),
      );
      expect(result).toEqual({ dryRun: false, entries: 4, elsewhere: {} });

      expect(await everything(database)).not.toMatch(/(first|second|holder) 1/);
      const [created, updated, viewed, deleted] = await entries({ type: Card, id: 1 });
      expect(created).toEqual({
        ...before[0],
        owner: null,
        erased: ['changes', 'owner'],
        changes: { id: ERASED, text: ERASED, holder: ERASED, tenant: ERASED },
      });
      expect([updated.changes, viewed.erased, deleted.actor.id]).toEqual([
        { text: ERASED },
        ['meta', 'owner'],
        'bob',
      ]);
      expect(await entries({ type: Card, id: 2 })).toEqual(before.filter(({ recordId }) => recordId === '2'));
      expect(await entries({ action: 'erase' })).toMatchObject([
        {
          type: 'Erasure',
          version: 1,
          actor: { id: 'officer' },
          reason: 'Ticket 7',
          meta: { erased: { type: 'Card', id: '1', entries: 4, entryIds: '1-2,5-6' } },
        },
      ]);
      expect((await audit.erase({ type: Card, id: 1 })).entries).toBe(0);
      expect((await audit.erase({ type: Card, id: 1, also: ['reason', 'meta', 'tenant'] })).entries).toBe(4);
      expect(await everything(database)).not.toMatch(/Why 1|10\.0\.0\.1/);
      await stillVerifies();
    });

    it("removes an actor's id and meta, also where they ask for it themselves", async () => {
      const { audit, entries, database, stillVerifies } = await start();
      await audit.as({ type: 'Job', id: 'bob' }, () => audit.log('ran'));
      const result = await audit.as('bob', () =>
        audit.with({ meta: { ip: '10.9.9.9' } }, () => audit.erase({ actor: 'bob' })),
      );
      expect(result.entries).toBe(4);
      expect((await everything(database)).match(/bob|10\.9\.9\.9/g)).toEqual(['bob']);
      expect((await entries())[1]).toMatchObject({
        actor: null,
        meta: null,
        erased: ['actor', 'meta'],
        reason: 'Why 1',
        changes: { text: { to: 'second 1' } },
      });
      expect(await entries({ actor: 'ann' })).toHaveLength(2);
      expect(await entries({ type: 'Erasure' })).toMatchObject([
        { actor: null, meta: { erased: { actorType: 'User', entries: 4 } } },
      ]);
      await audit.revert((await entries({ action: 'delete' }))[0]);
      await stillVerifies();
    });
  });

  it('leaves no salt with which a guess could be tried', async () => {
    const app = await startSealing(kind);
    await writeCards(app, [1]);
    await app.seals.seal();
    const hashOf = (...texts: string[]) =>
      createHash('sha256')
        .update(texts.map((text) => `${Buffer.byteLength(text)}:${text}`).join(''))
        .digest('base64url');
    const [{ salts: seed }] = await app.query('SELECT salts FROM audit_entry_leaf WHERE entry_id = 1');
    const salt = hashOf(seed, 'actor_id');
    await app.audit.erase({ actor: 'ann' });
    const left = await everything(app.database);
    expect([seed, salt, hashOf(salt, 'ann')].map((text) => left.includes(text))).toEqual([
      false,
      false,
      true,
    ]);
  });

  it('makes the past unknown, and keeps what comes later', async () => {
    const { audit, manager, entries } = await startApp(kind, library);
    const tags = await manager.save(
      Tag,
      [1, 2].map((id) => ({ id, label: 'x' })),
    );
    await manager.save(Book, { id: 1, title: 'hush', pages: 5, tags: [tags[0]] });
    await audit.with({ requestId: 'r' }, () => manager.update(Book, 1, { pages: 6 }));
    await audit.erase({ type: Book, id: 1 });
    await manager.update(Book, 1, { title: 'open' });
    await manager.save(Book, { id: 1, tags });

    for (const version of [1, 2]) {
      const past = await audit.at(Book, 1, { version }, { relations: ['tags'] });
      expect([past, past.$unknown]).toEqual([
        { id: 1 },
        expect.arrayContaining(['title', 'pages', 'notes', 'tags']),
      ]);
    }
    expect(await audit.at(Book, 1, { version: 0 })).toBeNull();
    expect(await audit.at(Book, 1, { version: 4 }, { relations: ['tags'] })).toMatchObject({
      title: 'open',
      pages: 6,
      tags: [{ id: 1 }],
    });
    expect(await audit.diff(Book, 1, 1, 4)).toEqual({
      title: { unknown: true },
      pages: { unknown: true },
      tags: { unknown: true },
    });
    expect((await audit.blame(Book, 1)).pages).toMatchObject({ version: 3, changes: { pages: ERASED } });
    const [, , erased, later] = await entries({ type: Book });
    for (const call of [
      () => audit.revert(erased, { force: true }),
      () => audit.revertTo(Book, 1, 1),
      () => audit.undo('r'),
    ])
      await expect(call()).rejects.toMatchObject({
        code: 'PAST_UNKNOWN',
        message: expect.stringContaining('erased'),
      });
    await audit.revert(later);
  });

  it("works in batches, and rolls back with the caller's transaction", async () => {
    const { audit, manager, seals, entries } = await startSealing(kind);
    await audit.as('ann', () =>
      manager.insert(
        Card,
        Array.from({ length: 1200 }, (_, id) => ({ id })),
      ),
    );
    await seals.seal();
    const failing = manager.transaction(async (inner) => {
      expect((await audit.erase({ actor: 'ann', manager: inner })).entries).toBe(1200);
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    expect(await seals.verify()).toMatchObject({ ok: true, erased: 0, unsealed: 0 });
    await audit.erase({ actor: 'ann' });
    expect(
      (await entries({ action: 'erase' })).map(({ version, meta }) => [version, meta.erased.entries]),
    ).toEqual([
      [1, 500],
      [2, 500],
      [3, 200],
    ]);
    expect(await seals.verify()).toMatchObject({ ok: true, erased: 1200 });
  });

  it('reaches the delete of the transaction that it is called in', async () => {
    const app = await startSealing(kind);
    await writeCards(app, [1]);
    await app.seals.seal();
    await app.manager.transaction(async (inner) => {
      await inner.delete(Card, 1);
      expect((await app.audit.erase({ type: Card, id: 1 })).entries).toBe(3);
    });
    await app.seals.seal();
    expect(await everything(app.database)).not.toContain('second 1');
    expect(await app.seals.verify()).toMatchObject({ ok: true, checked: 4 });
  });

  it("clears a processor's error, and what a trigger has left behind", async () => {
    const failing = recorder({ name: 'index', retry: { attempts: 1 } }, ([{ changes }]) => {
      if (changes.text) throw new Error(`Cannot index ${changes.text.to}`);
    });
    const { audit, manager, database, app } = await startApp(kind, {
      ...auditing([Card]),
      providers: [failing.provider],
    });
    await manager.insert(Card, { id: 1, text: 'hush' });
    if (kind === 'sqlite') await database.outside('INSERT INTO card (id) VALUES (1) ON CONFLICT DO NOTHING');
    await app.get(AuditRelay).caughtUp();
    expect((await audit.status()).processors[0].parked[0].error).toContain('hush');
    await audit.erase({ type: Card, id: 1 });
    expect(await everything(database)).not.toContain('hush');
  });

  it('clears a copy, also of entries that the origin has pruned, and also when another process erases', async () => {
    const archive = await freshDatabase('sqlite');
    @AuditProcessor({ name: 'copy', from: 'beginning', filter: { type: Card } })
    class Archive extends CopyProcessor {
      constructor(@Inject(getDataSourceToken('archive')) target) {
        super(target);
      }
    }
    const withCopy = {
      providers: [Archive],
      imports: [TypeOrmModule.forRoot({ ...archive.options, name: 'archive' } as never)],
      options: { relay: {} },
    };
    const app = await startSealing(kind, unsealed, withCopy);
    await writeCards(app, [1, 2]);
    await app.audit.as('bob', () => app.manager.update(Card, 2, { count: 1 }));
    await app.app.get(AuditRelay).caughtUp();
    await app.audit.prune({ maxEntries: 1 });
    expect(await app.audit.erase({ actor: 'ann', dryRun: true })).toMatchObject({
      entries: 0,
      elsewhere: { copy: 2 },
    });
    await app.audit.erase({ actor: 'ann' });
    expect(await everything(archive)).not.toContain('ann');

    const other = await startSealing(app.database, unsealed);
    await other.audit.erase({ actor: 'bob' });
    await other.audit.erase({ type: Card, id: 2 });
    await app.app.get(AuditRelay).caughtUp();
    expect((await everything(archive)).match(/bob|(first|second) \d/g)).toEqual([
      'first 1',
      'first 1',
      'second 1',
    ]);
  });
});

describeOn('postgres', 'erasure and the feed', (kind) => {
  const feed = { target: 'assignee', store: { only: ['title'], creator: ['name'], target: ['name'] } };
  const inRedis = async (prefix: string) => {
    const client = redisClient(serverUrls.redis);
    const lists = await client.keys(`${prefix}{*}`);
    return lists.join() + (await Promise.all(lists.map((key) => client.zrange(key, 0, -1)))).join();
  };
  const start = async (mode) => {
    const app = await startFeed(kind, mode, { feed });
    const { audit, manager, ann, bob } = app;
    await audit.as(ann, () => manager.save(Task, { title: 'Private', assignee: bob }));
    await audit.as(ann, () => manager.save(Task, { title: 'By one' }));
    await audit.as(bob, () => manager.save(Task, { title: 'By another' }));
    await itemsOf(2, () => app.feed.involving(bob));
    return app;
  };

  it.skipIf(!serverUrls.redis).each(MODES)(
    'removes the items from every list, for an entity that is %s',
    async (mode) => {
      const { audit, ann, prefix } = await start(mode);
      expect((await audit.erase({ type: Task, id: 1, dryRun: true })).elsewhere).toEqual({ feed: 1 });
      expect(await inRedis(prefix)).toContain('Private');
      await audit.erase({ type: Task, id: 1 });
      expect(await inRedis(prefix)).not.toContain('Private');
      await audit.erase({ actor: ann });
      expect(new Set((await inRedis(prefix)).match(/Ann|Member:1|By \w+/g))).toEqual(new Set(['By another']));
    },
  );

  it.skipIf(!serverUrls.redis)(
    'follows an erasure by another process, and a rebuild brings nothing back',
    async () => {
      const { database, ann, prefix, relay, feed: service } = await start('audited');
      const other = await startApp(database, {
        ...auditing([Task as never]),
        entities: [Member, Task],
        options: { events: [Member] },
      });
      await other.audit.erase({ actor: { type: 'Member', id: ann.id } });
      const isClear = async () =>
        expect(new Set((await inRedis(prefix)).match(/Ann|Private|By \w+/g))).toEqual(
          new Set(['By another']),
        );
      await until(isClear);
      await service.rebuild();
      await relay.caughtUp();
      await isClear();
    },
  );
});

it.each([
  [{}],
  [{ type: Card }],
  [{ id: 1 }],
  [{ actor: null }],
  [{ actor: 'ann', type: Card, id: 1 }],
  [{ type: [Card], id: 1 }],
  [{ actor: 'ann', also: ['changes'] }],
  [{ actor: 'ann', dry: true }],
])('erase() refuses what names no one thing (%#)', async (request) => {
  const { audit, entries } = await startSealing('sqlite');
  await expect(audit.erase(request as never)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect(await entries()).toEqual([]);
});
