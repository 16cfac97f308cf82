import { In } from 'typeorm';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, viaLog } from '../support/databases.js';
import { Article, Comment, newsroom, User } from '../support/newsroom.js';
import { auditing, id, schema, text } from '../support/schema.js';

const ann = { type: 'User', id: 'ann' };

describeOnEach('write paths', (kind) => {
  it('gives a create, an update and a delete their whole entries', async () => {
    const { audit, manager, database } = await startApp(kind, newsroom);
    const author = await manager.save(User, { name: 'a' });
    const started = Date.now();
    const article = await audit.as('ann', () =>
      manager.save(Article, { title: 'Draft', tenant: 'acme', author }),
    );
    await audit.as('ann', () =>
      audit.with({ reason: 'Typo', meta: { ticket: 4 }, requestId: 'r1' }, () =>
        manager.save(Article, { id: article.id, title: 'Final' }),
      ),
    );
    await manager.remove(Article, await manager.findOneBy(Article, { id: 1 }));

    const common = {
      id: expect.stringMatching(/^\d+$/),
      type: 'Article',
      recordId: '1',
      owner: '1',
      tenant: 'acme',
      reason: null,
      requestId: null,
      meta: null,
      transactionId: kind === 'postgres' || viaLog ? expect.stringMatching(viaLog ? /\d$/ : /^\d+$/) : null,
      ...(viaLog && {
        origin: { schema: kind === 'postgres' ? 'public' : database.name, table: 'article', ordinal: 1 },
      }),
      at: expect.toSatisfy((at: Date) => at.getTime() >= started - 1 && at.getTime() <= Date.now()),
    };
    const added = (to) => ({ from: null, to });
    const removed = (from) => ({ from, to: null });
    expect(await audit.history(Article, 1)).toEqual({
      next: null,
      items: [
        {
          ...common,
          version: 3,
          action: 'delete',
          actor: null,
          changes: {
            id: removed(1),
            title: removed('Final'),
            views: removed(0),
            tenant: removed('acme'),
            author: removed(1),
          },
        },
        {
          ...common,
          version: 2,
          action: 'update',
          actor: ann,
          reason: 'Typo',
          requestId: 'r1',
          meta: { ticket: 4 },
          changes: { title: { from: 'Draft', to: 'Final' } },
        },
        {
          ...common,
          version: 1,
          action: 'create',
          actor: ann,
          changes: {
            id: added(1),
            title: added('Draft'),
            views: added(0),
            tenant: added('acme'),
            author: added(1),
          },
        },
      ],
    });
  });

  it('records each way of writing exactly once, with its actor', async () => {
    const { audit, manager, entries, query, dataSource } = await startApp(kind, newsroom);
    const articles = manager.getRepository(Article);
    const builder = () => articles.createQueryBuilder();
    const load = (key: number) => articles.findOne({ where: { id: key }, withDeleted: true });
    const writes: [string, () => Promise<unknown>, ...string[]][] = [
      ['save', () => articles.save({ title: 'a', slug: 'a' }), 'create Article 1'],
      [
        'insert',
        () => articles.insert([{ title: 'b' }, { title: 'c' }]),
        'create Article 2',
        'create Article 3',
      ],
      ['builder insert', () => builder().insert().values({ title: 'd' }).execute(), 'create Article 4'],
      ['raw insert', () => query(`INSERT INTO article (title) VALUES ('e')`), 'create Article 5'],
      ['upsert new', () => articles.upsert({ title: 'f', slug: 'f' }, ['slug']), 'create Article 6'],
      ['upsert', () => articles.upsert({ title: 'a2', slug: 'a' }, ['slug']), 'update Article 1'],
      ['upsert same', () => articles.upsert({ title: 'a2', slug: 'a' }, ['slug'])],
      [
        'insert ignored',
        () => builder().insert().values({ title: 'x', slug: 'a' }).orIgnore().updateEntity(false).execute(),
      ],
      ['save changed', () => articles.save({ id: 1, title: 'a3' }), 'update Article 1'],
      [
        'no listeners',
        () => articles.save({ id: 1, title: 'a4' }, { listeners: false, transaction: false }),
        'update Article 1',
      ],
      [
        'update',
        () => articles.update({ id: In([2, 3]) }, { title: 'g' }),
        'update Article 2',
        'update Article 3',
      ],
      ['update same', () => articles.update(2, { title: 'g' })],
      ['increment', () => articles.increment({ id: 1 }, 'views', 2), 'update Article 1'],
      ['decrement', () => articles.decrement({ id: 1 }, 'views', 1), 'update Article 1'],
      [
        'builder update',
        () =>
          builder()
            .update()
            .set({ views: () => 'views + 5' })
            .where({ id: 2 })
            .execute(),
        'update Article 2',
      ],
      [
        'raw update',
        () => query(`/* note */ UPDATE article SET title = 'h' WHERE id = 3`),
        'update Article 3',
      ],
      [
        'raw with',
        () => query(`UPDATE article SET views = (WITH n AS (SELECT 9 AS v) SELECT v FROM n) WHERE id = 3`),
        'update Article 3',
      ],
      ['softRemove', async () => articles.softRemove(await load(1)), 'softDelete Article 1'],
      ['recover', async () => articles.recover(await load(1)), 'restore Article 1'],
      ['softDelete', () => articles.softDelete(2), 'softDelete Article 2'],
      ['restore', () => articles.restore(2), 'restore Article 2'],
      ['plain soft delete', () => articles.update(2, { deletedAt: new Date() }), 'softDelete Article 2'],
      ['remove', async () => articles.remove(await load(1)), 'delete Article 1'],
      ['delete', () => articles.delete([2, 3]), 'delete Article 2', 'delete Article 3'],
      ['builder delete', () => builder().delete().where({ id: 4 }).execute(), 'delete Article 4'],
      [
        'transaction',
        () => dataSource.transaction((inner) => inner.query('DELETE FROM article WHERE id = 5')),
        'delete Article 5',
      ],
    ];
    for (const [name, write, ...expected] of writes) {
      await audit.as(name, write);
      expect(headlines(await entries({ actor: name })).sort(), name).toEqual(expected);
    }
    expect(await entries()).toHaveLength(writes.flatMap(([, , ...expected]) => expected).length);
    expect((await entries({ actor: 'increment' }))[0].changes).toEqual({ views: { from: 0, to: 2 } });
    expect((await entries({ actor: 'softDelete' }))[0].changes).toEqual({
      deletedAt: { from: null, to: expect.any(Date) },
    });
    expect((await entries({ type: Article, id: 1 })).map(({ version }) => version)).toEqual([
      1, 2, 3, 4, 5, 6, 7, 8, 9,
    ]);
  });

  it("records TypeORM's cascades", async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const article = await audit.as('save', () =>
      manager.save(manager.create(Article, { title: 'a', comments: [{ body: 'x' }, { body: 'y' }] })),
    );
    article.comments.pop();
    await audit.as('orphan', () => manager.save(article));
    await audit.as('soft', () => manager.softRemove(article));
    expect(headlines(await entries({ actor: 'save' }))).toEqual([
      'create Article 1',
      'create Comment 1',
      'create Comment 2',
    ]);
    expect(headlines(await entries({ actor: 'orphan' }))).toEqual(['delete Comment 2']);
    expect(headlines(await entries({ actor: 'soft' })).sort()).toEqual([
      'softDelete Article 1',
      'softDelete Comment 1',
    ]);
  });

  it("records another program's writes without an actor, also beside a system actor", async () => {
    const { audit, manager, entries, database } = await startApp(kind, {
      ...newsroom,
      options: { systemActor: 'app' },
    });
    await manager.insert(Article, { title: 'a' });
    await audit.as('ann', () => database.outside(`UPDATE article SET title = 'b'`, 'DELETE FROM article'));
    expect((await entries()).map(({ action, actor }) => [action, actor])).toEqual([
      ['create', { type: 'User', id: 'app' }],
      ['update', null],
      ['delete', null],
    ]);
  });

  it('leaves no entry and no gap for a rollback or a savepoint', async () => {
    const { manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    const failing = async (inner) => {
      await inner.update(Article, 1, { title: 'lost' });
      throw new Error('no');
    };
    await expect(manager.transaction(failing)).rejects.toThrow('no');
    await manager.transaction(async (outer) => {
      await expect(outer.transaction(failing)).rejects.toThrow('no');
      await outer.update(Article, 1, { title: 'b' });
    });
    expect((await entries()).map(({ version, changes }) => [version, changes.title.to])).toEqual([
      [1, 'a'],
      [2, 'b'],
    ]);
  });

  it.skipIf(viaLog)('fails the write when its entry cannot be written', async () => {
    const { manager, database, audit } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    await manager.insert(Comment, { body: 'x', article: { id: 1 } });
    await database.outside('DROP TABLE audit_entry');
    await expect(audit.as('ann', () => manager.update(Article, 1, { title: 'b' }))).rejects.toThrow(
      /audit_entry/,
    );
    await expect(manager.delete(Article, 1)).rejects.toThrow(/audit_entry/);
    expect(await manager.findBy(Article, { title: 'a' })).toHaveLength(1);
    expect(await manager.count(Comment)).toBe(1);
  });

  it('leaves no entry for a write of bookkeeping alone, and keeps bookkeeping beside a delete', async () => {
    const { audit, manager, entries, queryStore } = await startApp(kind, newsroom);
    await audit.as('ann', () => manager.insert(Article, { title: 'a' }));
    await audit.as('bob', () => manager.update(Article, 1, { updatedAt: new Date(0x1_0000_0000) }));
    await manager.delete(Article, 1);
    expect(headlines(await entries())).toEqual(['create Article 1', 'delete Article 1']);
    const [{ bookkeeping }] = await queryStore(`SELECT bookkeeping FROM audit_entry WHERE action = 'delete'`);
    expect(typeof bookkeeping === 'string' ? JSON.parse(bookkeeping) : bookkeeping).toEqual({
      createdAt: expect.any(String),
      updatedAt: expect.stringMatching(/^1970-02-/),
      revision: 2,
      createdBy: 'ann',
      updatedBy: 'bob',
      deletedBy: null,
    });
  });

  it('goes on counting when a deleted id is used again', async () => {
    const Note = schema('Note', { id, text });
    const { manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    await manager.delete(Note, 1);
    await manager.insert(Note, { id: 1 });
    expect((await entries()).map(({ version, action }) => `${version} ${action}`)).toEqual([
      '1 create',
      '2 delete',
      '3 create',
    ]);
  });

  it.skipIf(viaLog)('records clear(), or refuses it where the database fires nothing', async () => {
    const Note = schema('Note', { id, text });
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await audit.without(() => manager.insert(Note, [{ id: 1, text: 'a' }, { id: 2 }]));
    const clearing = audit.as('ann', () => manager.clear(Note));
    if (kind === 'mariadb') {
      await expect(clearing).rejects.toMatchObject({
        code: 'TRUNCATE_REFUSED',
        message: expect.stringContaining('"note"'),
      });
      expect(await manager.count(Note)).toBe(2);
    } else {
      await clearing;
      expect(await entries()).toMatchObject([
        { action: 'delete', recordId: '1', actor: ann, changes: { text: { from: 'a', to: null } } },
        { action: 'delete', recordId: '2', actor: ann },
      ]);
    }
    const count = (await entries()).length;
    await audit.without(() => manager.insert(Note, { id: 3 }).then(() => manager.clear(Note)));
    expect(await manager.count(Note)).toBe(0);
    expect(await entries()).toHaveLength(count);
  });

  it.skipIf(kind === 'postgres')('records the rows that REPLACE removes', async () => {
    const Note = schema('Note', { id, text, slug: { ...text, unique: true } });
    const { audit, entries, query, database } = await startApp(kind, auditing([Note]));
    await audit.without(() =>
      query(`INSERT INTO note (id, text, slug) VALUES (1, 'a', 'x'), (2, 'b', 'y'), (3, 'c', 'z')`),
    );
    await audit.as('ann', () => query(`REPLACE INTO note (id, text, slug) VALUES (1, 'd', 'y')`));
    await database.outside(`REPLACE INTO note (id, text, slug) VALUES (3, 'e', 'z')`);
    expect(headlines(await entries({ actor: 'ann' }))).toEqual([
      'delete Note 1',
      'delete Note 2',
      'create Note 1',
    ]);
    expect(await entries({ actor: null })).toMatchObject([
      { action: 'delete', version: 1, changes: { text: { from: 'c' } } },
      { action: 'create', version: 2, changes: { text: { to: 'e' } } },
    ]);
  });

  it('attributes every row of a long statement, and not the next statement', async () => {
    const Note = schema('Note', { id, text });
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    const insert = (inner, from: number) =>
      inner.query(
        `INSERT INTO note (id, text) VALUES ${Array.from({ length: 600 }, (_, n) => `(${from + n}, 'text')`).join()}`,
      );
    await manager.transaction(async (inner) => {
      await audit.as('ann', () => insert(inner, 0));
      await insert(inner, 1000);
      await audit.as('bob', () => insert(inner, 2000));
      await audit.as('cy', () => inner.insert(Note, { id: 3000 }));
    });
    const actors = (await entries()).map(
      ({ recordId, actor }) => `${Math.floor(+recordId / 1000)} ${actor?.id}`,
    );
    expect(actors).toHaveLength(1801);
    expect(new Set(actors)).toEqual(new Set(['0 ann', '1 undefined', '2 bob', '3 cy']));
  });

  it('returns the ids and counts that the write would return without it', async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    await manager.insert(Article, [{ title: 'a' }, { title: 'b' }, { title: 'c' }]);
    expect((await audit.as('ann', () => manager.save(Comment, { body: 'x' }))).id).toBe(1);
    expect((await audit.as('ann', () => manager.update(Article, [1, 2], { title: 'd' }))).affected).toBe(2);
  });
});
