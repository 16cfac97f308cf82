import { gzipSync } from 'node:zlib';
import { SealService } from 'nestjs-audit-trail/seal';
import request from 'supertest';
import { describe, expect, it } from 'vitest';
import { AuditRegistry } from '../../libs/audit/src/trail/data-sources/audit-registry.js';
import { until } from '../support/processors.js';
import { Page, startDesk } from './desk.js';

const as = (role: string) => ({ authorization: `Bearer ${role}` });

describe('the routes behind the viewer', () => {
  it('serve a page of under 150 kB that holds no data, past the guards, and nothing else', async () => {
    const { url } = await startDesk();
    const parts = await Promise.all(
      ['', '.js', '.css'].map(
        async (ending) => (await request(url).get(`/audit/viewer${ending}`).buffer().expect(200)).text,
      ),
    );
    expect(parts.reduce((sum, text) => sum + gzipSync(text).length, 0)).toBeLessThan(150_000);
    expect(parts.join()).not.toContain('Ferry');
    for (const path of [
      '',
      '/access',
      '/activity',
      '/export',
      '/lookup',
      '/entry',
      '/verify',
      '/viewer/1',
      '/Page/viewer',
    ])
      await request(url).get(`/audit${path}`).expect(401);
    await request((await startDesk({ http: { viewer: false } })).url)
      .get('/audit/viewer')
      .expect(404);
    await expect(startDesk({ http: { viewer: { signIn: { url: 'a', user: 'b' } } } })).rejects.toThrow(
      '"user" is unknown',
    );
  });

  it('refuse a revert and an undo from another origin, whatever CORS allows', async () => {
    const { url } = await startDesk({
      http: { origins: ['https://admin.test'] },
      configure: (app) => app.enableCors({ origin: true, credentials: true }),
    });
    for (const [path, body] of [
      ['Page/1/revert', { version: 1 }],
      ['undo', { requestId: 'r2' }],
    ] as const) {
      const post = (headers: object) =>
        request(url)
          .post(`/audit/${path}`)
          .set({ ...as('admin'), ...headers })
          .send({ ...body, dryRun: true });
      for (const headers of [
        { origin: 'https://other.test' },
        { origin: 'null' },
        { origin: url, 'sec-fetch-site': 'same-site' },
        { 'sec-fetch-site': 'cross-site' },
      ])
        await post(headers).expect(403);
      for (const headers of [
        {},
        { origin: url },
        { origin: 'https://admin.test', 'sec-fetch-site': 'cross-site' },
        { origin: 'http://shop.test', 'x-forwarded-host': 'shop.test' },
      ])
        await post(headers).expect(200);
    }
  });

  it('tell rights, activity and names only within the filter of authorize', async () => {
    const authorize = ({ user }, { action }) =>
      user.role === 'admin' || (action !== 'admin' && { type: Page, id: 2 });
    const label = ({ type, entity }) => (type === 'User' ? Promise.reject(new Error('no')) : entity.title);
    const { url, warnings } = await startDesk({ http: { authorize, label } });
    const get = async (path: string, role = 'reader') =>
      (await request(url).get(`/audit${path}`).set(as(role)).expect(200)).body;
    expect(await get('/access')).toEqual({
      types: ['Page'],
      fields: { Page: { id: null, title: null, body: null, settings: null } },
      includes: {},
      admin: false,
      export: true,
    });
    expect(await get('/access', 'admin')).toMatchObject({
      types: ['Page', 'User', 'Event', 'Erasure', 'Export'],
      admin: true,
      export: true,
    });
    expect([
      await get('/access?type=Page&id=2'),
      await get('/access?type=Page&id=1'),
      await get('/access?type=User&id=1'),
    ]).toEqual([{ revert: true }, { revert: false }, { revert: false }]);
    expect(await get('/activity')).toMatchObject({
      step: 60_000,
      counts: [...Array(47).fill(0), 1],
      partial: false,
    });
    expect((await get('/activity?until=2001-01-01', 'admin')).counts).toEqual(Array(48).fill(0));
    expect([(await get('?labels=true')).labels, (await get('')).labels]).toEqual([
      { 'Page:2': 'Timetable' },
      undefined,
    ]);
    expect(warnings).toContain('"label" has failed for a User: no');
  });

  it('look up only people, records and entries of which the caller may read something', async () => {
    const authorize = ({ user }, { type }) =>
      ({ admin: true, reader: { type: Page, id: 2 }, guest: type === 'Page' })[user.role];
    const lookup = (text: string) =>
      text === 'wrong' ? 'no' : [1, 2, 9].flatMap((id) => [Page, 'User'].map((type) => ({ type, id })));
    const { url } = await startDesk({ http: { authorize, lookup } });
    const get = (path: string, role: string) => request(url).get(`/audit/${path}`).set(as(role));
    const found = async (text: string, role: string) =>
      (await get(`lookup?text=${text}`, role).expect(200)).body.items.map((one) =>
        Object.values(one).join(' '),
      );
    expect(await found('any', 'admin')).toHaveLength(6);
    expect(await found('r1', 'reader')).toEqual(['record Page 2 Timetable', 'actor User 2 Reader']);
    expect((await found('r2', 'reader'))[0]).toBe('request r2 true');
    expect(await found('page:1', 'guest')).toEqual(['record Page 1 true Ferry']);
    await get('lookup?text=User+1', 'guest').expect(403);
    await get('lookup?text=wrong', 'admin').expect(500);
    await get('lookup?text=+', 'admin').expect(400);
    await get('entry?entryId=1+OR+1', 'admin').expect(400);
    await get('entry?entryId=1', 'guest').expect(403);
    for (const [entryId, count] of [
      [3, 0],
      [5, 1],
      [99, 0],
    ])
      expect((await get(`entry?entryId=${entryId}`, 'reader')).body.items).toHaveLength(count);
  });

  it('verify the seals for an admin alone, in the background and one run at a time', async () => {
    const { url, app } = await startDesk();
    const verify = (method: 'get' | 'post', role = 'admin') =>
      request(url)[method]('/audit/verify').set(as(role));
    for (const method of ['get', 'post'] as const) await verify(method, 'reader').expect(403);
    await verify('post').set('origin', 'https://other.test').expect(403);
    await verify('get').expect(200, { state: 'idle' });
    await app.get(SealService).seal();

    // The run is held after its first batch.
    const registry = app.get(AuditRegistry);
    const { verifier } = registry.registered;
    let [runs, release] = [0, undefined];
    const held = new Promise((resolve) => (release = resolve));
    registry.registerVerifier(
      (tenant, report) => (
        runs++,
        verifier(tenant, async (progress) => [await report(progress), await held])
      ),
    );
    const { body: started } = await verify('post').expect(200);
    await until(() => verify('get').expect(200, { ...started, done: 5, total: 5 }));
    expect((await verify('post')).body).toMatchObject({ state: 'running', startedAt: started.startedAt });
    release();
    await until(async () =>
      expect((await verify('get')).body).toMatchObject({ state: 'done', result: { ok: true, checked: 5 } }),
    );
    expect(runs).toBe(1);
  });
});
