import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { type AuditLogger, AuditModule, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { actAs, clearAuditTrail } from 'nestjs-audit-trail/testing';
import request from 'supertest';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, lacksCascades, viaLog } from '../support/databases.js';
import { Article, Comment, newsroom, User } from '../support/newsroom.js';
import { id, schema, text } from '../support/schema.js';

describeOnEach('log()', (kind) => {
  it("adds an event to a record's history, with its owner and tenant", async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    await manager.insert(Article, {
      title: 'a',
      tenant: 'acme',
      author: await manager.save(User, { name: 'a' }),
    });
    await audit.as('ann', () =>
      audit.with({ reason: 'Audit', meta: { a: 1 } }, () =>
        audit.log('export', { type: Article, id: 1, meta: { b: `'\\😀` } }),
      ),
    );
    await manager.update(Article, 1, { title: 'b' });
    expect((await audit.history(Article, 1)).items).toMatchObject([
      { version: 3, action: 'update' },
      {
        version: 2,
        action: 'export',
        changes: {},
        actor: { id: 'ann' },
        reason: 'Audit',
        meta: { a: 1, b: `'\\😀` },
        owner: '1',
        tenant: 'acme',
      },
      { version: 1 },
    ]);
    await audit.log('miss', { type: Article, id: '1abc' });
    expect((await audit.history(Article, '1abc')).items).toMatchObject([{ version: 1, tenant: null }]);
  });

  it('takes an entity that is not audited, any name, or no subject, and serves them', async () => {
    const { audit, entries, url } = await startApp(kind, {
      ...newsroom,
      options: { http: { authorize: () => true } },
    });
    await expect(audit.history(User, 5)).rejects.toMatchObject({ code: 'UNKNOWN_TYPE' });
    await audit.log('login', { type: User, id: { id: 5 }, tenant: 7 });
    await audit.log('print', { type: 'Report', id: 'q4' });
    await audit.log('deploy');
    expect(headlines(await entries())).toEqual(['login User 5', 'print Report q4', 'deploy Event ']);
    expect((await audit.history(User, 5)).items).toMatchObject([{ tenant: '7' }]);
    expect((await request(url).get('/audit/Report/q4').expect(200)).body.items).toHaveLength(1);
    for (const action of ['update', '', 'x'.repeat(129)])
      await expect(audit.log(action)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  it('needs the events option where nothing is audited', async () => {
    const without = await startApp(kind, { entities: [User] });
    // Log mode always has a store.
    if (!viaLog)
      await expect(without.audit.log('login', { type: User, id: 1 })).rejects.toThrow(
        /List User in the "events" option/,
      );
    const { audit } = await startApp(kind, { entities: [User], options: { events: [User] } });
    expect((await audit.history(User, 1)).items).toEqual([]);
    await audit.as('ann', () => audit.log('login', { type: User, id: 1 }));
    expect((await audit.history('user', 1)).items).toMatchObject([{ type: 'User', actor: { id: 'ann' } }]);
  });

  it("commits or rolls back with the caller's transaction", async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    const subject = { type: Article, id: 1 };
    let afterwards;
    const failing = manager.transaction(async (inner) => {
      await inner.update(Article, 1, { title: 'b' });
      await Promise.all([audit.log('lost', subject), audit.log('lost', { ...subject, manager: inner })]);
      afterwards = sleep(50).then(() => audit.log('late', subject));
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    await afterwards;
    await manager.transaction(() => audit.log('kept', subject));
    expect((await entries()).map(({ version, action }) => `${version} ${action}`)).toEqual([
      '1 create',
      '2 late',
      '3 kept',
    ]);
  });

  it.skipIf(kind === 'sqlite')(
    'neither deadlocks nor repeats a version beside writers of the same record',
    async () => {
      const { audit, manager, entries } = await startApp(kind, { ...newsroom, orm: { poolSize: 5 } });
      await manager.insert(Article, { title: 'a' });
      const event = () => audit.log('seen', { type: Article, id: 1 });
      const write = (inner) => inner.increment(Article, { id: 1 }, 'views', 1);
      const works = [
        event,
        () => write(manager),
        () => manager.transaction((inner) => event().then(() => write(inner))),
      ];
      await Promise.all(Array.from({ length: 60 }, (_, n) => works[n % 3]()));
      expect((await entries()).map(({ version }) => version)).toEqual(
        Array.from({ length: 81 }, (_, n) => n + 1),
      );
    },
  );
});

describeOnEach('tracking', (kind) => {
  it.skipIf(lacksCascades(kind))(
    'is switched off for some entities, and on again inside without',
    async () => {
      const { audit, manager, entries } = await startApp(kind, newsroom);
      const both = async (actor: string) => {
        const { id: key } = await manager.save(Article, { title: 'a' });
        await manager.insert(Comment, { body: 'x', article: { id: key } });
        await audit.as(actor, () =>
          manager.delete(Article, key).then(() => audit.log('seen', { type: Comment, id: 1 })),
        );
        return (await entries({ actor })).map(({ action, type }) => `${action} ${type}`).sort();
      };
      expect(await audit.without([Comment], () => both('a'))).toEqual(['delete Article']);
      expect(await audit.without('article', () => both('b'))).toEqual(['delete Comment', 'seen Comment']);
      expect(await audit.without(() => audit.track(Comment, () => both('c')))).toEqual([
        'delete Comment',
        'seen Comment',
      ]);
      expect(await audit.without([Comment], () => audit.track(() => both('d')))).toHaveLength(3);
      expect(await audit.track([Comment], () => audit.without(() => both('e')))).toEqual([]);
      await audit.without(Comment, () => manager.clear(Comment));
      expect(() => audit.without('Artikel', () => {})).toThrow(/Did you mean "Article"/);
    },
  );

  it('records an explicit entity only on explicit calls', async () => {
    const Note = schema('Note', { id, text });
    const { app, audit, manager, entries, database } = await startApp(kind, {
      entities: [Note],
      imports: [AuditModule.forFeature([{ entity: Note, explicit: true }])],
    });
    const notes = app.get(getAuditedRepositoryToken(Note));
    await audit.as('ann', () => manager.insert(Note, { id: 1 }));
    await database.outside(`UPDATE note SET text = 'a'`);
    await notes.saveAs('bob', { id: 1, text: 'b' });
    await audit.without(() => notes.saveAs('cy', { id: 1, text: 'c' }));
    await audit.log('seen', { type: Note, id: 1 });
    await audit.track(() => manager.delete(Note, 1));
    await manager.clear(Note);
    expect((await entries()).map(({ version, action, actor }) => [version, action, actor?.id])).toEqual([
      [1, 'update', 'bob'],
      [2, 'seen', undefined],
      [3, 'delete', undefined],
    ]);
  });

  it.skipIf(lacksCascades(kind))(
    "lets an injectable logger shape its own entity's entries, on every path",
    async () => {
      @Injectable()
      class CommentLogger implements AuditLogger {
        constructor(@Inject('release') private readonly release: string) {}
        async describe({ operation, values, reason, meta, actor }) {
          if (values[0]?.body === 'bad') throw new Error('refused');
          return {
            reason: `${reason} by ${actor.id}`,
            meta: { ...meta, release: this.release, operation, body: values[0]?.body },
          };
        }
      }
      const { audit, manager, query, entries } = await startApp(kind, {
        ...newsroom,
        imports: [AuditModule.forFeature([{ entity: Comment, logger: CommentLogger }])],
        providers: [CommentLogger, { provide: 'release', useValue: '*/ 7' }],
      });
      await actAs(
        'ann',
        async () => {
          await manager.save(manager.create(Article, { title: 'a', comments: [{ body: 'x' }] }));
          await query(`UPDATE comment SET body = 'y'`);
          await expect(manager.update(Comment, 1, { body: 'bad' })).rejects.toThrow('refused');
          await audit.log('flag', { type: Comment, id: 1 });
          await manager.delete(Article, 1);
        },
        { reason: 'Why', meta: { a: 1 } },
      );
      const details = async (type) => (await entries({ type })).map(({ reason, meta }) => [reason, meta]);
      const shaped = (more = {}) => ['Why by ann', { a: 1, release: '*/ 7', ...more }];
      expect(await details(Article)).toEqual(Array(2).fill(['Why', { a: 1 }]));
      expect(await details(Comment)).toEqual([
        shaped({ operation: 'insert', body: 'x' }),
        shaped(),
        shaped({ operation: 'flag' }),
        shaped(),
      ]);
    },
  );

  it('lets a test act as an entity and empty the trail', async () => {
    const { app, manager, entries } = await startApp(kind, newsroom);
    const user = await manager.save(manager.create(User, { name: 'a' }));
    await manager.insert(Article, { title: 'a' });
    await clearAuditTrail(app);
    await actAs(user, () => manager.update(Article, 1, { title: 'b' }));
    expect(await entries()).toMatchObject([
      { version: 1, actor: { type: 'User', id: '1' }, requestId: expect.any(String) },
    ]);
    expect(await manager.findOneBy(Article, { id: 1 })).toMatchObject({ updatedBy: '1' });
  });
});
