import { CreatedBy, UpdatedBy } from 'nestjs-audit-trail';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { expect, it, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { Article, newsroom } from '../support/newsroom.js';

const stampsOf = ({ createdBy, updatedBy, deletedBy }: Partial<Article>) => [createdBy, updatedBy, deletedBy];

describeOnEach('stamps', (kind) => {
  it('follows an entity through save, softRemove and recover, in the row and in memory', async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    const article = manager.create(Article, { title: 'a' });
    const steps: [string, () => Promise<unknown>, unknown[]][] = [
      ['ann', () => manager.save(article), ['ann', 'ann', null]],
      ['bob', () => manager.save(Object.assign(article, { title: 'b' })), ['ann', 'bob', null]],
      ['idle', () => manager.save(article), ['ann', 'bob', null]],
      ['cy', () => manager.softRemove(article), ['ann', 'cy', 'cy']],
      ['di', () => manager.recover(article), ['ann', 'di', null]],
      [null, () => manager.save(Object.assign(article, { title: 'c' })), ['ann', null, null]],
    ];
    for (const [actor, write, expected] of steps) {
      await audit.as(actor, write);
      expect(stampsOf(article), actor).toEqual(expected);
      expect(
        stampsOf(await manager.findOne(Article, { where: { id: 1 }, withDeleted: true })),
        actor,
      ).toEqual(expected);
    }
  });

  it("stamps writes that load no entity, and leaves the caller's values alone", async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    const articles = manager.getRepository(Article);
    const [inserted, changed] = [{ title: 'a', slug: 'a' }, Object.freeze({ title: 'b' })];
    const steps: [string, () => Promise<unknown>, unknown[]][] = [
      ['ann', () => articles.insert(inserted), ['ann', 'ann', null]],
      ['bob', () => articles.update(1, changed), ['ann', 'bob', null]],
      ['cy', () => articles.increment({ id: 1 }, 'views', 1), ['ann', 'cy', null]],
      ['di', () => articles.upsert({ slug: 'a', title: 'c', createdBy: 'x' }, ['slug']), ['ann', 'di', null]],
      ['ed', () => articles.softDelete(1), ['ann', 'ed', 'ed']],
      ['flo', () => articles.restore(1), ['ann', 'flo', null]],
      [
        'gus',
        () => articles.createQueryBuilder().update().set({ views: 9 }).callListeners(false).execute(),
        ['ann', 'gus', null],
      ],
    ];
    for (const [actor, write, expected] of steps) {
      await audit.as(actor, write);
      expect(stampsOf(await articles.findOne({ where: { id: 1 }, withDeleted: true })), actor).toEqual(
        expected,
      );
    }
    expect(inserted).not.toHaveProperty('createdBy');
    await audit.as('hal', () => articles.insert({ title: 'z', createdBy: 'import' }));
    expect(stampsOf(await articles.findOneBy({ title: 'z' }))).toEqual(['import', 'hal', null]);
  });

  it.runIf(kind === 'postgres')('does not count another actor as a changed value in an upsert', async () => {
    const { audit, manager } = await startApp(kind, newsroom);
    const upsert = (actor: string, title: string) =>
      audit.as(actor, async () => {
        await manager.upsert(
          Article,
          { slug: 'a', title },
          { conflictPaths: ['slug'], skipUpdateIfNoValuesChanged: true },
        );
        return (await manager.findOneBy(Article, { slug: 'a' })).updatedBy;
      });
    expect([await upsert('ann', 'a'), await upsert('bob', 'a'), await upsert('cy', 'b')]).toEqual([
      'ann',
      'ann',
      'cy',
    ]);
  });

  it('marks a @Column on either side of it, needs no audit table and adds no query', async () => {
    @Entity()
    class Memo {
      @PrimaryColumn('int') id: number;
      @CreatedBy() @Column('int', { name: 'creator' }) createdBy: number;
      @Column('int', { name: 'updater' }) @UpdatedBy() updatedBy: number;
    }
    const { audit, manager, query, dataSource } = await startApp(kind, { entities: [Memo] });
    const queries = vi.spyOn(dataSource.logger, 'logQuery');
    await audit.as('12', () => manager.insert(Memo, { id: 1 }));
    expect(queries).toHaveBeenCalledTimes(1);
    expect(await query('SELECT * FROM memo')).toEqual([{ id: 1, creator: 12, updater: 12 }]);
    await expect(query('SELECT * FROM audit_entry')).rejects.toThrow(/audit_entry/);
    await expect(manager.insert(Memo, { id: 2 })).rejects.toThrow(/Memo.createdBy is NOT NULL.*systemActor/);
    for (const actor of ['12abc', '1.5', '012', '99999999999']) {
      await expect(audit.as(actor, () => manager.insert(Memo, { id: 2 }))).rejects.toThrow(
        /does not fit Memo.createdBy/,
      );
    }
  });
});
