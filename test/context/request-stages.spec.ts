import { AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Catch, Controller, Get, Inject, Post, Req, UseFilters, UseGuards } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AUDIT_ACTOR, type AuditService, SkipAudit, SkipAuditActor } from 'nestjs-audit-trail';
import { ClsModule, ClsService } from 'nestjs-cls';
import request from 'supertest';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { Comment, newsroom } from '../support/newsroom.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

let write: (body: string) => Promise<unknown>;
let audit: AuditService;
/** What a request leaves behind to run later. */
let leftBehind: Record<string, () => Promise<unknown>>;

let lastRequest: WeakRef<object>;

const userOf = ({ headers }) => (headers['x-name'] ? { id: headers['x-name'] } : undefined);

class SigningIn {
  async canActivate(context) {
    const request = context.switchToHttp().getRequest();
    await write('before sign-in');
    request.user = userOf(request);
    await write('guard');
    return true;
  }
}

@Catch()
class Answering {
  async catch(_error, host) {
    await write('filter');
    host.switchToHttp().getResponse().status(200).send();
  }
}

@Controller()
@UseGuards(SigningIn)
@UseFilters(Answering)
class Stages {
  @Post('all') async all(@Req() request) {
    await write('handler');
    await new Promise((done) => (request.raw ?? request).resume().on('end', () => done(write('stream'))));
    throw new Error('For the filter.');
  }
  @Post('anonymous') @SkipAuditActor() anonymous(@Req() request) {
    return this.all(request);
  }
  @Post('untracked') @SkipAudit() untracked(@Req() request) {
    return this.all(request);
  }
}

@Controller()
class Others {
  constructor(@Inject(ClsService) private readonly cls: ClsService) {}

  @Post('plain') async plain() {
    await write('handler');
  }
  @Post('login') async login() {
    await write('before');
    await audit.with({ reason: 'Sign-up' }, async () => {
      await write('inside, before');
      audit.setActor({ id: 'new' });
      await write('inside, after');
    });
    await audit.as('job', () => write('as another'));
    await write('after');
  }
  @Post('logout') async logout(@Req() request) {
    (request.raw ?? request).user = null;
    await write('signed out');
  }
  @Post('leave') leave(@Req() request) {
    lastRequest = new WeakRef(request);
    leftBehind = {
      timer: AsyncResource.bind(() => write('timer')),
      bound: audit.bind(() => write('bound')),
      detached: audit.detached(() => AsyncResource.bind(() => write('detached'))),
    };
  }
  @Get('me') me() {
    const read = () => this.cls.get(AUDIT_ACTOR);
    return [
      read(),
      this.cls.run({ ifNested: 'override' }, read),
      audit.as('job', read),
      this.cls.has(AUDIT_ACTOR),
    ];
  }
}

const signingIn = (request, _response, next) => {
  request.user = userOf(request);
  next();
};

describe.each(['Express', 'Fastify'])('the stages of a request on %s', (platform) => {
  async function start({ middleware = [], ...setup } = {}) {
    const app = await startApp('sqlite', {
      ...newsroom,
      controllers: [Stages, Others],
      adapter: platform === 'Fastify' ? new FastifyAdapter() : undefined,
      configure(nest) {
        for (const one of middleware) nest.use(one);
        if (platform === 'Fastify')
          nest
            .getHttpAdapter()
            .getInstance()
            .addContentTypeParser('application/octet-stream', (_request, _body, done) => done());
      },
      ...setup,
    });
    audit = app.audit;
    write = (body) => app.manager.insert(Comment, { body });
    const post = (path: string, name = 'ann') => request(app.url).post(path).set('x-name', name);
    return {
      ...app,
      post,
      upload: (path: string) =>
        post(path).type('application/octet-stream').send(Buffer.alloc(2e6)).expect(200),
      seen: async () =>
        (await app.entries()).map(({ changes, actor }) => `${changes.body.to}: ${actor?.id ?? 'nobody'}`),
      codes: async () => (await audit.status()).warnings.map(({ code }) => code),
    };
  }
  const writing = (_request, _response, next) => void write('middleware').then(() => next(), next);
  const outerInterceptor = {
    provide: APP_INTERCEPTOR,
    useValue: { intercept: (_context, next) => write('interceptor').then(() => next.handle()) },
  };
  const everywhere = { middleware: [writing], providers: [outerInterceptor] };

  it('gives every write the request id and meta, and the actor once there is one', async () => {
    const { upload, seen, entries, warnings } = await start(everywhere);
    await upload('/all');
    expect(await seen()).toEqual([
      'middleware: nobody',
      'before sign-in: nobody',
      ...['guard', 'interceptor', 'handler', 'stream', 'filter'].map((stage) => `${stage}: ann`),
    ]);
    const all = await entries();
    expect(all.map(({ requestId }) => requestId)).toEqual(Array(7).fill(all[4].requestId));
    expect(all.map(({ meta }) => meta.ip)).toEqual(Array(7).fill('127.0.0.1'));
    expect(all.slice(1).map(({ meta }) => meta.route)).toEqual(Array(6).fill('/all'));
    expect(warnings).toEqual([]);
  });

  it('leaves the user out of all that surrounds a handler with @SkipAuditActor', async () => {
    const { upload, entries } = await start(everywhere);
    await upload('/anonymous');
    expect((await entries()).map(({ actor }) => actor)).toEqual(Array(7).fill(null));
  });

  it("skips only the handler's own writes under @SkipAudit", async () => {
    const { upload, seen } = await start();
    await upload('/untracked');
    expect(await seen()).toEqual(['before sign-in: nobody', 'guard: ann', 'filter: ann']);
  });

  it('gives nothing of the request to the stages of a controller that is not listed', async () => {
    const { upload, post, entries } = await start({
      ...everywhere,
      middleware: [signingIn, writing],
      options: { controllers: [Others] },
    });
    await upload('/all');
    expect((await entries()).map(({ actor, requestId, meta }) => actor ?? requestId ?? meta)).toEqual(
      Array(7).fill(null),
    );
    await post('/plain').expect(201);
    expect((await entries({ actor: 'ann' })).map(({ changes }) => changes.body.to)).toEqual([
      'interceptor',
      'handler',
    ]);
  });

  it("keeps requests apart after a middleware that goes on from another request's callback", async () => {
    // As a session store's connection does, this one calls back in the context of the request that opened it.
    const connection = new EventEmitter();
    let answer: () => void;
    const session = (_request, _response, next) => {
      answer ??= AsyncResource.bind(() => connection.emit('answer'));
      connection.once('answer', () => next());
      setImmediate(answer);
    };
    const { post, seen, entries } = await start({
      middleware: [signingIn, session, ...(platform === 'Express' ? [writing] : [])],
      providers: [outerInterceptor],
    });
    await post('/plain', 'ann').expect(201);
    await post('/plain', 'bob').expect(201);
    const stages = [...(platform === 'Express' ? ['middleware'] : []), 'interceptor', 'handler'];
    expect(await seen()).toEqual(
      ['ann', 'bob'].flatMap((name) => stages.map((stage) => `${stage}: ${name}`)),
    );
    expect(new Set((await entries()).map(({ requestId }) => requestId)).size).toBe(2);
  });

  it('asks the actor option at early writes, and bears an option that is not ready for them', async () => {
    const actor = (context) => `key of ${context.switchToHttp().getRequest().user.id}`;
    const { upload, seen } = await start({ middleware: [writing], options: { actor } });
    await upload('/all');
    expect((await seen()).slice(0, 4)).toEqual([
      'middleware: nobody',
      'before sign-in: nobody',
      'guard: key of ann',
      'handler: key of ann',
    ]);
  });

  it('warns where an early write cannot wait for an async option, which it asks only once', async () => {
    let calls = 0;
    const { upload, seen, codes } = await start({ options: { actor: async () => `call ${++calls}` } });
    await upload('/all');
    expect((await seen()).slice(1)).toEqual([
      'guard: nobody',
      'handler: call 1',
      'stream: call 1',
      'filter: call 1',
    ]);
    expect(await codes()).toEqual(['ACTOR_NOT_AWAITED']);
  });

  it('names the actor from setActor on, for that request alone', async () => {
    const { post, seen } = await start();
    await post('/login').expect(201);
    await post('/plain').expect(201);
    expect(await seen()).toEqual([
      'before: nobody',
      'inside, before: nobody',
      'inside, after: new',
      'as another: job',
      'after: new',
      'handler: nobody',
    ]);
    expect(() => audit.setActor('ann')).toThrow('needs a running request');
  });

  it('keeps the user who signs out', async () => {
    const { post, seen } = await start({ middleware: [signingIn] });
    await post('/logout').expect(201);
    expect(await seen()).toEqual(['signed out: ann']);
  });

  it.each([[[]], [[ClsModule.forRoot({ global: true, middleware: { mount: true } })]]])(
    "serves the actor from the application's ClsService (%#)",
    async (imports) => {
      const { url } = await start({ middleware: [signingIn], imports });
      const ann = { type: 'User', id: 'ann' };
      await request(url)
        .get('/me')
        .set('x-name', 'ann')
        .expect(200, [ann, ann, { type: 'User', id: 'job' }, true]);
      await request(url)
        .get('/me')
        .expect(200, [null, null, { type: 'User', id: 'job' }, false]);
    },
  );

  it('warns once of many requests with credentials that write without a user, until one is found', async () => {
    const { post, warnings, codes } = await start({ middleware: [signingIn] });
    const repeat = async (times: number, headers = {}) => {
      for (let n = 0; n < times; n++) await post('/plain', '').set(headers).expect(201);
    };
    await repeat(3);
    await repeat(49, { authorization: 'Bearer abc' });
    expect(await codes()).toEqual([]);
    await repeat(3, { authorization: 'Bearer abc' });
    expect(warnings).toEqual([expect.stringContaining('the "actor" option')]);
    expect(await audit.status()).toMatchObject({ ok: true, warnings: [{ code: 'ACTOR_NEVER_FOUND' }] });
    await post('/plain').expect(201);
    expect(await codes()).toEqual([]);
  });

  describe('after the response', () => {
    async function leaveBehind(options = {}) {
      const app = await start({ middleware: [signingIn], options });
      await app.post('/leave').expect(201);
      await sleep(10);
      const later = Date.now() + 61_000;
      const clock = vi.spyOn(Date, 'now');
      onTestFinished(() => clock.mockRestore());
      return { ...app, letMinutePass: () => clock.mockReturnValue(later) };
    }

    it('warns once of an actor that is still used a minute later, unless it was bound', async () => {
      const { letMinutePass, seen, warnings, codes } = await leaveBehind();
      await leftBehind.timer();
      letMinutePass();
      await audit.as('bob', leftBehind.bound);
      await leftBehind.detached();
      expect(warnings).toEqual([]);
      await leftBehind.timer();
      await leftBehind.timer();
      expect(await seen()).toEqual([
        'timer: ann',
        'bound: ann',
        'detached: nobody',
        'timer: ann',
        'timer: ann',
      ]);
      expect(warnings).toEqual([expect.stringMatching(/Others\.leave.*audit\.detached/)]);
      expect(await codes()).toEqual(['ACTOR_USED_LATE']);
    });

    it('drops the actor, request id and meta then, where the option asks for it', async () => {
      const { letMinutePass, entries, warnings } = await leaveBehind({ dropLateActor: true });
      await leftBehind.timer();
      letMinutePass();
      await leftBehind.timer();
      await leftBehind.bound();
      const kept = { actor: { id: 'ann' }, requestId: expect.any(String), meta: { route: '/leave' } };
      expect(await entries()).toMatchObject([kept, { actor: null, requestId: null, meta: null }, kept]);
      expect(warnings).toEqual([]);
    });

    it('keeps the actor for a timer, but not the request', async () => {
      const { seen } = await leaveBehind();
      await vi.waitUntil(() => (collectGarbage(), !lastRequest.deref()), { timeout: 10_000 });
      await leftBehind.timer();
      expect(await seen()).toEqual(['timer: ann']);
    });

    it('keeps a silenced warning out of the log and the status', async () => {
      const { letMinutePass, warnings, codes } = await leaveBehind({ silence: ['ACTOR_USED_LATE'] });
      letMinutePass();
      await leftBehind.timer();
      expect([warnings, await codes()]).toEqual([[], []]);
    });
  });
});

describe('an application without the http option', () => {
  it.each([
    [{}, 1],
    [{ silence: ['ROUTES_CLOSED'] }, 0],
    [{ http: { authorize: () => true } }, 0],
  ])('with %o logs how to open the routes %i times', async (options, times) => {
    const lines = [];
    const logger = { log: (line) => lines.push(line), warn() {}, error() {} };
    await startApp('sqlite', {
      ...newsroom,
      options: options as never,
      configure: (app) => app.useLogger(logger),
    });
    expect(lines.filter((line) => line.includes('GET /audit/:type/:id'))).toHaveLength(times);
  });
});
