import { randomUUID } from 'node:crypto';
import { AuditModule, type AuditedRepository, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { AuditFeedModule, FeedService } from 'nestjs-audit-trail/feed';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startPostgres } from '../../servers/postgres.js';
import { startApp } from '../../support/app.js';
import { freshDatabase, serverUrls } from '../../support/databases.js';
import { itemsOf } from '../../support/feed.js';
import { lacks } from '../../support/own-servers.js';
import { recorder, until } from '../../support/processors.js';
import { id, schema, text } from '../../support/schema.js';

const Note = schema('Note', { id, text, version: { type: 'int', version: true } });

describe.skipIf(lacks('pg_basebackup'))('a read replica (postgres)', { tags: 'extended' }, () => {
  let primary, standby;
  beforeAll(async () => {
    primary = await startPostgres();
    standby = await startPostgres([], { standbyOf: primary.url });
  });
  afterAll(() => Promise.all([standby?.stop(), primary?.stop()]));

  /** Note 1 has two versions, and the replica stands still after the first. */
  async function startLagging({ replication = {}, imports = [], providers = [] } = {}) {
    const control = await new DataSource({ type: 'postgres', url: standby.url }).initialize();
    onTestFinished(() => control.destroy());
    const replayed = async () => {
      await database.outside(
        'SET synchronous_commit = on',
        `SELECT pg_logical_emit_message(true, 'flush', '')`,
      );
      const [{ lsn }] = await database.outside('SELECT pg_current_wal_lsn() AS lsn');
      await until(async () =>
        expect(await control.query(`SELECT pg_last_wal_replay_lsn() >= '${lsn}' AS has`)).toEqual([
          { has: true },
        ]),
      );
    };
    const resume = () => control.query('SELECT pg_wal_replay_resume()').then(replayed);
    const database = await freshDatabase('postgres', primary.url);
    await replayed();
    const slave = Object.assign(new URL(standby.url), { pathname: `/${database.name}` }).href;
    const app = await startApp(database, {
      entities: [Note],
      imports: [AuditModule.forFeature([Note]), ...imports],
      providers,
      options: { http: { authorize: () => true }, relay: { pollInterval: 10 } },
      orm: {
        url: undefined,
        replication: { master: { url: database.options.url }, slaves: [{ url: slave }], ...replication },
      },
    });
    await app.audit.as('ann', () => app.manager.insert(Note, { id: 1, text: 'first' }));
    await replayed();
    await control.query('SELECT pg_wal_replay_pause()');
    onTestFinished(resume);
    await until(async () =>
      expect(await control.query('SELECT pg_get_wal_replay_pause_state() AS state')).toEqual([
        { state: 'paused' },
      ]),
    );
    await app.audit.as('bob', () => app.manager.update(Note, 1, { text: 'second' }));
    return { ...app, resume };
  }

  it('serves lists, streams and exports', { tags: 'daily' }, async () => {
    const { audit, entries, url, resume } = await startLagging();
    const counts = async () => [
      (await audit.history(Note, 1)).items.length,
      (await audit.find()).items.length,
      (await audit.histories(Note, [1])).get('1').length,
      (await entries()).length,
      (await request(url).get('/audit/Note/1')).body.items.length,
      (await request(url).get('/audit/export?format=ndjson').responseType('blob')).body
        .toString()
        .trim()
        .split('\n').length,
    ];
    expect(new Set(await counts())).toEqual(new Set([1]));
    await resume();
    // The first export has left an entry.
    expect(await counts()).toEqual([2, 3, 2, 3, 2, 3]);
  });

  it('is passed by in a transaction', async () => {
    const { audit, dataSource } = await startLagging();
    expect((await dataSource.transaction((manager) => audit.find({ manager }))).items).toHaveLength(2);
  });

  it('is passed by under defaultMode "master"', async () => {
    const { entries } = await startLagging({ replication: { defaultMode: 'master' } });
    expect(await entries()).toHaveLength(2);
  });

  it('does not hold back time travel, reverts, processors or the repository', async () => {
    const processor = recorder({ name: 'all' });
    const { app, audit } = await startLagging({ providers: [processor.provider] });
    expect(await audit.at(Note, 1, { version: 2 })).toMatchObject({ text: 'second' });
    expect((await audit.blame(Note, 1)).text.actor.id).toBe('bob');
    await audit.revertTo(Note, 1, 1);
    await until(() => expect(processor.versions()).toEqual(['1v1', '1v2', '1v3']));
    const note = { id: 1, version: 1 };
    await app.get<AuditedRepository<object>>(getAuditedRepositoryToken(Note)).touch(note);
    expect(note.version).toBe(4);
  });

  it.skipIf(!serverUrls.redis)('does not hold back the attributes in the feed', async () => {
    const { app, audit, manager } = await startLagging({
      imports: [
        AuditFeedModule.forRoot({ redis: serverUrls.redis, prefix: `${randomUUID()}:` }),
        AuditFeedModule.forFeature([{ entity: Note, store: { creator: ['text'] } }]),
      ],
    });
    await audit.as({ type: 'Note', id: 1 }, () => manager.insert(Note, { id: 2 }));
    const [item] = await itemsOf(1, () => app.get(FeedService).of(Note, 2));
    expect(JSON.stringify(item.creator)).toContain('second');
  });
});
