import { Audited } from 'nestjs-audit-trail';
import { Column, DataSource, Entity, JoinColumn, ManyToOne, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOnEach, freshDatabase } from '../support/databases.js';

const text = (options = {}) => Column('varchar', { length: 50, nullable: true, ...options });

describeOnEach('a mapping that TypeORM accepts', (kind) => {
  it('is audited where two composite foreign keys point at each other', async () => {
    @Entity()
    @Audited()
    class Page {
      @PrimaryColumn('int') id: number;
      @Column('int', { nullable: true }) draftId: number;
      @ManyToOne('Draft')
      @JoinColumn([
        { name: 'draftId', referencedColumnName: 'id' },
        { name: 'id', referencedColumnName: 'pageId' },
      ])
      draft: object;
    }
    @Entity()
    class Draft {
      @PrimaryColumn('int') id: number;
      @PrimaryColumn('int') pageId: number;
      @ManyToOne('Page') @JoinColumn({ name: 'pageId' }) page: object;
    }
    const { query, entries } = await startApp(kind, { entities: [Page, Draft] });
    await query('INSERT INTO page (id) VALUES (1)');
    await query('INSERT INTO draft (id, "pageId") VALUES (5, 1)');
    await query('UPDATE page SET "draftId" = 5');
    const all = await entries();
    expect(headlines(all)).toEqual(['create Page 1', 'update Page 1']);
    expect(all[1].changes).toEqual({ draftId: { from: null, to: 5 } });
  });

  it('is audited where an ignored column is not in the table, and is told to ignore one that is recorded', async () => {
    const memoWith = (options) => {
      @Entity()
      @Audited(options)
      class Memo {
        @PrimaryColumn('int') id: number;
        @text() title: string;
        @Column('int', { select: false, insert: false, nullable: true }) score: number;
      }
      return Memo;
    };
    const database = await freshDatabase(kind);
    await database.outside('CREATE TABLE memo (id int PRIMARY KEY, title varchar(50))');
    const start = (Memo) => startApp(database, { entities: [Memo], orm: { synchronize: false } });
    await expect(start(memoWith({}))).rejects.toThrow('list "score" in "ignore"');

    const Memo = memoWith({ ignore: ['score'] });
    const { manager, audit, entries, warnings } = await start(Memo);
    await manager.save(Memo, { id: 1, title: 'Draft' });
    await manager.update(Memo, 1, { title: 'Final' });
    expect(await audit.at(Memo, 1, { version: 1 })).toMatchObject({ title: 'Draft' });
    await manager.delete(Memo, 1);
    await audit.revert((await entries()).at(-1));
    expect(await manager.find(Memo)).toEqual([{ id: 1, title: 'Final' }]);
    expect([(await audit.status()).ok, warnings]).toEqual([true, []]);
  });

  it("has one entry for a subclass on its parent's table, and a remedy for the subclass's own columns", async () => {
    async function write(marked: 'Member' | 'Trainer') {
      @Entity('member')
      class Member {
        @PrimaryColumn('int') id: number;
        @text() name: string;
      }
      @Entity('member')
      class Trainer extends Member {
        @text() licence: string;
      }
      Audited()({ Member, Trainer }[marked]);
      const database = await freshDatabase(kind);
      await (
        await new DataSource({ ...database.options, entities: [Trainer], synchronize: true }).initialize()
      ).destroy();
      const { manager, entries, warnings } = await startApp(database, {
        entities: [Member, Trainer],
        orm: { synchronize: false },
      });
      await manager.save(Trainer, { id: 1, name: 'Ann', licence: 'A' });
      return [
        (await entries()).map(({ type, changes }) => `${type}: ${Object.keys(changes).sort()}`),
        warnings,
      ];
    }
    expect(await write('Member')).toEqual([
      ['Member: id,name'],
      [expect.stringContaining('Trainer.licence')],
    ]);
    expect(await write('Trainer')).toEqual([['Trainer: id,licence,name'], []]);
  });
});
