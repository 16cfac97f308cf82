import { Controller, Inject, Post } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AuditService } from 'nestjs-audit-trail';
import request from 'supertest';
import { describe, expect, it, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { globalHeaderGuard, signedIn } from '../../support/http.js';
import { Article, Comment, newsroom } from '../../support/newsroom.js';

@Controller()
class OwnController {
  constructor(@Inject(AuditService) private readonly audit: AuditService) {}

  @Post('own') revert() {
    return this.audit.revert({ type: 'Article', recordId: '1', version: 2 });
  }
}

describe.each(['Express', 'Fastify'])('the routes for the past on %s', (platform) => {
  /** `authorize` answers what the caller's `verdicts` have for the type, else for the action, else true. */
  async function start() {
    const authorize = vi.fn(
      ({ user }, { action, type }) => user?.verdicts?.[type] ?? user?.verdicts?.[action] ?? true,
    );
    const app = await startApp('sqlite', {
      ...newsroom,
      options: { http: { authorize } },
      adapter: platform === 'Fastify' ? new FastifyAdapter() : undefined,
      providers: [globalHeaderGuard],
      controllers: [OwnController],
    });
    const { audit, manager } = app;
    await audit.with({ requestId: 'made' }, () =>
      manager.save(Article, { title: 'a', tenant: 'acme', comments: [{ body: 'x' }] }),
    );
    await audit.as('bob', () => manager.update(Article, 1, { title: 'b' }));
    const as = (verdicts?) => signedIn({ id: 'ann', verdicts });
    return {
      ...app,
      authorize,
      get: (path: string, verdicts?) => request(app.url).get(`/audit/${path}`).set(as(verdicts)),
      post: (path: string, body, verdicts?) =>
        request(app.url).post(`/audit/${path}`).set(as(verdicts)).send(body),
      titles: async () => (await manager.find(Article)).map(({ title }) => title),
    };
  }

  it('serves states, differences and blame', async () => {
    const { get, audit } = await start();
    const { body } = await get('article/1/state?version=1').expect(200).expect('Cache-Control', 'no-store');
    expect(body).toMatchObject({ id: 1, title: 'a', $unknown: expect.arrayContaining(['updatedAt']) });
    expect((await get('Article/1/state?time=9999-01-01')).body.title).toBe('b');
    await get('Article/1/state?version=0').expect(200, 'null').expect('Content-Type', /json/);
    await get('Article/1/diff?from=1&to=2').expect(200, { title: { from: 'a', to: 'b' } });
    expect((await get('Article/1/blame')).body).toMatchObject({
      title: { actor: { id: 'bob' } },
      slug: null,
    });

    for (const path of ['Article/1/state?version=3', 'Article/1/diff?from=1&to=3', 'User/1/blame'])
      await get(path).expect(404);
    for (const end of [
      'state',
      'state?version=x',
      'state?version=1&time=2026-01-01',
      'state?time=03/04/2026',
      'diff?from=1',
      'blame?version=1',
    ])
      await get(`Article/1/${end}`).expect(400);
    await audit.prune({ maxEntries: 1 });
    await get('Article/1/state?version=1').expect(410);
  });

  it("keeps the past inside the caller's filter", async () => {
    const { get, manager } = await start();
    await manager.update(Article, 1, { tenant: 'other', slug: 'theirs' });
    const acme = { read: { tenant: 'acme' } };
    await get('Article/1/state?version=2', acme).expect(200);
    for (const end of ['state?version=3', 'state?time=9999-01-01', 'diff?from=2&to=3'])
      await get(`Article/1/${end}`, acme).expect(404);
    expect((await get('Article/1/blame', acme)).body).toMatchObject({ title: { version: 2 }, slug: null });
    await get('Article/1/state?version=2', { read: { actor: 'bob' } }).expect(403);
    for (const end of ['state?version=1', 'diff?from=1&to=2', 'blame'])
      await get(`Article/1/${end}`, { read: false }).expect(403);
  });

  it('reverts as the caller, to a version or by entry, with a dry run', async () => {
    const { post, titles, entries } = await start();
    const preview = await post('Article/1/revert', { version: 1, dryRun: true }).expect(200);
    expect(preview.body).toMatchObject({
      dryRun: true,
      records: [{ changes: { title: { from: 'b', to: 'a' } } }],
    });
    expect(await titles()).toEqual(['b']);
    await post('Article/1/revert', { version: 1, reason: 'Slip' }).expect(200);
    const entry = (await entries()).at(-1);
    expect(entry).toMatchObject({
      actor: { id: 'ann' },
      reason: 'Slip',
      meta: { method: 'POST', undoes: { version: 1 } },
    });
    await post('Comment/1/revert', { entry: entry.id }).expect(404);
    await post('Article/1/revert', { entry: entry.id }).expect(200);
    expect(await titles()).toEqual(['b']);
  });

  it("answers a conflict with 409 and its causes, also from the application's own route", async () => {
    const { post, titles, url, manager } = await start();
    await manager.update(Article, 1, { title: 'c' });
    const { body } = await post('undo', { requestId: 'made' }).expect(409);
    expect(body.conflicts).toEqual([
      {
        cause: 'changed',
        type: 'Article',
        recordId: '1',
        field: 'title',
        message: expect.stringContaining('force'),
      },
    ]);
    expect((await request(url).post('/own').expect(409)).body.message).toMatch(/changed again/);
    await post('undo', { requestId: 'made', force: true }).expect(200);
    expect(await titles()).toEqual([]);
    await post('undo', { requestId: 'unknown' }).expect(404);
    await post('undo', { requestId: 'unknown' }, { revert: false }).expect(403);
  });

  it('asks authorize about every record, those of cascades too', async () => {
    const { post, titles, authorize, manager } = await start();
    await post('undo', { requestId: 'made', force: true, dryRun: true }).expect(200);
    expect(authorize.mock.calls.map(([, access]) => access)).toEqual([
      { action: 'revert', type: 'Article', id: '1' },
      { action: 'revert', type: 'Comment', id: '1' },
    ]);
    await post('undo', { requestId: 'made', force: true }, { Comment: false }).expect(403);
    await post('Article/1/revert', { version: 0, force: true }, { Comment: false }).expect(403);
    await post('Article/1/revert', { version: 1 }, { revert: false }).expect(403);
    expect([await titles(), await manager.count(Comment)]).toEqual([['b'], 1]);
  });

  it("keeps a revert inside the caller's filter, before and after it", async () => {
    const { post, titles, manager } = await start();
    const [acme, other] = ['acme', 'other'].map((tenant) => ({ revert: { tenant } }));
    await post('Article/1/revert', { version: 1 }, other).expect(404);
    await post('Article/1/revert', { version: 1, values: { tenant: 'other' } }, acme).expect(403);
    await post('Article/1/revert', { version: 1, dryRun: true }, acme).expect(200);
    await manager.update(Article, 1, { tenant: 'other' });
    await post('Article/1/revert', { version: 1 }, acme).expect(403);
    await post('Article/1/revert', { entry: '4' }, other).expect(403);
    expect(await titles()).toEqual(['b']);
  });

  it('refuses a body that it does not fully understand', async () => {
    const { post, titles } = await start();
    const bodies = [
      {},
      [],
      { version: '1' },
      { version: 1, entry: '3' },
      { entry: '1 OR 1' },
      { version: 1, dryrun: true },
      { version: 1, force: 'no' },
      { version: 1, manager: {} },
      { version: 1, values: { nothing: 1 } },
    ];
    for (const body of bodies) await post('Article/1/revert', body).expect(400);
    await post('Article/1/revert?dryRun=true', { version: 1 }).expect(400);
    await post('Article/1/revert', 'version=1').expect(415);
    await post('undo', {}).expect(400);
    expect(await titles()).toEqual(['b']);
  });

  it('shows the status to admins alone', async () => {
    const { get, audit } = await start();
    await get('status').expect(200, JSON.parse(JSON.stringify(await audit.status())));
    for (const admin of [false, { tenant: 'acme' }]) await get('status', { admin }).expect(403);
  });
});
