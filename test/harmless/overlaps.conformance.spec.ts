import { installAuditTriggers } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { describeOn, type Kind } from '../support/databases.js';
import { until } from '../support/processors.js';
import { entities, Note, Post, Remark, Tag } from './blog.js';
import { openSession } from './sessions.js';

async function startBlog(kind: Kind, setup = {}) {
  const app = await startApp(kind, { entities, options: { events: ['Event'] }, ...setup });
  for (const entity of [Post, Tag, Note]) await app.manager.insert(entity, [{ id: 1 }, { id: 2 }]);
  /** A transaction that has its snapshot, and whose steps must all go through without waiting. */
  async function begin(level = 'REPEATABLE READ', dataSource = app.dataSource) {
    const { runner, attempt } = await openSession(dataSource);
    await runner.startTransaction(level as never);
    await runner.query('SELECT * FROM remark');
    const run = async (work: () => Promise<unknown>) => expect(await attempt(work)).toBe('ok');
    const { manager } = runner;
    const tagsOf = (post: number) => manager.createQueryBuilder().relation(Post, 'tags').of(post);
    return {
      runner,
      run,
      tag: (post: number, tag: number) => run(() => tagsOf(post).add(tag)),
      untag: (post: number, tag: number) => run(() => tagsOf(post).remove(tag)),
      edit: (entity, id: number, n: number) => run(() => manager.update(entity, id, { n })),
      log: (type, id?: number) => run(() => app.audit.log('seen', { type, id, manager })),
      commit: () => run(() => runner.commitTransaction()),
    };
  }
  return { ...app, begin };
}

const line = ({ version, action, changes: { n, tags } }) =>
  `${version} ${tags ? [...tags.added.map((id) => `+${id}`), ...tags.removed.map((id) => `-${id}`)] : action === 'update' ? `n=${n.to}` : action}`;
const historyOf = async ({ audit }: TestApp, type, id, options = {}) =>
  (await audit.history(type, id, options)).items.map(line).reverse();
const storedVersions = async ({ database }: TestApp, type: string) =>
  (
    await database.outside(
      `SELECT version FROM audit_entry WHERE type = '${type}' AND record_id = '1' ORDER BY id`,
    )
  ).map(({ version }) => version);

async function otherProgram({ database }: TestApp) {
  const dataSource = await new DataSource({ ...database.options, entities }).initialize();
  onTestFinished(() => dataSource.destroy());
  return dataSource;
}

for (const kind of ['postgres', 'mariadb'] as const)
  describeOn(kind, 'transactions that overlap', () => {
    for (const level of ['READ COMMITTED', 'REPEATABLE READ'])
      it(`tag and log the same records in opposite orders under ${level}`, async () => {
        const app = await startBlog(kind);
        const [a, b] = [await app.begin(level), await app.begin(level)];
        await app.audit.as('ann', () => a.tag(1, 1));
        await app.audit.as({ type: 'User', id: 'bö' }, () =>
          app.audit.with({ reason: `"1,2"`, meta: { a: [1] } }, () => b.tag(2, 2)),
        );
        await a.tag(2, 1);
        await b.tag(1, 2);
        for (const [one, first, second] of [
          [a, 1, 2],
          [b, 2, 1],
        ] as const)
          for (const id of [first, second, undefined]) await one.log(id ? Note : 'Event', id);
        await b.commit();
        await app.audit.as('somebody else', a.commit);
        await a.runner.release();

        expect(await storedVersions(app, 'Post')).toEqual([1, 2, 3]);
        expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +2', '3 +1']);
        expect(await historyOf(app, Note, 2)).toEqual(['1 create', '2 seen', '3 seen']);
        expect((await app.audit.history(Post, 1)).items[0]).toMatchObject({
          actor: { id: 'ann' },
          reason: null,
          meta: null,
        });
        expect((await app.audit.history(Post, 2)).items[1]).toMatchObject({
          actor: { id: 'bö' },
          reason: '"1,2"',
          meta: { a: [1] },
        });
      });

    it('edit one record each, and untag the other', async () => {
      const app = await startBlog(kind);
      await app.query('INSERT INTO link (post, tag) VALUES (1, 1), (2, 2)');
      const [a, b] = [await app.begin('READ COMMITTED'), await app.begin('READ COMMITTED')];
      await a.edit(Post, 1, 5);
      await b.edit(Post, 2, 6);
      await a.untag(2, 2);
      await b.untag(1, 1);
      await b.commit();
      expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +1', '3 -1']);
      await a.commit();
      expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +1', '3 -1', '4 n=5']);
    });

    it('edit a record that has got a link or an event since their snapshot, before its next writer', async () => {
      const app = await startBlog(kind);
      const other = await otherProgram(app);
      const old = await app.begin('REPEATABLE READ', other);
      await app.query('INSERT INTO link (post, tag) VALUES (1, 1)');
      await app.audit.log('seen', { type: Note, id: 1 });
      await old.edit(Post, 1, 5);
      await old.edit(Note, 1, 5);
      await old.commit();
      for (const entity of [Post, Note]) await other.manager.update(entity, 1, { n: 6 });

      expect(await historyOf(app, Note, 1)).toEqual(['1 create', '2 seen', '3 n=5', '4 n=6']);
      expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +1', '3 n=5', '4 n=6']);
    });

    it('record a link as removed once when its record is deleted meanwhile', async () => {
      const app = await startBlog(kind);
      await app.query('INSERT INTO link (post, tag) VALUES (1, 1), (1, 2)');
      const old = await app.begin();
      await app.query('DELETE FROM link WHERE tag = 1');
      await old.run(() => old.runner.manager.delete(Post, 1));
      await old.commit();
      expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +1', '3 +2', '4 -1', '5 -2', '6 delete']);
    });

    it('go on after a statement or a savepoint that was taken back, and block nobody', async () => {
      const app = await startBlog(kind);
      const [a, b] = [await app.begin(), await app.begin()];
      const { manager } = a.runner;
      const failing = () => manager.transaction((inner) => inner.insert(Note, [{ id: 3 }, { id: 1 }]));
      await expect(failing()).rejects.toThrow();
      await manager
        .transaction(() => a.tag(1, 1).then(() => Promise.reject(new Error('No.'))))
        .catch(() => {});
      await b.edit(Tag, 2, 5);
      await b.edit(Post, 2, 5);
      await a.tag(1, 1);
      await b.commit();
      await a.commit();
      expect((await app.entries()).slice(6).map((one) => `${one.type} ${line(one)}`)).toEqual([
        'Tag 2 n=5',
        'Post 2 n=5',
        'Post 2 +1',
      ]);
    });

    it('keep no lock after a rollback to a savepoint at their very start', async () => {
      const app = await startBlog(kind);
      const { runner } = await openSession(app.dataSource);
      await runner.startTransaction();
      await runner.startTransaction();
      await runner.manager.update(Note, [1, 2], { n: 5 });
      await runner.rollbackTransaction();
      const other = await app.begin();
      await other.edit(Note, 1, 6);
      await other.commit();
      await runner.manager.update(Note, [1, 2], { n: 7 });
      await runner.commitTransaction();
      expect(await historyOf(app, Note, 1)).toEqual(['1 create', '2 n=6', '3 n=7']);
    });

    it('keep the order of their own entries, and can read them', async () => {
      const app = await startBlog(kind);
      const one = await app.begin();
      const { manager } = one.runner;
      await manager.insert(Post, { id: 3 });
      await manager.insert(Remark, { id: 1, post: { id: 3 } });
      await manager
        .transaction(async () => {
          expect(await historyOf(app, Post, 3, { manager })).toEqual(['1 create']);
          throw new RangeError('The read is taken back with its savepoint.');
        })
        .catch((error) => expect(error).toBeInstanceOf(RangeError));
      await one.tag(3, 1);
      expect(await app.audit.at(Post, 3, { version: 2 }, { manager })).toMatchObject({ id: 3 });
      await one.edit(Post, 3, 5);
      await one.commit();
      expect((await app.entries()).slice(6).map((entry) => `${entry.type} ${line(entry)}`)).toEqual([
        'Post 1 create',
        'Remark 1 create',
        'Post 2 +1',
        'Post 3 n=5',
      ]);
    });

    it('number more than fifty events of one record', async () => {
      const app = await startBlog(kind);
      const one = await app.begin();
      for (let n = 0; n < 52; n++) await one.log(Note, 1);
      await one.commit();
      expect(await storedVersions(app, 'Note')).toEqual(Array.from({ length: 53 }, (_, n) => n + 1));
    });

    it('all commit when many save links at once', async () => {
      const app = await startBlog(kind);
      const ids = Array.from({ length: 30 }, (_, n) => n + 3);
      await app.manager.insert(
        Tag,
        ids.map((id) => ({ id })),
      );
      await Promise.all(
        ids.map((id) =>
          app.dataSource.transaction(id % 3 ? 'READ COMMITTED' : 'REPEATABLE READ', async (manager) => {
            for (const post of id % 2 ? [1, 2] : [2, 1])
              await manager.createQueryBuilder().relation(Post, 'tags').of(post).add(id);
          }),
        ),
      );
      await until(async () =>
        expect(await storedVersions(app, 'Post')).toEqual(Array.from({ length: 31 }, (_, n) => n + 1)),
      );
    });

    if (kind === 'postgres') {
      it('put a link that comes back after its removal, which their snapshot cannot see', async () => {
        const app = await startBlog(kind);
        const other = await otherProgram(app);
        await app.query('INSERT INTO link (post, tag) VALUES (1, 1)');
        const remover = await app.begin('REPEATABLE READ', other);
        await app.query('INSERT INTO link (post, tag) VALUES (1, 2)');
        const adder = await app.begin('REPEATABLE READ', other);
        await remover.untag(1, 1);
        await remover.commit();
        await adder.tag(1, 1);
        await adder.commit();
        expect(await historyOf(app, Post, 1)).toEqual(['1 create', '2 +1', '3 +2', '4 -1', '5 +1']);
      });

      it('log a record that an open one has changed, and the event follows that change', async () => {
        const app = await startBlog(kind);
        const [a, b] = [await app.begin('READ COMMITTED'), await app.begin('READ COMMITTED')];
        await a.edit(Note, 1, 5);
        await b.edit(Note, 2, 6);
        await a.log(Note, 2);
        await b.log(Note, 1);
        await b.commit();
        await a.commit();
        expect(await historyOf(app, Note, 1)).toEqual(['1 create', '2 n=5', '3 seen']);
        expect(await historyOf(app, Note, 2)).toEqual(['1 create', '2 n=6', '3 seen']);
      });

      it('write to two trails in turn', async () => {
        const app = await startBlog(kind);
        await app.query('CREATE SCHEMA second');
        const second = await startApp(app.database, { entities, orm: { schema: 'second' } });
        const one = await app.begin();
        for (const id of [3, 4, 5])
          for (const schema of ['public', 'second'])
            await one.runner.query(`INSERT INTO ${schema}.post (id) VALUES (${id})`);
        await one.commit();
        for (const trail of [app, second])
          expect((await trail.entries()).slice(-3).map(({ recordId }) => recordId)).toEqual(['3', '4', '5']);
      });

      it('number what a migration has written before it replaces the triggers', async () => {
        const app = await startBlog(kind);
        const one = await app.begin();
        await one.edit(Post, 1, 5);
        await one.runner.query('ALTER TABLE post ALTER n TYPE text');
        await installAuditTriggers(one.runner);
        await one.commit();
        const [{ after_entry: last }] = await app.query(
          'SELECT after_entry FROM audit_entry_manifest ORDER BY id DESC LIMIT 1',
        );
        expect(last).toBe((await app.entries()).at(-1).id);
      });

      it('refuse to read their own entries while those cannot have a version', async () => {
        const app = await startBlog(kind);
        const old = await app.begin();
        await app.query('INSERT INTO link (post, tag) VALUES (1, 1)');
        await old.tag(1, 2);
        await expect(historyOf(app, Post, 1, { manager: old.runner.manager })).rejects.toMatchObject({
          code: '40001',
        });
      });
    } else {
      it('have their entries after a commit that the package did not send', async () => {
        const app = await startBlog(kind);
        const [ddl, raw, crashed] = [await app.begin(), await app.begin(), await app.begin()];
        const commitUnseen = async ({ runner }) => (await runner.connect()).promise().query('COMMIT');
        await ddl.tag(1, 1);
        await ddl.runner.query('CREATE TABLE other (id int PRIMARY KEY)');
        expect(await storedVersions(app, 'Post')).toEqual([1, 2]);

        await raw.tag(1, 2);
        await commitUnseen(raw);
        await raw.runner.rollbackTransaction();
        expect(await storedVersions(app, 'Post')).toEqual([1, 2, 3]);

        await crashed.untag(1, 1);
        await commitUnseen(crashed);
        await startApp(app.database, { entities });
        expect(await storedVersions(app, 'Post')).toEqual([1, 2, 3, 4]);
        expect(await app.database.outside('SELECT * FROM audit_entry_pending')).toEqual([]);
      });

      it('can set a savepoint where they may only read', async () => {
        const { runner } = await openSession((await startBlog(kind)).dataSource);
        await runner.query('START TRANSACTION READ ONLY');
        await runner.query('SAVEPOINT s');
        await runner.query('ROLLBACK TO SAVEPOINT s');
        expect(await runner.query('SELECT * FROM note')).toHaveLength(2);
        await runner.query('COMMIT');
      });
    }
  });
