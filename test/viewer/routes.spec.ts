import { gzipSync } from 'node:zlib';
import request from 'supertest';
import { describe, expect, it } from 'vitest';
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
    for (const path of ['', '/access', '/activity', '/export', '/viewer/1', '/Page/viewer'])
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
    expect(await get('/access')).toEqual({ types: ['Page'], admin: false, export: true });
    expect(await get('/access', 'admin')).toEqual({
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
});
