import { Injectable, Module } from '@nestjs/common';
import { AuditHealthIndicator, AuditModule, AuditService } from 'nestjs-audit-trail';
import { AuditCdcModule, LogCapture } from 'nestjs-audit-trail/cdc';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { type AppSetup, headlines, startApp } from '../../support/app.js';
import { describeOnSources, freshSource, prepareCapture, urlOf } from '../../support/capture.js';
import { availableKinds, freshDatabase } from '../../support/databases.js';
import { Article, newsroom } from '../../support/newsroom.js';
import { recorder, until } from '../../support/processors.js';
import { createRole } from '../../support/roles.js';
import { auditing, id, schema, text } from '../../support/schema.js';

const Note = schema('Note', { id, text: { ...text, name: 'body' } });

describeOnSources('an application in log mode', (kind) => {
  const start = async (setup: AppSetup, store: Parameters<typeof freshDatabase>[0] = kind) =>
    startApp(await freshSource(kind), { ...setup, store: await freshDatabase(store) });

  it.each(availableKinds)(
    'serves routes, the past, undo and processors from a store on %s',
    { tags: 'daily' },
    async (store) => {
      const got = recorder({ name: 'all' });
      const { audit, manager, url, entries, query, warnings } = await start(
        { ...newsroom, options: { http: { authorize: () => true } }, providers: [got.provider] },
        store,
      );
      await audit.as('ann', () => manager.insert(Article, { title: 'Draft' }));
      await audit.as('bob', () =>
        audit.with({ reason: 'Spam? */ 😀', requestId: 'r1' }, () => manager.delete(Article, 1)),
      );
      expect(await audit.at(Article, 1, { version: 1 })).toMatchObject({ title: 'Draft' });
      const { body } = await request(url).get('/audit/article/1').expect(200);
      expect(body.items[0]).toMatchObject({
        action: 'delete',
        actor: { type: 'User', id: 'bob' },
        reason: 'Spam? */ 😀',
        requestId: 'r1',
        origin: { table: 'article', ordinal: 1 },
      });
      await request(url).post('/audit/undo').send({ requestId: 'r1' }).expect(200);
      expect(await query('SELECT title, "createdBy" FROM article')).toEqual([
        { title: 'Draft', createdBy: 'ann' },
      ]);
      expect(headlines(await entries())).toEqual([
        'create Article 1',
        'delete Article 1',
        'create Article 1',
      ]);
      await until(() => expect(got.versions()).toEqual(['1v1', '1v2', '1v3']));
      expect((await request(url).get('/audit/status')).body).toMatchObject({
        ok: true,
        triggers: [],
        gaps: [],
        follower: { state: 'running' },
      });
      expect(
        await query(
          `SELECT count(*) AS n FROM information_schema.triggers WHERE event_object_schema = ${kind === 'postgres' ? `'public'` : 'database()'}`,
        ),
      ).toEqual([{ n: '0' }]);
      expect(warnings.join()).not.toMatch(/Nothing is recorded|tries again/);
    },
  );

  it('names the right actor for each of many writes on a small pool, and none for a stranger', async () => {
    const { audit, manager, entries, database } = await start({ ...auditing([Note]), orm: { poolSize: 3 } });
    const write = async (inner, n: number) => {
      await inner.insert(Note, { id: n, text: 'a' });
      await inner.query(`UPDATE note SET body = 'b' WHERE id = ${n}`);
      await inner.delete(Note, n);
    };
    await Promise.all(
      Array.from({ length: 150 }, (_, n) => {
        const work = () => (n % 2 ? write(manager, n) : manager.transaction((inner) => write(inner, n)));
        return n % 3 ? audit.as(`u${n}`, work) : work();
      }),
    );
    await database.outside('INSERT INTO note (id) VALUES (300)');
    const all = await entries();
    expect(all).toHaveLength(451);
    expect(
      all.filter(({ recordId, actor }) => actor?.id !== (+recordId % 3 ? `u${recordId}` : undefined)),
    ).toEqual([]);
  });

  it('records the writes of a module that starts, and one period for each type', async () => {
    @Injectable()
    class Seeder {
      constructor(
        private readonly dataSource: DataSource,
        private readonly audit: AuditService,
      ) {}
      onModuleInit = () => this.audit.as('seed', () => this.dataSource.manager.insert(Note, { id: 1 }));
    }
    @Module({
      providers: [
        {
          provide: Seeder,
          inject: [DataSource, AuditService],
          useFactory: (dataSource, audit) => new Seeder(dataSource, audit),
        },
      ],
    })
    class Seeding {}
    const { entries, queryStore } = await start({
      entities: [Note],
      imports: [Seeding, AuditModule.forFeature([Note])],
    });
    expect(await entries()).toMatchObject([{ action: 'create', actor: { id: 'seed' } }]);
    expect(await queryStore('SELECT type, gap FROM audit_entry_manifest')).toEqual([
      { type: 'Note', gap: null },
    ]);
  });

  it('says so where no follower runs, and does not guess the past', async () => {
    const { audit, manager, warnings, app, dataSource, database } = await start({
      ...auditing([Note]),
      follower: false,
      options: { followerTimeout: 200 },
    });
    expect(warnings).toEqual([
      'Nothing is recorded until "audit-trail cdc setup" has run for this store. [LOG_NOT_SET_UP]',
    ]);
    expect((await audit.status()).warnings).toMatchObject([{ code: 'LOG_NOT_SET_UP' }]);
    const capture = new LogCapture({
      dataSource,
      auditFeatures: [Note],
      source: urlOf(database),
      store: app.get('auditDataSource'),
    });
    await capture.setup();
    expect((await audit.status()).warnings).toEqual([]);
    await manager.insert(Note, { id: 1, text: 'a' });
    await expect(audit.at(Note, 1, { time: new Date() })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('cdc status'),
    });
    expect(await audit.status()).toMatchObject({ ok: false, follower: { state: 'stopped' } });
    expect((await app.get(AuditHealthIndicator).isHealthy('audit', { maxLag: 100 })).audit).toEqual({
      status: 'down',
      problems: [expect.stringContaining('The follower is stopped')],
    });
    onTestFinished(() => capture.stop());
    await capture.start();
    await until(async () =>
      expect(await audit.at(Note, 1, { time: new Date() })).toEqual({ id: 1, text: 'a' }),
    );
  });

  it('reads and reverts the entries of a follower that has only URLs', async () => {
    const { source, store, capture } = await prepareCapture(kind, { store: kind });
    await capture.setup();
    await capture.start();
    const { audit, manager, warnings } = await startApp(source, {
      ...auditing([Note]),
      store,
      follower: false,
      orm: { synchronize: false },
    });
    await manager.insert(Note, { id: 1, text: 'a' });
    await audit.as('ann', () => manager.update(Note, 1, { text: 'b' }));
    await audit.catchUp();
    const [updated] = (await audit.history(Note, 1)).items;
    expect(updated).toMatchObject({
      type: 'note',
      actor: { id: 'ann' },
      changes: { body: { from: 'a', to: 'b' } },
    });
    await audit.revert(updated);
    expect(await manager.findBy(Note, {})).toEqual([{ id: 1, text: 'a' }]);
    expect(warnings).toContainEqual(expect.stringContaining('The follower has only URLs'));
    expect((await audit.status()).warnings).toMatchObject([{ code: 'FOLLOWER_WITHOUT_ENTITIES' }]);
  });

  it('loses nothing to a rollback of the application on the SQLite connection that it shares', async () => {
    const { app, manager, entries } = await start(auditing([Note]), 'sqlite');
    const failing = app.get<DataSource>('auditDataSource').transaction(async (inner) => {
      await manager.insert(Note, { id: 1 });
      await until(async () => expect(await inner.query('SELECT id FROM audit_entry')).toHaveLength(1));
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    expect(headlines(await entries())).toEqual(['create Note 1']);
  });

  it.runIf(kind === 'mariadb')(
    'still waits for the follower after the table of marks was made anew',
    async () => {
      const setup = { ...auditing([Note]), store: await freshDatabase(kind), orm: { dropSchema: true } };
      const first = await startApp(await freshSource(kind), setup);
      for (let n = 0; n < 5; n++) await first.audit.catchUp();
      await first.close();
      const { manager, entries } = await startApp(first.database, setup);
      await manager.insert(Note, { id: 1 });
      expect(await entries()).toHaveLength(1);
    },
  );

  it('needs only to read the store', async () => {
    const setup = { ...auditing([Note]), store: await freshDatabase(kind) };
    const { database } = await startApp(await freshSource(kind), setup);
    const { name, url } = await createRole(setup.store);
    await setup.store.outside(
      `GRANT SELECT ON ${kind === 'postgres' ? 'ALL TABLES IN SCHEMA public' : `${setup.store.name}.*`} TO ${name}`,
    );
    const store = { ...setup.store, options: { ...setup.store.options, url } };
    const { audit, manager } = await startApp(database, {
      ...setup,
      store,
      follower: false,
      options: { schema: 'verify' },
    });
    await manager.insert(Note, { id: 1, text: 'a' });
    await manager.update(Note, 1, { text: 'b' });
    await audit.log('seen', { type: Note, id: 1 });
    await audit.revertTo(Note, 1, 1);
    expect(await audit.at(Note, 1, { version: 4 })).toEqual({ id: 1, text: 'a' });
  });

  it('with recordAll, records what the application skips', async () => {
    const { audit, manager, entries } = await start({ ...auditing([Note]), follower: { recordAll: true } });
    await audit.without(() => manager.insert(Note, { id: 1 }));
    expect(headlines(await entries())).toEqual(['create Note 1']);
  });

  it('runs a follower for another database, and refuses one that has nothing to follow', async () => {
    const { source, store, write, entries } = await prepareCapture(kind);
    await startApp('sqlite', {
      entities: [],
      imports: [
        AuditCdcModule.forRootAsync({ useFactory: () => ({ source: urlOf(source), store: urlOf(store) }) }),
      ],
    });
    await write('INSERT INTO note (id) VALUES (1)');
    await entries(1);
    await expect(startApp('sqlite', { entities: [], imports: [AuditCdcModule.forRoot()] })).rejects.toThrow(
      `needs AuditModule with capture: 'log'`,
    );
  });
});
