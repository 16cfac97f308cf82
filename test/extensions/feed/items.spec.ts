import { setTimeout as sleep } from 'node:timers/promises';
import { Test } from '@nestjs/testing';
import { Audited } from 'nestjs-audit-trail';
import { AuditFeedModule, Feed, FeedService } from 'nestjs-audit-trail/feed';
import { ChildEntity, Column, Entity, JoinColumn, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm';
import { describe, expect, it, vi } from 'vitest';
import { describeOn, describeOnEach, serverUrls } from '../../support/databases.js';
import { itemsOf, Member, MODES, startFeed, Task, tasks } from '../../support/feed.js';
import { redisClient } from '../../support/own-servers.js';
import { openTransaction, startRelay } from '../../support/processors.js';
import { id, schema, text } from '../../support/schema.js';

const withRedis = describe.skipIf(!serverUrls.redis);

const watchQueries = ({ dataSource }) => vi.spyOn(dataSource.logger, 'logQuery').mock.calls;

withRedis.each(MODES)('the feed of an entity that is %s', (mode) => {
  describeOnEach('items', (kind) => {
    it('tell each save and remove with its creator, target and stored attributes, and no secret', async () => {
      const store = {
        only: ['title', 'due'],
        computed: { loud: ({ title }) => title.toUpperCase() },
        creator: ['name', 'initial', 'password'],
        target: ['name'],
      };
      const app = await startFeed(kind, mode, { feed: { target: 'assignee', store } });
      const { audit, manager, feed, ann, bob, prefix } = app;
      const due = new Date('2027-01-02T03:04:05Z');
      await audit.as(ann, async () => {
        const task = await manager.save(
          manager.create(Task, { title: 'a', due, shareToken: 'hush', assignee: bob }),
        );
        await manager.save(Task, { id: 1, title: 'b', shareToken: 'hush-hush' });
        await manager.save(Task, { id: 1, assignee: ann });
        await manager.softRemove(Task, { id: 1 });
        await manager.recover(Task, { id: 1 });
        await manager.remove(task);
      });
      await itemsOf(6, () => feed.of(Task, 1));

      const queries = watchQueries(app);
      const items = (await feed.of('task', { id: 1 })).items.reverse();
      expect(queries).toEqual([]);
      expect(items[0]).toEqual({
        id: expect.any(String),
        subject: { type: 'Task', id: '1', attributes: { title: 'a', due, loud: 'A' } },
        action: 'create',
        changes: {
          id: { from: null, to: 1 },
          title: { from: null, to: 'a' },
          due: { from: null, to: due },
          shareToken: { redacted: true },
          assignee: { from: null, to: 2 },
        },
        creator: { type: 'Member', id: '1', attributes: { name: 'Ann', initial: 'A' } },
        target: { type: 'Member', id: '2', attributes: { name: 'Bob' } },
        at: expect.any(Date),
        version: mode === 'audited' ? 1 : null,
        expiresIn: null,
      });
      expect(
        items
          .slice(1)
          .map(({ action, changes, subject, target }) => [
            action,
            changes,
            subject.attributes.loud,
            target.id,
          ]),
      ).toEqual([
        ['update', { title: { from: 'a', to: 'b' }, shareToken: { redacted: true } }, 'B', '2'],
        ['update', { assignee: { from: 2, to: 1 } }, 'B', '1'],
        ['softDelete', { deletedAt: { from: null, to: expect.any(Date) } }, 'B', '1'],
        ['restore', { deletedAt: { from: expect.any(Date), to: null } }, 'B', '1'],
        [
          'delete',
          expect.objectContaining({ title: { from: 'b', to: null }, shareToken: { redacted: true } }),
          'B',
          '1',
        ],
      ]);
      const pages = [
        await feed.by(ann),
        await feed.for(ann),
        await feed.for(bob),
        await feed.involving(ann),
        await feed.by(bob),
      ];
      expect(pages.map((page) => page.items.length)).toEqual([6, 4, 2, 6, 0]);

      const redis = redisClient(serverUrls.redis);
      const stored = await Promise.all(
        (await redis.keys(`${prefix}{*`)).map((key) => redis.zrange(key, 0, -1)),
      );
      expect(stored.flat()).toHaveLength(18);
      expect(stored.join()).not.toMatch(/hush|hunter2/);
    });

    it('come only of what commits, and not of writes inside `without`', async () => {
      const app = await startFeed(kind, mode, { options: { systemActor: 'robot' } });
      const { audit, manager, feed } = app;
      const save = (through, title: string) => through.save(Task, { title });
      const fail = (through, title: string) =>
        through
          .transaction((inner) => save(inner, title).then(() => Promise.reject(new Error())))
          .catch(() => {});
      await fail(manager, 'rolled back');
      await audit.without(() => save(manager, 'without'));
      const open = await openTransaction(app);
      await save(open.manager, 'a');
      await fail(open.manager, 'savepoint');
      await open.manager.transaction((inner) => save(inner, 'b'));
      await sleep(50);
      expect((await feed.by('robot')).items).toEqual([]);
      await open.commit();
      await manager.save(Task, { title: 'c' }, { transaction: false });
      expect((await itemsOf(3, () => feed.by('robot'))).map(({ changes }) => changes.title.to)).toEqual([
        'c',
        'b',
        'a',
      ]);
    });

    it('load their entities in one query per type, with any kind of key', async () => {
      const Team = schema('Team', {
        region: { ...text, nullable: false, primary: true },
        number: { type: 'int', primary: true },
        name: text,
      });
      const bytes = {
        postgres: { type: 'bytea' },
        mariadb: { type: 'varbinary', length: 8 },
        sqlite: { type: 'blob' },
      }[kind];
      const Device = schema(
        'Device',
        { key: { ...bytes, primary: true }, name: text },
        { relations: { team: { type: 'many-to-one', target: 'Team' } } },
      );
      const app = await startFeed(kind, mode, {
        entities: [Member, Team, Device],
        feed: { target: 'team', store: { target: ['name'] } },
      });
      const { audit, manager, feed, ann, bob } = app;
      const team = await manager.save(Team, { region: 'a:}"', number: 7, name: 'Ops' });
      const keys = [Buffer.from([0, 255]), Buffer.from([1]), Buffer.from([2])];
      for (const [n, actor] of [ann, bob, { type: 'Job', id: 'x' }].entries())
        await audit.as(actor, () => manager.save(Device, { key: keys[n], name: `d${n}`, team }));
      const items = await itemsOf(3, () => feed.for({ type: 'Team', id: JSON.stringify(['a:}"', '7']) }));
      expect(items[2]).toMatchObject({
        changes: { key: { to: keys[0] } },
        target: { attributes: { name: 'Ops' } },
      });
      expect((await feed.of(Device, keys[0])).items).toEqual([items[2]]);
      await audit.without(() => manager.delete(Device, { key: keys[1] }));

      const queries = watchQueries(app);
      const loaded = await feed.load(items);
      expect(queries).toHaveLength(3);
      expect(
        loaded.map((item) => [item.subject, item.creator, item.target].map(({ entity }) => entity?.name)),
      ).toEqual([
        ['d2', undefined, 'Ops'],
        [undefined, 'Bob', 'Ops'],
        ['d0', 'Ann', 'Ops'],
      ]);
      expect(loaded[2].creator.entity).toBeInstanceOf(Member);
    });
  });

  it('counts what `only`, `on`, `if` and `unless` say', async () => {
    const subjects = [];
    const { manager, feed, bob } = await startFeed('sqlite', mode, {
      feed: {
        only: ['status'],
        on: ['create', 'update'],
        if: async (task: Task) => subjects.push(task) && task.title !== 'private',
        unless: (_, { changes }) => changes.status?.to === 'spam',
      },
    });
    await manager.save(Task, { title: 'a', assignee: bob, shareToken: 'hush' });
    for (const change of [{ title: 'private' }, { status: 'hidden' }, { title: 'b' }, { status: 'spam' }])
      await manager.save(Task, { id: 1, ...change });
    await manager.softRemove(Task, { id: 1 });
    await manager.recover(Task, { id: 1 });
    await manager.save(Task, { id: 1, title: 'c', status: 'done' });
    expect((await itemsOf(2, () => feed.of(Task, 1))).map(({ changes }) => changes)).toEqual([
      { status: { from: 'spam', to: 'done' } },
      {},
    ]);
    expect(subjects[0]).toBeInstanceOf(Task);
    expect(subjects[0]).toMatchObject({ id: 1, title: 'a', assignee: { id: 2 } });
    expect(subjects[0].shareToken).toBeUndefined();
  });

  it('takes creator and target from the module, unless the entity names its own', async () => {
    const shared = {
      creator: ({ title }) => ({ type: 'Team', id: title }),
      target: 'assignee',
      store: { target: ['name'] },
    };
    const people = async (options) => {
      const { audit, manager, feed, bob } = await startFeed('sqlite', mode, { shared, feed: options });
      await audit.as('ann', () => manager.save(Task, { title: 'ops', status: 'cy', assignee: bob }));
      const [{ creator, target }] = await itemsOf(1, () => feed.of(Task, 1));
      return [creator, target].map((one) => one && [one.type, one.id, one.attributes.name].join());
    };
    expect(await people({})).toEqual(['Team,ops,', 'Member,2,Bob']);
    expect(await people({ creator: ({ assignee }) => assignee, target: 'status' })).toEqual([
      'Member,2,',
      'User,cy,',
    ]);
    expect(await people({ creator: (_, { actor }) => actor, target: null })).toEqual(['User,ann,', null]);
  });

  it('knows the type of a related entity that has no class', async () => {
    const Pin = schema('Pin', { id }, { relations: { team: { type: 'many-to-one', target: 'Team' } } });
    const { manager, feed } = await startFeed('sqlite', mode, {
      entities: [schema('Team', { id }), Pin],
      feed: { target: ({ team }) => team },
    });
    await manager.save(Pin, { id: 1, team: await manager.save('Team', { id: 5 }) });
    expect(await itemsOf(1, () => feed.of(Pin, 1))).toMatchObject([{ target: { type: 'Team', id: '5' } }]);
  });

  it('stores all but `except` and the secrets, and keeps the types of values', async () => {
    const odd = {
      big: 2n ** 70n,
      nan: NaN,
      bytes: Buffer.from('a'),
      $date: 'text',
      list: [{ $$x: new Date(5) }],
    };
    const { manager, feed } = await startFeed('sqlite', mode, {
      feed: {
        redact: ['status'],
        store: { except: ['updatedAt', 'deletedAt', 'due', 'assignee'], computed: { odd: () => odd } },
      },
    });
    await manager.save(Task, { title: 'a', status: 'hush', shareToken: 'hush' });
    const [{ subject, changes }] = await itemsOf(1, () => feed.of(Task, 1));
    expect(subject.attributes).toEqual({ id: 1, title: 'a', odd });
    expect(changes.status).toEqual({ redacted: true });
  });

  it('serves a data source that the application connects itself', async () => {
    const { dataSource, feed } = await startFeed('sqlite', mode, {
      entities: [schema('Pin', { id })],
      orm: { manualInitialization: true },
    });
    await (await dataSource.initialize()).manager.save('Pin', { id: 1 });
    await itemsOf(1, () => feed.of('Pin', 1));
  });

  it('lets no function that throws fail a write or cost another item', async () => {
    const computed = { fragile: ({ title }) => title.match(/1|2/)[0] };
    const { manager, feed, errors } = await startFeed('sqlite', mode, {
      feed: { store: { computed } },
      options: { systemActor: 'a' },
    });
    await manager.save(Task, tasks(3));
    await itemsOf(2, () => feed.by('a'));
    expect(errors).toEqual([
      expect.stringMatching(mode === 'audited' ? /has parked entry 1/ : /item of Task is lost/),
    ]);
  });

  it('works by decorator, with inheritance, a lazy relation and its id column', async () => {
    @Entity()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    @Feed({
      target: 'reader',
      store: { computed: { readerId: async (post: Post) => (await post.reader).id } },
    })
    class Post {
      @PrimaryColumn('int') id: number;
      @Column('int', { nullable: true }) readerId: number;
      @ManyToOne(() => Member, { lazy: true }) @JoinColumn({ name: 'readerId' }) reader: Promise<Member>;
    }
    @ChildEntity()
    class Poll extends Post {}
    if (mode === 'audited') Audited()(Post);
    const { app, manager } = await startRelay('sqlite', [], {
      entities: [Member, Post, Poll],
      imports: [
        AuditFeedModule.forRootAsync({
          useFactory: async () => ({ redis: serverUrls.redis, prefix: `${Math.random()}:` }),
        }),
      ],
    });
    await manager.save(Member, { name: 'Ann' });
    await manager.save(manager.create(Poll, { id: 1, readerId: 1 }));
    const feed = app.get(FeedService);
    expect(await itemsOf(1, () => feed.of(Post, 1))).toMatchObject([
      { subject: { type: 'Poll', attributes: { readerId: 1 } }, target: { type: 'Member', id: '1' } },
    ]);
    expect((await feed.of(Poll, 1)).items).toHaveLength(1);
  });

  it.each([
    [{ feed: { onyl: [] } }, /"onyl" is unknown.*"only"/],
    [{ feed: { only: ['titel'] } }, /"only" names "titel".*"title"/],
    [{ feed: { only: ['updatedAt'] } }, /"updatedAt", whose changes are not recorded/],
    [{ feed: { store: { only: ['shareToken'] } } }, /"shareToken", which is a secret/],
    [{ feed: { target: 'shareToken' } }, /which is a secret/],
    [{ feed: { store: { only: [], except: [] } } }, /not both/],
    [{ feed: { ttl: '5 m' } }, /"ttl" must be a time/],
    [{ feed: { if: { status: 'a' } } }, /"if" must be a function/],
    [{ shared: { target: 'asignee' } }, /which no entity with a feed has.*"assignee"/],
    [{ shared: { prefix: '{a}' } }, /"prefix" must be text without/],
    [{ shared: { redis: 'user:pw@localhost' } }, /^(?!.*pw).*"redis" must be a redis/],
    [{ shared: { redis: undefined } }, /"redis" must be/],
  ])('refuses %j at start', async (setup, message) => {
    await expect(startFeed('sqlite', mode, setup as never)).rejects.toThrow(message);
  });
});

withRedis('the feed of an entity that is audited', () => {
  describeOnEach('far behind', (kind) => {
    it('shows each record as it was at its entry, through every write path', async () => {
      const setup = {
        feed: { target: 'assignee', store: { only: ['title', 'status'] } },
        options: { systemActor: 'a' },
      };
      const writer = await startFeed(kind, 'audited', {
        ...setup,
        options: { ...setup.options, relay: { enabled: false } },
      });
      const { manager, database, bob } = writer;
      await manager.insert(Task, [{ title: 'long', assignee: bob }, { title: 'short' }]);
      await manager.update(Task, 2, { status: 'open' });
      await manager.update(Task, 1, { status: 'open' });
      // The first batch ends here, with many versions of one record and few of the other still to come.
      await manager.insert(Task, tasks(496));
      await database.outside(`UPDATE task SET title = 'outside' WHERE id = 2`);
      await manager.delete(Task, 2);
      await manager.update(Task, 1, { assignee: null });
      for (let n = 0; n < 120; n++) await manager.update(Task, 1, { title: `t${n}` });

      const { feed, relay } = await startFeed(database, 'audited', setup);
      await relay.caughtUp();
      const summary = async (id: number) =>
        (await feed.of(Task, id, { limit: 200 })).items
          .reverse()
          .map(({ subject, target }) => [...Object.values(subject.attributes), target?.id].join());
      expect(await summary(2)).toEqual(['short,,', 'short,open,', 'outside,open,', 'outside,open,']);
      expect((await summary(1)).slice(0, 5)).toEqual([
        'long,,2',
        'long,open,2',
        'long,open,',
        't0,open,',
        't1,open,',
      ]);
    });
  });

  it('stores no secret whose column was renamed to look harmless', async () => {
    const setup = (name: string) => ({
      entities: [schema('Login', { id, [name]: text })],
      feed: { store: { except: [] } },
    });
    const before = await startFeed('sqlite', 'audited', setup('password'));
    await before.close();
    await before.database.outside('ALTER TABLE login RENAME COLUMN password TO word');
    const { manager, feed } = await startFeed(before.database, 'audited', setup('word'));
    await manager.insert('Login', { id: 1, word: 'hush' });
    const [{ subject, changes }] = await itemsOf(1, () => feed.of('Login', 1));
    expect([subject.attributes, changes.word]).toEqual([{ id: 1 }, { redacted: true }]);
  });

  it('takes the events that `on` names', async () => {
    const { audit, manager, feed } = await startFeed('sqlite', 'audited', {
      feed: { on: ['share'], store: { only: ['title'] } },
    });
    await manager.save(Task, { title: 'a' });
    for (const action of ['view', 'share']) await audit.log(action, { type: Task, id: 1 });
    expect(await itemsOf(1, () => feed.of(Task, 1))).toMatchObject([
      { action: 'share', subject: { attributes: { title: 'a' } } },
    ]);
  });
});

withRedis('the feed of an entity that is not audited', () => {
  describeOnEach('in the database', (kind) => {
    it('adds no table and no statement, and misses what is no save or remove', async () => {
      const app = await startFeed(kind, 'not audited', {
        feed: { target: 'assignee' },
        options: { systemActor: 'a' },
      });
      const { manager, feed, dataSource, query, bob } = app;
      await manager.insert(Task, { title: 'missed' });
      await manager.update(Task, 1, { title: 'missed again' });
      await manager.softDelete(Task, 1);
      await manager.delete(Task, 1);
      const queries = watchQueries(app);
      await manager.save(Task, { title: 'a', assignee: bob });
      expect(await itemsOf(1, () => feed.by('a'))).toMatchObject([{ changes: { title: { to: 'a' } } }]);
      expect(
        queries.map(([sql]) => sql).filter((sql) => /^(INSERT|UPDATE|DELETE)|member|audit/.test(sql)),
      ).toHaveLength(1);
      await expect(query('SELECT * FROM audit_entry_format')).rejects.toThrow(/exist|no such table/);

      await dataSource.destroy();
      await (await dataSource.initialize()).manager.save(Task, { title: 'after a reconnect' });
      await itemsOf(2, () => feed.by('a'));
    });

    it('reads the targets that a save or remove was not given, in one query', async () => {
      const app = await startFeed(kind, 'not audited', { feed: { target: 'assignee' } });
      const { manager, feed, ann, bob } = app;
      await manager.insert(Task, [
        ...tasks(2, { assignee: ann }),
        ...tasks(1, { assignee: bob }),
        ...tasks(1),
      ]);
      const loaded = await manager.find(Task);
      const queries = watchQueries(app);
      await manager.save(loaded.map((task) => Object.assign(task, { status: 'done' })));
      expect(queries.filter(([sql]) => /FROM .task. .saved./.test(sql))).toHaveLength(1);
      await manager.remove(loaded);
      await itemsOf(4, () => feed.for(ann));
      expect(await itemsOf(2, () => feed.for(bob))).toMatchObject([
        { changes: { assignee: { from: 2, to: null } } },
        { action: 'update' },
      ]);
      expect((await itemsOf(2, () => feed.of(Task, 4))).map(({ target }) => target)).toEqual([null, null]);
    });
  });

  describeOn('postgres', 'after an error that the application caught', () => {
    it('has no item for a COMMIT that rolled back', async () => {
      const { manager, feed } = await startFeed('postgres', 'not audited', { options: { systemActor: 'a' } });
      await manager.transaction(async (inner) => {
        await inner.save(Task, { title: 'lost' });
        await inner.query('SELECT 1 / 0').catch(() => {});
      });
      await manager.save(Task, { title: 'kept' });
      expect(await itemsOf(1, () => feed.by('a'))).toMatchObject([{ changes: { title: { to: 'kept' } } }]);
    });
  });
});

it('says that the feed needs AuditModule', async () => {
  const module = Test.createTestingModule({
    imports: [AuditFeedModule.forRoot({ redis: 'redis://127.0.0.1' })],
  });
  await expect(module.compile()).rejects.toThrow('AuditFeedModule needs AuditModule');
});
