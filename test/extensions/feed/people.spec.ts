import { Inject } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { AuditModule, AuditProcessor, CopyProcessor } from 'nestjs-audit-trail';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, freshDatabase, serverUrls } from '../../support/databases.js';
import { itemsOf, Member, MODES, startFeed, Task } from '../../support/feed.js';

describe.skipIf(!serverUrls.redis)('people in the feed', () => {
  describeOn('sqlite', 'and in copies', (kind) => {
    const options = { actorEntity: Member };

    it.each(MODES)('are one person in every shape, where the entity is %s', async (mode) => {
      const setup = { options, feed: { store: { creator: ['name'] } } };
      const { audit, manager, feed, ann, bob } = await startFeed(kind, mode, setup);
      for (const actor of [ann, { sub: '1' }, bob])
        await audit.as(actor, () => manager.save(Task, { title: 'a' }));
      await itemsOf(1, () => feed.by(2));
      const items = await itemsOf(2, () => feed.by(ann));
      expect(
        (await feed.load(items)).map(({ creator }) => [creator.attributes.name, creator.entity.name]),
      ).toEqual([
        ['Ann', 'Ann'],
        ['Ann', 'Ann'],
      ]);
      expect((await audit.erase({ type: Member, id: 1, dryRun: true })).elsewhere).toEqual({ feed: 2 });
      expect((await audit.erase({ actor: ann })).elsewhere).toEqual({ feed: 2 });
      expect([(await feed.by(1)).items.length, (await feed.by(bob)).items.length]).toEqual([0, 1]);
    });

    it('are refused where an item may be theirs or not', async () => {
      const { audit, manager, feed, ann } = await startFeed(kind, 'not audited');
      await audit.as({ sub: '1' }, () => manager.save(Task, { title: 'a' }));
      await itemsOf(1, () => feed.by(1));
      await expect(feed.by(ann)).rejects.toThrow(/"actorEntity"/);
      await expect(audit.erase({ actor: ann })).rejects.toThrow(/"actorEntity"/);
    });

    it.each(MODES)(
      'lose the items that they made as an impersonator, where the entity is %s',
      async (mode) => {
        const { audit, manager, feed, ann, bob } = await startFeed(kind, mode, { options });
        await audit.as(bob, () => manager.save(Task, { title: 'a' }), { impersonator: 1 });
        await audit.as(bob, () => manager.save(Task, { title: 'b' }));
        await itemsOf(2, () => feed.by(bob));
        await audit.erase({ actor: ann });
        expect((await feed.by(bob)).items).toMatchObject([{ subject: { id: '2' } }]);
      },
    );

    it("lose an impersonator whom another process erases, and keep the user's own", async () => {
      const archive = await freshDatabase('sqlite');
      @AuditProcessor({ name: 'copy', from: 'beginning', filter: { type: Task } })
      class Archive extends CopyProcessor {
        constructor(@Inject(getDataSourceToken('archive')) target) {
          super(target);
        }
      }
      const { audit, manager, feed, relay, bob, database } = await startFeed(kind, 'audited', {
        providers: [Archive],
        imports: [TypeOrmModule.forRoot({ ...archive.options, name: 'archive' } as never)],
      });
      await audit.as(bob, () => manager.save(Task, { title: 'a' }), { impersonator: 'ann' });
      await audit.as(bob, () => manager.save(Task, { title: 'b' }));
      await relay.caughtUp();
      const copied = () => archive.outside('SELECT actor_id, meta FROM audit_entry ORDER BY id');
      expect(JSON.stringify(await copied())).toContain('User:ann');

      const other = await startApp(database, {
        entities: [Member, Task],
        imports: [AuditModule.forFeature([Task])],
      });
      await other.audit.erase({ actor: 'ann' });
      await relay.caughtUp();
      expect(await copied()).toEqual(Array(2).fill({ actor_id: '2', meta: null }));
      expect((await feed.by(bob)).items).toMatchObject([{ subject: { id: '2' } }]);
    });
  });
});
