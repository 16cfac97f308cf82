import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Body, Controller, Inject, Post } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AuditService } from 'nestjs-audit-trail';
import { ClsInterceptor, ClsModule, ClsService, ClsServiceManager } from 'nestjs-cls';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { globalHeaderGuard, signedIn } from '../support/http.js';
import { Comment, newsroom } from '../support/newsroom.js';

@Controller()
class CommentController {
  constructor(
    @Inject(DataSource) private readonly dataSource: DataSource,
    @Inject(AuditService) private readonly audit: AuditService,
  ) {}

  @Post('comments/:topic')
  async add(@Body() body) {
    await sleep(1);
    await this.audit.with({ reason: body?.reason }, () =>
      this.dataSource.manager.insert(Comment, { body: 'x' }),
    );
  }

  @Post('store')
  async store() {
    const cls = ClsServiceManager.getClsService();
    await this.audit.with({ reason: 'x' }, async () => cls.set('inner', true));
    await cls.run({ ifNested: 'override' }, () => this.dataSource.manager.insert(Comment, { body: 'x' }));
    return Reflect.ownKeys(cls.get())
      .map(String)
      .filter((key) => !key.includes('CLS_'));
  }
}

describe.each(['Express', 'Fastify'])('the context of a request on %s', (platform) => {
  const start = async (setup = {}) => {
    const adapter = platform === 'Fastify' ? new FastifyAdapter() : undefined;
    const app = await startApp('sqlite', {
      ...newsroom,
      controllers: [CommentController],
      providers: [globalHeaderGuard],
      adapter,
      ...setup,
    });
    return { ...app, post: (headers = {}) => request(app.url).post('/comments/news?secret=1').set(headers) };
  };

  it('has the user, a request id made by the server, and the meta', async () => {
    const { post, entries } = await start();
    await post({
      ...signedIn({ id: 12, email: 'x' }),
      'user-agent': '*/ curl',
      'x-request-id': 'mine',
    }).expect(201);
    const [{ actor, requestId, meta }] = await entries();
    expect({ actor, requestId, meta }).toEqual({
      actor: { type: 'User', id: '12' },
      requestId: expect.stringMatching(/^[0-9a-f-]{36}$/),
      meta: { ip: '127.0.0.1', userAgent: '*/ curl', method: 'POST', route: '/comments/:topic' },
    });
  });

  it('finds the user and its id where applications keep them', async () => {
    const { post, entries, warnings } = await start({ options: { systemActor: 'system' } });
    const cases = [
      ['user', { sub: 'a', type: 'access' }, 'User:a'],
      ['currentUser', { userId: 0 }, 'User:0'],
      ['account', { id: 'c', sub: 'x', type: 'Client' }, 'Client:c'],
      ['admin', 'd', 'User:d'],
      ['admin', true, 'User:system'],
      ['user', { name: 'no id' }, null],
    ] as const;
    for (const [property, user] of cases)
      await post({ ...signedIn(user), 'x-user-property': property }).expect(201);
    expect((await entries()).map(({ actor }) => actor && `${actor.type}:${actor.id}`)).toEqual(
      cases.map((one) => one[2]),
    );
    expect(warnings).toEqual([expect.stringContaining('has no id, sub or userId')]);
  });

  it('does not pass to the next request on a kept-alive connection', async () => {
    const { post, entries } = await start();
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    await post(signedIn({ id: 'ann' })).agent(agent);
    await post().agent(agent);
    expect((await entries()).map(({ actor }) => actor?.id)).toEqual(['ann', undefined]);
  });

  it('follows the actor and meta options, and cuts the long headers that they copy', async () => {
    const headersOf = (context) => context.switchToHttp().getRequest().headers;
    const options = {
      actor: async (context) => ({ type: 'Key', id: headersOf(context)['x-key'] }),
      meta: (context) => ({
        trace: headersOf(context)['x-trace'],
        again: `id ${headersOf(context)['x-trace']}`,
        own: 'y'.repeat(600),
      }),
    };
    const { post, entries } = await start({ options });
    await post({ 'x-key': 'k', 'x-trace': '"'.repeat(15000) }).expect(201);
    const [{ actor, meta }] = await entries();
    expect(actor).toEqual({ type: 'Key', id: 'k' });
    expect(meta).toEqual({ trace: '"'.repeat(512), again: `id ${'"'.repeat(509)}`, own: 'y'.repeat(600) });
  });

  it("waits for another library's promise from the actor and meta options", async () => {
    const later = (value) => () => ({ then: (resolve) => setImmediate(resolve, value) }) as never;
    const { post, entries } = await start({ options: { actor: later('ann'), meta: later({ shop: 1 }) } });
    await post().expect(201);
    expect(await entries()).toMatchObject([{ actor: { id: 'ann' }, meta: { shop: 1 } }]);
  });

  it('lets no header fail a write, and answers 400 for a reason over the limit', async () => {
    const { post, entries } = await start();
    await post({ 'user-agent': 'é'.repeat(7000) })
      .send({ reason: 'x'.repeat(16384) })
      .expect(201);
    const { body } = await post()
      .send({ reason: 'x'.repeat(16385) })
      .expect(400);
    expect(body.message).toContain('16 KiB');
    expect((await entries()).map(({ meta }) => (meta.userAgent as string).length)).toEqual([512]);
  });

  it.each(['middleware', 'guard', 'interceptor', 'late interceptor'])(
    "leaves the application's own CLS %s intact",
    async (how) => {
      const setup = (cls: ClsService) => cls.set('own', true);
      const mounted = how === 'late interceptor' ? {} : { [how]: { mount: true, setup } };
      const { url, entries } = await start({
        imports: [ClsModule.forRoot(mounted)],
        configure: (app) =>
          how === 'late interceptor' &&
          app.useGlobalInterceptors(
            new ClsInterceptor({ setup, resolveProxyProviders: false, initializePlugins: false }),
          ),
      });
      await request(url)
        .post('/store')
        .set(signedIn({ id: 'ann' }))
        .expect(201, ['own', 'inner']);
      expect(await entries()).toMatchObject([{ actor: { id: 'ann' } }]);
    },
  );
});
