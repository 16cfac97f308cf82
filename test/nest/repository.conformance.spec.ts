import { Injectable } from '@nestjs/common';
import { ClsPluginTransactional, Propagation, TransactionHost } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import {
  type AuditedRepository,
  AuditModule,
  getAuditedRepositoryToken,
  InjectAuditedRepository,
} from 'nestjs-audit-trail';
import { ClsModule } from 'nestjs-cls';
import { DataSource, Like, Repository } from 'typeorm';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, viaLog } from '../support/databases.js';
import { Article, newsroom, User } from '../support/newsroom.js';
import { id, schema, text } from '../support/schema.js';

@Injectable()
class Desk {
  constructor(@InjectAuditedRepository(Article) readonly articles: AuditedRepository<Article>) {}
}

const fail = () => Promise.reject(new Error('no'));

describeOnEach('the audited repository', (kind) => {
  const start = async (...imports) => {
    const app = await startApp(kind, {
      ...newsroom,
      imports: [AuditModule.forFeature([Article]), ...imports],
      providers: [Desk],
    });
    return { ...app, articles: app.app.get(Desk).articles };
  };

  it('saves as an actor who is not the owner, with one request id for the children', async () => {
    const { articles, manager, entries } = await start();
    const customer = await manager.save(manager.create(User, { name: 'customer' }));
    const article = articles.create({ title: 'a', author: customer, comments: [{ body: 'x' }] });
    expect(articles).toBeInstanceOf(Repository);
    expect(
      await articles.saveAs({ type: 'Staff', id: 9 }, article, { reason: 'Called', meta: { line: 2 } }),
    ).toBe(article);
    await articles.saveAs('ann', [{ id: 1, title: 'b' }]);
    const [parent, child, later] = await entries();
    expect(parent).toMatchObject({
      actor: { type: 'Staff', id: '9' },
      owner: '1',
      reason: 'Called',
      meta: { line: 2 },
      requestId: expect.any(String),
    });
    expect(child).toMatchObject({ type: 'Comment', actor: { id: '9' }, requestId: parent.requestId });
    expect(later.requestId).not.toBe(parent.requestId);
    expect((await articles.history(article)).items).toEqual([later, parent]);
  });

  it('logs nothing for a save that fails half-way', async () => {
    const { articles, entries } = await start();
    await expect(
      articles.saveAs('ann', articles.create({ title: 'a', comments: [{ body: null }] })),
    ).rejects.toThrow(/null/i);
    await expect(articles.saveAs(undefined, { title: 'a' })).rejects.toMatchObject({ code: 'INVALID_ACTOR' });
    expect(await entries()).toEqual([]);
  });

  it('touches, archives and unarchives by id or by entity', async () => {
    const { articles, audit, entries } = await start();
    const [article] = await articles.save([articles.create({ title: 'a' }), articles.create({ title: 'b' })]);
    await audit.as('ann', () => articles.touch(article));
    expect(article).toMatchObject({ updatedBy: 'ann', revision: 2 });
    await audit.as('bob', () => articles.archive(article));
    expect(article).toMatchObject({ deletedBy: 'bob', deletedAt: expect.any(Date) });
    expect((await audit.as('cy', () => articles.archive(1))).affected).toBe(0);
    expect(await articles.findArchived()).toMatchObject([{ title: 'a', deletedBy: 'bob' }]);
    expect(await articles.findActive()).toMatchObject([{ title: 'b', updatedBy: null }]);
    await articles.unarchive(1);
    expect(await articles.findOneBy({ id: 1 })).toMatchObject({ deletedBy: null, deletedAt: null });
    expect(headlines(await entries()).slice(2)).toEqual(['softDelete Article 1', 'restore Article 1']);
    for (const key of [undefined, {}, { title: 'b' }, []])
      await expect(articles.archive(key)).rejects.toThrow(/key of one Article/);
  });

  it('archives and finds by a flag', async () => {
    const [Post, Plain] = [
      schema('Post', { id, text, hidden: { type: Boolean, nullable: true } }),
      schema('Plain', { id }),
    ];
    const { app, entries } = await startApp(kind, {
      entities: [Post, Plain],
      imports: [AuditModule.forFeature([{ entity: Post, softDelete: 'hidden' }, Plain])],
    });
    const [posts, plain] = [Post, Plain].map((entity) => app.get(getAuditedRepositoryToken(entity)));
    await posts.insert([
      { id: 1, text: 'a' },
      { id: 2, text: 'a', hidden: false },
      { id: 3, text: 'b' },
      { id: 4, text: 'a' },
    ]);
    await posts.archive(4);
    const ids = (rows) => rows.map((row) => row.id).sort();
    expect(ids(await posts.findActive({ where: { text: Like('a') } }))).toEqual([1, 2]);
    expect(ids(await posts.findActive({ where: [{ hidden: true }, { id: 3 }] }))).toEqual([3]);
    expect(ids(await posts.findArchived())).toEqual([4]);
    expect((await entries()).at(-1)).toMatchObject({
      action: 'softDelete',
      changes: { hidden: { from: null, to: true } },
    });
    await expect(plain.archive(1)).rejects.toThrow(/no soft-delete column/);
    await expect(plain.touch(1)).rejects.toThrow(/nothing to touch/);
  });

  it.skipIf(viaLog)("follows the caller's transaction, also when extended", async () => {
    const { articles, dataSource, entries } = await start();
    let extended;
    await expect(
      dataSource.transaction(async (manager) => {
        extended = articles.extend({
          publish(title: string) {
            return this.saveAs('ann', { title });
          },
        });
        await articles.insert({ title: 'a' });
        await manager.withRepository(articles).saveAs('ann', { title: 'b' });
        const { id: key } = await extended.publish('c');
        expect((await articles.history(key)).items).toHaveLength(1);
        await fail();
      }),
    ).rejects.toThrow('no');
    expect([await articles.count(), await entries()]).toEqual([0, []]);
    await extended.publish('d');
    expect(await entries()).toMatchObject([{ actor: { id: 'ann' }, changes: { title: { to: 'd' } } }]);
  });

  it.skipIf(viaLog)('follows @nestjs-cls/transactional, with its propagation', async () => {
    const plugin = new ClsPluginTransactional({
      adapter: new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource }),
    });
    const { app, articles, audit, entries } = await start(ClsModule.forRoot({ plugins: [plugin] }));
    const host = app.get(TransactionHost);
    const work = () =>
      host.withTransaction(async () => {
        // SQLite has one connection, and so no outside to this transaction.
        if (kind !== 'sqlite')
          await host.withTransaction(Propagation.NotSupported, () => articles.save({ title: 'kept' }));
        const { id: key } = await articles.save({ title: 'lost' });
        await audit.log('viewed', { type: Article, id: key });
        expect((await audit.history(Article, key)).items.map(({ actor }) => actor.id)).toEqual([
          'ann',
          'ann',
        ]);
        await fail();
      });
    await expect(audit.as('ann', work)).rejects.toThrow('no');
    expect((await entries()).map(({ changes }) => changes.title.to)).toEqual(
      kind === 'sqlite' ? [] : ['kept'],
    );
  });
});
