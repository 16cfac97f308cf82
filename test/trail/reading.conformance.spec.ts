import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, viaLog } from '../support/databases.js';
import { Article, Comment, newsroom, User } from '../support/newsroom.js';

describeOnEach('reading the trail', (kind) => {
  it('filters by each criterion and by several together', async () => {
    const { audit, manager, entries } = await startApp(kind, newsroom);
    const author = await manager.save(manager.create(User, { name: 'a' }));
    const writes = [
      () => audit.as(author, () => manager.insert(Article, { title: 'a', tenant: 'acme', author })),
      () => audit.as({ type: 'Job', id: 1 }, () => manager.insert(Article, { title: 'b', tenant: 'Acme' })),
      () => audit.with({ requestId: 'r' }, () => manager.update(Article, 1, { views: 1 })),
      () => audit.as('1 ', () => manager.insert(Comment, { body: 'views' })),
      () => audit.as(1, () => manager.softDelete(Article, 2)),
    ];
    for (const write of writes) await write().then(() => sleep(3));
    const all = await entries();
    const positions = async (filter) =>
      (await audit.find(filter)).items.map((item) => all.findIndex(({ id }) => id === item.id));

    expect(await positions({})).toEqual([4, 3, 2, 1, 0]);
    expect(await positions({ type: Article })).toEqual([4, 2, 1, 0]);
    expect(await positions({ type: ['comment', Article], action: 'create' })).toEqual([3, 1, 0]);
    expect(await positions({ type: 'Article', id: '01' })).toEqual([2, 0]);
    expect(await positions({ action: ['update', 'softDelete'] })).toEqual([4, 2]);
    expect(await positions({ actor: author })).toEqual([4, 0]);
    expect(await positions({ actor: { type: 'Job', id: '1' } })).toEqual([1]);
    expect(await positions({ actor: null })).toEqual([2]);
    expect(await positions({ owner: 1 })).toEqual([2, 0]);
    expect(await positions({ tenant: 'Acme' })).toEqual([4, 1]);
    expect(await positions({ tenant: null })).toEqual([3]);
    expect(await positions({ tenant: [] })).toEqual([]);
    expect(await positions({ tenant: `acme' OR '1'='1\0` })).toEqual([]);
    expect(await positions({ field: 'views' })).toEqual([2, 1, 0]);
    expect(await positions({ field: 'from' })).toEqual([]);
    expect(await positions({ requestId: 'r' })).toEqual([2]);
    expect(await positions({ since: all[1].at, until: all[3].at.toISOString() })).toEqual([3, 2, 1]);
    expect(
      await positions({
        since: all[0].at.toISOString().slice(0, 10),
        until: all[4].at.toISOString().slice(0, 10),
      }),
    ).toHaveLength(5);
    expect(await positions({ until: '2000-01-01' })).toEqual([]);
  });

  it('pages a period by time, also through entries of one moment and ids that are out of step', async () => {
    const { audit, queryStore, entries } = await startApp(kind, newsroom);
    const days = [3, 1, 2, 2, 5, 2, 4, 2];
    const at = (day: number) =>
      kind === 'mariadb' ? `2020-01-0${day} 00:00:00` : `2020-01-0${day}T00:00:00.000Z`;
    const rows = days.map((day, n) => `('${at(day)}', 'Article', '${n}', 1, 'seen', '{}')`);
    await queryStore(
      `INSERT INTO audit_entry (at, type, record_id, version, action, changes) VALUES ${rows.join()}`,
    );
    const paged = async (filter) => {
      const found = [];
      for (let cursor; cursor !== null;) {
        const page = await audit.find({ ...filter, cursor });
        found.push(...page.items.map(({ recordId }) => recordId));
        cursor = page.next;
      }
      return found.join('');
    };
    const moment = '2020-01-02T00:00:00Z';
    for (const [period, newestFirst] of [
      [{ since: '2020-01-02', until: '2020-01-04' }, '607532'],
      [{ since: moment }, '4607532'],
      [{ until: moment }, '75321'],
      [{ since: moment, until: moment }, '7532'],
    ] as const) {
      for (const limit of [1, 2, 4, 50]) expect(await paged({ ...period, limit })).toBe(newestFirst);
      expect(
        (await entries(period))
          .map(({ recordId }) => recordId)
          .reverse()
          .join(''),
      ).toBe(newestFirst);
    }
    const { next } = await audit.find({ since: '2020-01-01', limit: 1 });
    expect((await audit.find({ until: '2020-01-01', cursor: next })).items).toHaveLength(1);
  });

  it('pages without skipping or repeating while entries are added', async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    for (let n = 0; n < 59; n++) await manager.increment(Article, { id: 1 }, 'views', 1);
    expect((await audit.history(Article, 1)).items).toHaveLength(50);
    for (const read of [(filter) => audit.history(Article, 1, filter), (filter) => audit.find(filter)]) {
      const versions = [];
      let cursor = null;
      do {
        const page = await read({ limit: 20, cursor });
        expect(page.items).not.toEqual([]);
        versions.push(...page.items.map(({ version }) => version));
        await manager.increment(Article, { id: 1 }, 'views', 1);
        cursor = page.next;
      } while (cursor);
      expect(versions.length).toBeGreaterThanOrEqual(60);
      expect(versions).toEqual(versions.map((_, n) => versions.length - n));
    }
  });

  it('streams past its batch size, oldest first', async () => {
    const { manager, entries } = await startApp(kind, newsroom);
    await manager.query(`INSERT INTO comment (body) VALUES ${Array(1100).fill(`('x')`).join()}`);
    expect((await entries({ type: Comment })).map(({ recordId }) => +recordId)).toEqual(
      Array.from({ length: 1100 }, (_, n) => n + 1),
    );
    expect(await entries({ limit: 1001 })).toHaveLength(1001);
  });

  it.skipIf(viaLog)('reads many histories in one query', async () => {
    const { audit, manager, dataSource } = await startApp(kind, newsroom);
    await manager.insert(Article, [{ title: 'a' }, { title: 'b' }, { title: 'c' }]);
    await manager.softDelete(Article, 1);
    const queries = vi.spyOn(dataSource.logger, 'logQuery');
    const histories = await audit.histories(Article, [1, '2', 9]);
    expect(queries).toHaveBeenCalledTimes(1);
    expect([...histories].map(([key, items]) => [key, headlines(items)])).toEqual([
      ['1', ['softDelete Article 1', 'create Article 1']],
      ['2', ['create Article 2']],
      ['9', []],
    ]);
    expect(await audit.histories(Article, [])).toEqual(new Map());
    await expect(audit.histories(Article, Array(1001).fill(1))).rejects.toThrow(/at most 1000/);
  });

  it('loads actors in one query per type, and never somebody with a similar id', async () => {
    const { audit, manager, dataSource, entries } = await startApp(kind, newsroom);
    await manager.insert(User, [{ name: 'one' }, { name: 'two' }, { name: 'three' }]);
    await manager.softDelete(User, 2);
    for (const actor of [1, 2, 1, 9, '3abc', '99999999999', { type: 'Job', id: 3 }, null]) {
      await audit.as(actor, () => manager.insert(Comment, { body: 'x' }));
    }
    const all = await entries();
    const queries = vi.spyOn(dataSource.logger, 'logQuery');
    const actors = await audit.actors(all);
    expect(queries).toHaveBeenCalledTimes(1);
    expect([...actors].map(([key, user]) => [key, user instanceof User && user.name]).sort()).toEqual([
      ['User:1', 'one'],
      ['User:2', 'two'],
    ]);
  });

  it.skipIf(viaLog)("sees a transaction's own entries through its manager", async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    await manager.transaction(async (inner) => {
      await inner.insert(Article, { title: 'a' });
      expect((await audit.history(Article, 1, { manager: inner })).items).toHaveLength(1);
      // SQLite has one connection, and so no outside to this transaction.
      if (kind !== 'sqlite') expect((await audit.history(Article, 1)).items).toEqual([]);
    });
  });
});
