import { connect } from 'node:net';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import request from 'supertest';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { listen } from '../../support/events.js';
import { globalHeaderGuard, signedIn } from '../../support/http.js';
import { Article, newsroom } from '../../support/newsroom.js';
import { Note, notes, openTransaction, startRelay, until } from '../../support/processors.js';

const open = (live = {}) => ({ options: { http: { authorize: () => true, live } } });

describeOnEach('GET /audit/live', (kind) => {
  it('sends what GET /audit would find, for each filter', async () => {
    const { url, audit, manager } = await startRelay(kind, [], { ...newsroom, imports: [], ...open() });
    await manager.insert(Article, { title: 'Earlier', tenant: 'old' });
    const queries = [
      '',
      'type=article&id=02',
      'action=update&action=delete',
      'actor=User:ann',
      'tenant=acme',
      'field=views',
      'requestId=r',
      'until=2020-01-01',
      'since=2020-01-01&type=Event',
      'field=Title&to=c',
      'text=DATA:',
      'action=deleted&meta.ticket=1',
    ];
    const clients = await Promise.all(queries.map((query) => listen(`${url}/audit/live?${query}`)));
    await audit.as('ann', () =>
      manager.save(Article, [{ title: 'a\n\ndata: b\r\u2028', tenant: 'acme' }, { title: 'b' }]),
    );
    await audit.with({ requestId: 'r' }, () => manager.update(Article, 2, { title: 'c' }));
    await audit.with({ meta: { ticket: 1 } }, () => manager.delete(Article, 3));
    await audit.log('login');
    await until(() => expect(clients[0].entries).toHaveLength(5));
    for (const [position, query] of queries.entries()) {
      const { items } = (await request(url).get(`/audit?${query}`)).body;
      await until(() =>
        expect(clients[position].entries).toEqual(items.filter(({ id }) => id !== '1').reverse()),
      );
    }
    expect(clients.map(({ entries }) => entries.length)).toEqual([5, 2, 2, 2, 2, 3, 1, 0, 1, 1, 2, 1]);
  });

  it('resumes on another replica, from an event or from the start of the stream', async () => {
    const first = await startRelay(kind, [], open());
    const second = await startRelay(first.database, [], open());
    await first.manager.insert(Note, { id: 1 });
    const client = await listen(`${first.url}/audit/live`);
    const start = client.lastId;
    await second.manager.insert(Note, notes(2, 2));
    await until(() => expect(client.versions()).toEqual(['2v1', '3v1']));
    await first.close();
    await until(() => expect(client.isClosed).toBe(true));
    await second.manager.insert(Note, notes(450, 4));

    const resumed = await listen(`${second.url}/audit/live?lastEventId=0`, {
      'last-event-id': client.ids[0],
    });
    const fromStart = await listen(`${second.url}/audit/live?lastEventId=${start}`);
    await until(() => expect(resumed.versions()).toEqual(notes(451, 3).map(({ id }) => `${id}v1`)));
    await until(() => expect(fromStart.versions()).toEqual(['2v1', ...resumed.versions()]));
  });
});

for (const kind of ['postgres', 'mariadb'] as const) {
  describeOn(kind, 'GET /audit/live', () => {
    it('sends an entry that commits late, also to a client that was away then', async () => {
      const app = await startRelay(kind, [], open());
      const [stays, leaves] = [await listen(`${app.url}/audit/live`), await listen(`${app.url}/audit/live`)];
      const [late, doomed] = [await openTransaction(app), await openTransaction(app)];
      await late.manager.insert(Note, { id: 1 });
      await doomed.manager.insert(Note, { id: 2 });
      await app.manager.insert(Note, { id: 3 });
      await until(() => expect([stays.versions(), leaves.versions()]).toEqual([['3v1'], ['3v1']]));
      leaves.close();
      await doomed.rollBack();
      await late.commit();
      const back = await listen(`${app.url}/audit/live`, { 'last-event-id': leaves.lastId });
      await until(() => expect([stays.versions(), back.versions()]).toEqual([['3v1', '1v1'], ['1v1']]));
    });
  });
}

describeOn('postgres', 'many live clients', () => {
  it('share their queries', async () => {
    const { url, dataSource, manager } = await startRelay('postgres', [], {
      options: { ...open().options, relay: { pollInterval: 100 } },
    });
    const clients = await Promise.all(notes(100).map(() => listen(`${url}/audit/live`)));
    const acquired = vi.fn();
    dataSource.driver['master'].on('acquire', acquired);
    const start = performance.now();
    for (const note of notes(5)) {
      await manager.insert(Note, note);
      await until(() => expect(clients.every(({ entries }) => entries.length === note.id)).toBe(true));
    }
    const polls = Math.ceil((performance.now() - start) / 100);
    expect(acquired.mock.calls.length / polls).toBeLessThan(clients.length / 5);
  });
});

describe.each([
  ['Express', () => undefined],
  ['Fastify', () => new FastifyAdapter()],
])('GET /audit/live on %s', (_, adapter) => {
  it('asks `authorize`, stays within its filter, and refuses bad requests before the stream begins', async () => {
    const authorize = vi.fn(({ user }) => user && { tenant: user.tenant });
    const { url, manager } = await startRelay('sqlite', [], {
      ...newsroom,
      imports: [],
      adapter: adapter(),
      providers: [globalHeaderGuard],
      options: { http: { authorize } },
      configure: (app) => app.enableCors(),
    });
    const ann = signedIn({ id: 'ann', tenant: 'acme' });
    await request(url).get('/audit/live?type=Nothing').expect(403);
    await request(url).get('/audit/live?type=Nothing').set(ann).expect(404);
    for (const query of [
      'limit=5',
      'since=yesterday',
      'id=1',
      'lastEventId=x',
      'lastEventId=1;2',
      'lastEventId=5~7',
    ])
      await request(url).get(`/audit/live?${query}`).set(ann).expect(400);
    await request(url).head('/audit/live').set(ann).expect(200);

    await manager.insert(Article, { title: 'a', tenant: 'other' });
    const client = await listen(`${url}/audit/live?type=ARTICLE&tenant=other&tenant=acme`, {
      ...ann,
      'last-event-id': '0',
    });
    expect(authorize.mock.lastCall[1]).toEqual({ action: 'read', type: 'Article' });
    expect(client.response.headers).toMatchObject({
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store, no-transform',
      'access-control-allow-origin': '*',
    });
    await manager.insert(Article, { title: 'b', tenant: 'acme' });
    await until(() => expect(client.versions()).toEqual(['2v1']));
  });

  it('drops a client that does not read, without buffering for it, and serves the others', async () => {
    const { app, url, manager } = await startRelay('sqlite', [], {
      adapter: adapter(),
      ...open({ stallTimeout: 1500 }),
    });
    const sockets = [];
    app.getHttpServer().on('connection', (socket) => sockets.push(socket));
    const slow = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void slow.destroy());
    slow.pause().write('GET /audit/live?lastEventId=0 HTTP/1.1\r\nHost: localhost\r\n\r\n');
    await until(() => expect(sockets).toHaveLength(1));
    const quick = await listen(`${url}/audit/live`);
    for (const { id } of notes(400)) await manager.insert(Note, { id, text: 'x'.repeat(100_000) });
    let buffered = 0;
    await until(() => {
      buffered = Math.max(buffered, sockets[0].writableLength);
      expect(sockets[0].destroyed).toBe(true);
    });
    expect(buffered).toSatisfy((bytes: number) => bytes > 0 && bytes < 250_000);
    await until(() => expect(quick.entries).toHaveLength(400));
    expect(quick.isClosed).toBe(false);
  });

  it('lets the application close under a client that keeps its connection alive', async () => {
    const { url, close } = await startRelay('sqlite', [], { adapter: adapter(), ...open() });
    const response = await fetch(`${url}/audit/live`);
    await close();
    expect(await response.text()).toBe('id: 0\n\n');
  });

  it('limits the clients, and ends a stream after its lifetime', async () => {
    const { url } = await startRelay('sqlite', [], {
      adapter: adapter(),
      ...open({ maxClients: 1, lifetime: 1500 }),
    });
    const client = await listen(`${url}/audit/live`);
    await request(url).get('/audit/live').expect(503);
    await until(() => expect(client.isClosed).toBe(true));
    const next = await listen(`${url}/audit/live`);
    expect(next.response.statusCode).toBe(200);
    next.close();
    await until(() => request(url).head('/audit/live').expect(200));
  });
});
