import {
  Inject,
  Injectable,
  Module,
  UnauthorizedException,
  ValidationPipe,
  VersioningType,
} from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AuditModule } from 'nestjs-audit-trail';
import request from 'supertest';
import { describe, expect, it, vi } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
import { HeaderGuard, signedIn } from '../../support/http.js';
import { Article, Comment, newsroom, User } from '../../support/newsroom.js';
import { auditing, id, schema } from '../../support/schema.js';

const open = { authorize: () => true };

describe.each(['Express', 'Fastify'])('the routes on %s', (platform) => {
  const adapter = () => (platform === 'Fastify' ? new FastifyAdapter() : undefined);
  const start = async (http, setup = {}) => {
    const app = await startApp('sqlite', { ...newsroom, options: { http }, adapter: adapter(), ...setup });
    const { audit, manager } = app;
    const user = await manager.save(manager.create(User, { name: 'private name' }));
    await audit.as(user, () =>
      manager.insert(Article, [
        { title: 'a', tenant: 'acme' },
        { title: 'b', tenant: 'other' },
      ]),
    );
    await audit.as('auth:7', () => manager.update(Article, 1, { title: 'c' }));
    await manager.insert(Comment, { body: 'x' });
    const get = (path: string, user?) =>
      request(app.url)
        .get(path)
        .set(user ? signedIn(user) : {});
    return {
      ...app,
      get,
      list: async (path: string, user?) => headlines((await get(path, user).expect(200)).body.items),
    };
  };

  it('serves what the service gives, with the actor as type and id', async () => {
    const { get, audit } = await start(open);
    const { body, text } = await get('/audit/Article/1').expect(200).expect('Cache-Control', 'no-store');
    expect(body).toEqual(JSON.parse(JSON.stringify(await audit.history(Article, 1))));
    expect(body.items.map(({ actor }) => actor)).toEqual([
      { type: 'User', id: 'auth:7' },
      { type: 'User', id: '1' },
    ]);
    expect(text).not.toContain('private name');
  });

  it('takes the filter from the query string', async () => {
    const { get, list } = await start(open);
    expect(await list('/audit/ARTICLE/1?action=create')).toEqual(['create Article 1']);
    expect(await list('/audit/article/999')).toEqual([]);
    expect(await list('/audit/article/%00')).toEqual([]);
    expect(await list('/audit?type=article&id=2')).toEqual(['create Article 2']);
    expect(await list('/audit?actor=User:auth:7')).toEqual(['update Article 1']);
    expect(await list('/audit?actor=1&tenant=other&tenant=none')).toEqual(['create Article 2']);
    expect(await list('/audit?field=body&since=2020-01-01T00:00+02:00&until=9999-01-01')).toEqual([
      'create Comment 1',
    ]);
    const { next } = (await get('/audit?limit=3')).body;
    expect(await list(`/audit?cursor=${next}`)).toEqual(['create Article 1']);
  });

  it('answers 404 for an unknown type, and 400 with the name of a bad parameter', async () => {
    const { get } = await start(open);
    for (const path of ['/audit/Nothing/1', '/audit/User/1', '/audit/constructor/1', '/audit?type=x'])
      await get(path).expect(404);
    const bad = [
      'limit=0',
      'limit=1001',
      'limit=1e2',
      'limit=1&limit=2',
      'cursor=abc',
      'since=03/04/2026',
      'until=2026-02-30',
      'since=1700000000',
      'page=2',
      'manager=x',
      '__proto__=x',
      'actor[id]=1',
      'actor=User:',
      'tenant=',
      'id=1',
    ];
    for (const query of bad) {
      for (const path of ['/audit', '/audit/Article/1']) {
        expect((await get(`${path}?${query}`).expect(400)).body.message, query).toContain(
          `"${query.split('=')[0]}"`,
        );
      }
    }
  });

  it.each([
    ['forRoot', () => AuditModule.forRoot()],
    ['forRootAsync', () => AuditModule.forRootAsync({ useFactory: () => ({}) })],
  ])('mounts nothing without the http option (%s)', async (_, create) => {
    const { get, app } = await start(undefined, { auditModule: create() });
    for (const path of ['/audit', '/audit/Article/1', '/', '/Article/1']) await get(path).expect(404);
    expect(SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths).toEqual({});
  });

  it('asks authorize after the guards, with one spelling of the record', async () => {
    const authorize = vi.fn(async ({ user }, _access) => user?.admin);
    const { get } = await start({ authorize, guards: [HeaderGuard] });
    await get('/audit/article/01', { admin: true }).expect(200);
    await get('/audit?type=ARTICLE&id=1', { admin: false }).expect(403);
    await get('/audit').expect(403);
    await get('/audit/Nothing/1?limit=x').expect(403);
    expect(authorize.mock.calls.map(([, access]) => access)).toEqual([
      { action: 'read', type: 'Article', id: '1' },
      { action: 'read', type: 'Article', id: '1' },
      { action: 'read' },
      { action: 'read', type: 'Nothing', id: '1' },
    ]);
  });

  it('keeps a caller inside the filter that authorize returns', async () => {
    const { get, list } = await start({
      authorize: ({ user }) => user.verdict ?? { tenant: user.tenant },
      guards: [new HeaderGuard()],
    });
    const acme = { tenant: 'acme' };
    expect(await list('/audit', acme)).toEqual(['update Article 1', 'create Article 1']);
    expect(await list('/audit?tenant=other', acme)).toEqual([]);
    expect(await list('/audit/Article/2', acme)).toEqual([]);
    expect(await list('/audit', { verdict: { type: 'Comment' } })).toEqual(['create Comment 1']);
    await get('/audit', { name: 'no tenant' }).expect(403);
    for (const verdict of ['yes', { tenat: 'acme' }, ['acme']]) await get('/audit', { verdict }).expect(500);
  });

  it('runs a guard that has dependencies in another module', async () => {
    @Injectable()
    class KeyGuard {
      constructor(@Inject('key') private readonly key: string) {}
      canActivate(context) {
        if (context.switchToHttp().getRequest().headers['x-key'] !== this.key)
          throw new UnauthorizedException();
        return true;
      }
    }
    @Module({ providers: [KeyGuard, { provide: 'key', useValue: 'k' }] })
    class AuthModule {}
    const http = { ...open, guards: [KeyGuard] };
    const { get } = await start(http, { imports: [AuthModule] });
    await get('/audit').expect(401);
    await get('/audit').set('x-key', 'k').expect(200);
    await expect(start(http)).rejects.toThrow(/KeyGuard in "http.guards" could not be created/);
  });

  it('works under a prefix, URI versions and a strict ValidationPipe, and is described for Swagger', async () => {
    let document;
    const { list } = await start(undefined, {
      auditModule: AuditModule.forRootAsync({
        useFactory: async () => ({ http: { ...open, path: 'admin/trail' } }),
      }),
      configure(app) {
        app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '2' });
        app.useGlobalPipes(
          new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }),
        );
        document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
      },
    });
    expect(await list('/api/v2/admin/trail/Article/1?limit=1')).toEqual(['update Article 1']);
    const ofRecord = ['', '/state', '/diff', '/blame', '/revert'].map((end) => `/{type}/{id}${end}`);
    expect(Object.keys(document.paths)).toEqual(
      [
        '',
        '/count',
        '/status',
        '/live',
        '/feed',
        '/export',
        '/activity',
        '/access',
        '/state',
        '/lookup',
        '/entry',
        '/verify',
        ...ofRecord,
        '/undo',
      ].map((end) => `/api/v2/admin/trail${end}`),
    );
    expect(document.paths['/api/v2/admin/trail/undo'].post).toMatchObject({
      requestBody: { required: true },
      responses: { 409: {} },
    });
    const { parameters, responses, tags } = document.paths['/api/v2/admin/trail/{type}/{id}'].get;
    expect(parameters.map((one) => `${one.in} ${one.name}`)).toEqual(
      expect.arrayContaining(['path type', 'path id', 'query cursor']),
    );
    expect(responses[200].content['application/json'].schema.properties.items.items.required).toContain(
      'recordId',
    );
    expect(tags).toEqual(['Audit']);
  });

  it('takes a composite key in the path, and sends a bigint as text', async () => {
    const big = { type: 'varchar', transformer: { to: String, from: BigInt } };
    const Line = schema('Line', { order: { type: 'varchar', primary: true }, position: id, big });
    const { url, manager } = await startApp('sqlite', {
      ...auditing([Line]),
      options: { http: open },
      adapter: adapter(),
    });
    await manager.insert(Line, { order: 'a/b?', position: 2, big: 2n ** 70n });
    const { body } = await request(url)
      .get(`/audit/Line/${encodeURIComponent('["a/b?","2"]')}`)
      .expect(200);
    expect(body.items[0].changes.big.to).toBe('1180591620717411303424');
    await request(url).get('/audit/Line/2').expect(400);
  });
});
