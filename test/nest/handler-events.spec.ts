import {
  Controller,
  ForbiddenException,
  Get,
  Inject,
  NotFoundException,
  Param,
  Post,
  Res,
  Sse,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Audited, AuditEvent, AuditReason, SkipAudit } from 'nestjs-audit-trail';
import { EMPTY, from, lastValueFrom, of } from 'rxjs';
import request from 'supertest';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { globalHeaderGuard, signedIn } from '../support/http.js';

@Entity()
@Audited({ tenant: 'shop' })
class Invoice {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) shop: string;
}

const byHeader = UseGuards({
  canActivate(context) {
    const verdict = context.switchToHttp().getRequest().headers['x-guard'];
    if (verdict === 'unauthorized') throw new UnauthorizedException();
    if (verdict === 'broken') throw new TypeError('The guard has a bug.');
    return verdict !== 'false';
  },
});

@Controller()
class Invoices {
  constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}

  @Get('invoices/:id')
  @byHeader
  @AuditReason('Support')
  @AuditEvent('invoice.viewed', { type: Invoice })
  show(@Param('id') id: string, @Res({ passthrough: true }) response) {
    if (id === '4') return void response.status(410);
    if (id === '3') throw new ForbiddenException();
    if (id !== '1') throw new NotFoundException();
    return { id };
  }

  @Post('invoices/:number/pay')
  @AuditEvent('invoice.paid', { type: Invoice, id: 'number' })
  pay() {
    return this.dataSource.transaction(async (manager) => {
      await manager.update(Invoice, 1, { shop: 'changed' });
      throw new RangeError('The card 4111 was declined.');
    });
  }

  @Post('reports')
  @SkipAudit()
  @AuditEvent('report.made', {
    type: 'Report',
    id: (_context, result) => result['id'],
    meta: (_context, result) => ({ pages: result['pages'] }),
  })
  report() {
    return { id: 'r1', pages: 3 };
  }

  @Sse('stream/:count')
  @AuditEvent('stream.opened')
  stream(@Param('count') count: string) {
    return count === '0' ? EMPTY : of({ data: 'a' }, { data: 'b' });
  }
}

describeOnEach('@AuditEvent', (kind) => {
  async function start(providers = []) {
    const app = await startApp(kind, {
      entities: [Invoice],
      controllers: [Invoices],
      providers: [globalHeaderGuard, ...providers],
    });
    await app.audit.without(() => app.manager.insert(Invoice, { shop: 'acme' }));
    const client = request.agent(app.url).set(signedIn({ id: 'ann' }));
    const call = (method: string, path: string) => client[method](path);
    return { ...app, call };
  }

  it('logs a read with its actor, record, tenant and outcome, before the answer', async () => {
    const { call, entries } = await start();
    await call('get', '/invoices/1').expect(200, { id: '1' });
    await call('post', '/reports').expect(201);
    expect(await entries()).toMatchObject([
      {
        action: 'invoice.viewed',
        type: 'Invoice',
        recordId: '1',
        actor: { id: 'ann' },
        tenant: 'acme',
        reason: 'Support',
        meta: { outcome: 'success', route: '/invoices/:id' },
      },
      { action: 'report.made', type: 'Report', recordId: 'r1', meta: { outcome: 'success', pages: 3 } },
    ]);
  });

  it("logs failures and refusals, and leaves the call's own answer", async () => {
    const { call, entries, errors } = await start();
    await call('get', '/invoices/2').expect(404);
    await call('get', '/invoices/3').expect(403);
    await call('get', '/invoices/4').expect(410);
    await call('get', '/invoices/1').set('x-guard', 'false').expect(403);
    await call('get', '/invoices/1').set('x-guard', 'unauthorized').expect(401);
    await call('get', '/invoices/1').set('x-guard', 'broken').expect(500);
    await call('get', `/invoices/${'x'.repeat(700)}`).expect(404);
    expect(
      (await entries()).map(({ recordId, actor, meta }) => [recordId, actor.id, meta.outcome, meta.status]),
    ).toEqual([
      ['2', 'ann', 'failure', 404],
      ['3', 'ann', 'refused', 403],
      ['4', 'ann', 'failure', 410],
      ['1', 'ann', 'refused', undefined],
      ['1', 'ann', 'refused', 401],
      ['1', 'ann', 'failure', undefined],
      ['', 'ann', 'failure', 404],
    ]);
    expect(errors.filter((error) => error.includes('was not recorded'))).toEqual([]);
  });

  it.each(['the handler', 'an interceptor'])(
    'keeps the entry when the transaction of %s rolls back',
    async (owner) => {
      const inTransaction = {
        provide: APP_INTERCEPTOR,
        inject: [DataSource],
        useFactory: (dataSource: DataSource) => ({
          intercept: (_context, next) =>
            from(
              dataSource.transaction((manager) =>
                manager.insert(Invoice, { shop: 'other' }).then(() => lastValueFrom(next.handle())),
              ),
            ),
        }),
      };
      const { call, entries, manager } = await start(owner === 'the handler' ? [] : [inTransaction]);
      await call('post', '/invoices/1/pay').expect(500);
      const all = await entries();
      expect(all).toMatchObject([
        { action: 'invoice.paid', recordId: '1', meta: { outcome: 'failure', error: 'RangeError' } },
      ]);
      expect(JSON.stringify(all)).not.toContain('4111');
      expect(await manager.find(Invoice)).toEqual([{ id: 1, shop: 'acme' }]);
    },
  );

  it("logs a refusal in its own application's trail, beside another with the same controller", async () => {
    const [first, second] = [await start(), await start()];
    await first.call('get', '/invoices/1').set('x-guard', 'false').expect(403);
    expect([(await first.entries()).length, (await second.entries()).length]).toEqual([1, 0]);
  });

  it('logs a stream once, however many results it has', async () => {
    const { call, entries } = await start();
    for (const count of [2, 0]) await call('get', `/stream/${count}`).expect(200);
    expect((await entries()).map(({ type, meta }) => [type, meta.outcome])).toEqual(
      Array(2).fill(['Event', 'success']),
    );
  });

  it('withholds a result whose entry cannot be written', async () => {
    const { call, query } = await start();
    await query('ALTER TABLE audit_entry_version RENAME TO elsewhere');
    await query('DROP TABLE elsewhere');
    await call('get', '/invoices/1').expect(500);
    await call('get', '/invoices/2').expect(404);
  });
});

it('refuses @AuditEvent with the name of a write, or an unknown option', () => {
  expect(() => AuditEvent('update')).toThrow('@AuditEvent() needs a name');
  expect(() => AuditEvent('seen', { typ: 'Invoice' } as never)).toThrow('"typ" is unknown');
});
