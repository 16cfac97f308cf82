import { setTimeout as sleep } from 'node:timers/promises';
import { Body, ConflictException, Controller, Inject, Post } from '@nestjs/common';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { globalHeaderGuard, signedIn } from '../support/http.js';
import { Article, Comment, newsroom } from '../support/newsroom.js';

@Controller()
class WorkController {
  private last: Promise<unknown> = Promise.resolve();

  constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}

  @Post('work')
  async work(@Body() { n, mark }) {
    await sleep(n % 5);
    const run = async () => {
      if (n % 10 === 1) return void (await this.dataSource.manager.update(Article, 1, { title: mark }));
      await this.dataSource.transaction(async (manager) => {
        const own = await manager.save(Article, { title: mark });
        await manager.insert(Comment, { body: mark, article: own });
        await sleep(n % 3);
        await manager.update(Article, 1 + (n % 2), { title: mark });
        if (n % 4 === 0) await manager.delete(Article, own.id);
        if (n % 7 === 0) throw new ConflictException();
      });
    };
    if (this.dataSource.options.type !== 'better-sqlite3') return run();
    // TypeORM gives all requests one SQLite connection, so an application must take turns with transactions.
    return (this.last = this.last.then(run, run));
  }
}

describeOnEach('concurrency', (kind) => {
  it('keeps 200 requests of 50 users apart over 5 connections', async () => {
    const { url, audit, manager, entries, errors } = await startApp(kind, {
      ...newsroom,
      orm: { poolSize: 5 },
      controllers: [WorkController],
      providers: [globalHeaderGuard],
    });
    await audit.without(() => manager.insert(Article, [{ title: 'start' }, { title: 'start' }]));
    const numbers = Array.from({ length: 200 }, (_, n) => n);
    const userOf = (n: number) => (n % 25 === 3 ? undefined : `user${n % 50}`);
    const responses = await Promise.all(
      numbers.map((n) =>
        request(url)
          .post('/work')
          .set(userOf(n) ? signedIn({ id: userOf(n) }) : {})
          .send({ n, mark: String(n) }),
      ),
    );
    const rollsBack = (n: number) => n % 7 === 0 && n % 10 !== 1;
    expect(errors).toEqual([]);
    expect(responses.map(({ status }) => status)).toEqual(numbers.map((n) => (rollsBack(n) ? 409 : 201)));

    const all = await entries();
    const markOf = ({ changes }) =>
      Number((changes.title ?? changes.body).to ?? (changes.title ?? changes.body).from);
    for (const n of numbers) {
      const own = all.filter((entry) => markOf(entry) === n);
      const expected = n % 10 === 1 ? 1 : n % 4 === 0 ? 5 : 3;
      expect(
        own.map(({ actor }) => actor?.id),
        `request ${n}`,
      ).toEqual(Array(rollsBack(n) ? 0 : expected).fill(userOf(n)));
      expect(new Set(own.map(({ requestId }) => requestId)).size).toBe(rollsBack(n) ? 0 : 1);
    }
    expect(new Set(all.map(({ requestId }) => requestId)).size).toBe(
      numbers.filter((n) => !rollsBack(n)).length,
    );
    for (const key of [1, 2]) {
      const history = await entries({ type: Article, id: key });
      const { title } = await manager.findOneBy(Article, { id: key });
      expect(history.map(({ version }) => version)).toEqual(history.map((_, n) => n + 1));
      expect([...history.map(({ changes }) => changes.title.from), title]).toEqual([
        'start',
        ...history.map(({ changes }) => changes.title.to),
      ]);
      expect(history.map(({ at }) => +at)).toEqual(history.map(({ at }) => +at).sort());
    }
  });

  it.skipIf(kind === 'sqlite')('records a cascade to a row that is newer than the snapshot', async () => {
    const { manager, database, entries } = await startApp(kind, newsroom);
    await manager.insert(Article, { title: 'a' });
    await manager.transaction(async (inner) => {
      await inner.count(Comment);
      await database.outside(`INSERT INTO comment (body, "articleId") VALUES ('late', 1)`);
      await inner.query('DELETE FROM article');
    });
    expect((await entries({ type: Comment })).map(({ version, action }) => `${version} ${action}`)).toEqual([
      '1 create',
      '2 delete',
    ]);
  });

  it.skipIf(kind === 'sqlite')('lets serializable writers of different rows both commit', async () => {
    const { manager, entries } = await startApp(kind, newsroom);
    await manager.insert(Comment, [{ body: 'a' }, { body: 'a' }]);
    const write = (body: string) =>
      manager.transaction('SERIALIZABLE', async (inner) => {
        for (const n of [1, 2, 3])
          await inner.query(`INSERT INTO comment (body) VALUES ('${body}${n}')`).then(() => sleep(10));
      });
    await Promise.all([write('x'), write('y')]);
    expect(await entries()).toHaveLength(8);
  });
});
