import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Body,
  Controller,
  Inject,
  Injectable,
  Post,
  SetMetadata,
  Sse,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import {
  AuditAs,
  AuditReason,
  AuditResume,
  AuditService,
  SkipAudit,
  SkipAuditActor,
} from 'nestjs-audit-trail';
import { defer, mergeMap, timer } from 'rxjs';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { globalHeaderGuard, signedIn } from '../support/http.js';
import { Comment, newsroom } from '../support/newsroom.js';
import { Writer } from '../support/writer.js';

@Injectable()
class Delaying {
  constructor(@Inject(Writer) private readonly writer: Writer) {}
  intercept(_context, next) {
    return timer(2).pipe(
      mergeMap(() => next.handle()),
      mergeMap(() => this.writer.write('after')),
    );
  }
}

@Injectable()
class WritingGuard {
  constructor(@Inject(Writer) private readonly writer: Writer) {}
  canActivate = () => this.writer.write('guard').then(() => true);
}

@Controller()
@AuditReason('By class')
class Handlers {
  background: Promise<unknown>;
  queue: string[] = [];

  constructor(
    @Inject(Writer) private readonly writer: Writer,
    @Inject(AuditService) private readonly audit: AuditService,
  ) {}

  @Post('plain') plain() {
    return this.writer.write('plain');
  }
  @Post('anonymous') @SkipAuditActor() anonymous() {
    return this.writer.write('anonymous');
  }
  @Post('reason') @AuditReason((context) => context.switchToHttp().getRequest().body.why) reason(
    @Body() _body,
  ) {
    return this.writer.write('reason');
  }
  @Post('observable') @UseInterceptors(Delaying) observable() {
    return timer(2).pipe(mergeMap(() => defer(() => this.writer.write('observable'))));
  }
  @Post('lazy') lazy() {
    return defer(() => this.writer.write('lazy'));
  }
  @Sse('events') events() {
    return defer(() => this.writer.write('events').then((data) => ({ data })));
  }
  @Post('upload') @UseInterceptors(FileInterceptor('file')) upload() {
    return this.writer.write('upload');
  }
  @Post('later') later() {
    this.background = sleep(40).then(() => this.writer.write('later'));
  }
  @Post('guarded') @UseGuards(WritingGuard) guarded() {}
  @Post('enqueue') enqueue() {
    this.queue.push(JSON.stringify({ audit: this.audit.capture() }));
  }
}

@Controller('silent')
@SkipAudit()
class Silent {
  constructor(@Inject(Writer) private readonly writer: Writer) {}
  @Post('off') off() {
    return this.writer.write('off');
  }
  @Post('on') @SkipAudit(false) on() {
    return this.writer.write('on');
  }
}

@Injectable()
class Jobs {
  constructor(@Inject(Writer) private readonly writer: Writer) {}
  @AuditAs({ type: 'Job', id: 'cron' }, { reason: 'Nightly' })
  @SetMetadata('schedule', '0 3 * * *')
  nightly() {
    return this.writer.write('nightly');
  }
  @AuditAs((job: { userId: number }) => job.userId) forUser(_job) {
    return this.writer.write('forUser');
  }
  @AuditResume((job: { audit }) => job.audit) work(_job) {
    return this.writer.write('work');
  }
}

describe('handlers and jobs', () => {
  const start = async (options = {}) => {
    const app = await startApp('sqlite', {
      ...newsroom,
      options,
      controllers: [Handlers, Silent],
      providers: [globalHeaderGuard, Writer, Jobs],
    });
    const post = (path: string, user = 'ann') =>
      request(app.url)
        .post(path)
        .set(user ? signedIn({ id: user }) : {})
        .expect(201);
    const seen = async () =>
      (await app.entries()).map(({ changes, actor }) => `${changes.body.to} ${actor?.id}`);
    return { ...app, post, seen };
  };

  it('skip the actor, skip tracking or set a reason by decorator', async () => {
    const { post, seen, entries, app } = await start();
    for (const path of ['/plain', '/anonymous', '/silent/off', '/silent/on', '/reason'])
      await post(path).send({ why: 'By body' });
    expect(await seen()).toEqual(['plain ann', 'anonymous undefined', 'on ann', 'reason ann']);
    expect((await entries()).map(({ reason }) => reason)).toEqual(['By class', 'By class', null, 'By body']);
    expect(await app.get(DataSource).manager.count(Comment)).toBe(5);
  });

  it.each([[[Silent]], [(controller) => controller === Silent]])(
    'give an actor only in the chosen controllers',
    async (controllers) => {
      const { post, seen } = await start({ controllers });
      for (const path of ['/plain', '/silent/on']) await post(path);
      expect(await seen()).toEqual(['plain undefined', 'on ann']);
    },
  );

  it('keep the actor through observables, uploads and work after the response, and no further', async () => {
    const { post, seen, app } = await start();
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy());
    await post('/observable', 'a').agent(agent);
    await post('/upload', 'b').agent(agent).attach('file', Buffer.alloc(2_000_000), 'big.bin');
    await post('/later', 'c').agent(agent);
    await post('/guarded', '').agent(agent);
    await app.get(Handlers).background;
    expect((await seen()).sort()).toEqual([
      'after a',
      'guard undefined',
      'later c',
      'observable a',
      'upload b',
    ]);
  });

  it("keep a decorator's reason in an observable that has no interceptor", async () => {
    const { post, seen, entries, url } = await start();
    await post('/lazy').expect('lazy');
    await request(url)
      .get('/events')
      .set(signedIn({ id: 'bob' }))
      .expect(/data: events/);
    expect(await seen()).toEqual(['lazy ann', 'events bob']);
    expect((await entries()).map(({ reason }) => reason)).toEqual(['By class', 'By class']);
  });

  it('name the actor of a job by decorator', async () => {
    const { app, seen, entries } = await start();
    const jobs = app.get(Jobs);
    await jobs.nightly();
    await jobs.nightly();
    await jobs.forUser({ userId: 4 });
    expect(() => jobs.forUser({})).toThrow(/An actor is/);
    expect(await seen()).toEqual(['nightly cron', 'nightly cron', 'forUser 4']);
    expect(new Set((await entries()).map(({ requestId }) => requestId)).size).toBe(3);
    expect([jobs.nightly.name, Reflect.getMetadata('schedule', jobs.nightly)]).toEqual([
      'nightly',
      '0 3 * * *',
    ]);
  });

  it("carry a request's context through a queue, and nothing of the worker's own", async () => {
    const { app, audit, post, entries } = await start({ systemActor: 'system' });
    await post('/enqueue');
    const job = JSON.parse(app.get(Handlers).queue[0]);
    await audit.as('bystander', async () => {
      await app.get(Jobs).work(job);
      await audit.resume(job.audit, () => app.get(Writer).write('resumed'));
      await app.get(Jobs).work({});
    });
    const carried = {
      actor: { type: 'User', id: 'ann' },
      reason: 'By class',
      requestId: job.audit.requestId,
      meta: { route: '/enqueue' },
    };
    expect(await entries()).toMatchObject([carried, carried, { actor: { id: 'system' }, requestId: null }]);
    expect(() => audit.resume({ actor: 'ann' } as never, () => {})).toThrow(/"actor" must be/);
  });
});
