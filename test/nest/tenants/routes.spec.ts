import { Controller, Get } from '@nestjs/common';
import { AuditEvent } from 'nestjs-audit-trail';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn } from '../../support/databases.js';
import { Note, until } from '../../support/processors.js';
import { auditing } from '../../support/schema.js';
import { keys } from '../../support/seals.js';
import { attachTenant, texts } from '../../support/tenants.js';

@Controller('notes')
class NotesController {
  @Get(':id')
  @AuditEvent('viewed', {
    type: Note,
    tenant: (context) => context.switchToHttp().getRequest().headers['x-tenant'],
  })
  show() {}
}

async function startRoutes(kind, ...modules) {
  const asked = [];
  const picks = {};
  const app = await startApp(kind, {
    entities: [Note],
    imports: [...auditing([Note]).imports, ...modules],
    controllers: [NotesController],
    options: {
      http: {
        authorize: (_request, { tenant }) => Boolean(asked.push(tenant)),
        dataSource: async ({ headers }) => picks[headers['x-tenant']] ?? headers['x-tenant'],
      },
    },
  });
  const [acme, globex] = [await attachTenant(app, 'acme'), await attachTenant(app, 'globex')];
  picks['globex'] = globex.dataSource;
  for (const [name, { manager }] of Object.entries({ own: app, acme, globex })) {
    await manager.insert(Note, { id: 1, text: `${name}1` });
    await manager.update(Note, 1, { text: `${name}2` });
  }
  const call = (tenant: string | undefined, path: string, body?: object) =>
    fetch(`${app.url}${path}`, {
      headers: { ...(tenant && { 'x-tenant': tenant }), 'content-type': 'application/json' },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    });
  return { ...app, acme, globex, asked, call };
}

describeOn('sqlite', 'The routes of tenants', (kind) => {
  it('serve the trail that the option picks, and no other', async () => {
    const { call, asked, entries } = await startRoutes(kind);
    for (const tenant of ['acme', 'globex', undefined])
      for (const path of [
        '',
        '/Note/1',
        '/Note/1/state?version=1',
        '/Note/1/diff?from=1&to=2',
        '/Note/1/blame',
        '/entry?entryId=2',
        '/export',
      ]) {
        const found = (await (await call(tenant, `/audit${path}`)).text()).match(/(own|acme|globex)(?=\d)/g);
        expect([path, ...new Set(found), asked.at(-1)]).toEqual([path, tenant ?? 'own', tenant]);
      }
    for (const tenant of ['acme', undefined])
      expect(await (await call(tenant, '/audit?tenant=globex')).json()).toEqual({ items: [], next: null });
    expect(await (await call('acme', '/audit/status')).text()).not.toMatch(/globex|default/);
    expect(await (await call('acme', '/audit/access')).json()).toMatchObject({
      types: expect.arrayContaining(['Note']),
    });
    expect((await call('nobody', '/audit')).status).toBe(403);
    expect((await call('acme', '/audit/Note/1/revert', { version: 1, tenant: 'globex' })).status).toBe(400);
    expect((await call('acme', '/audit/Note/1/revert', { version: 1 })).status).toBe(200);
    await call('acme', '/notes/1');
    const ofAcme = await entries({ tenant: 'acme' });
    expect(ofAcme.map(({ action }) => action)).toEqual(['create', 'update', 'export', 'update', 'viewed']);
    expect(texts(await entries({ type: Note }))).toEqual(['null own1', 'null own2']);
  });

  it('verify its seals, and tell nobody else of the run', async () => {
    const { app, call, acme } = await startRoutes(
      kind,
      AuditSealModule.forRoot({ privateKey: keys.privateKey }),
    );
    const runOf = async (tenant?: string) => (await call(tenant, '/audit/verify')).json();
    await acme.manager.delete(Note, 1);
    await app.get(SealService).seal({ tenant: 'acme' });
    await call('acme', '/audit/verify', {});
    await until(async () => expect((await runOf('acme')).result).toMatchObject({ ok: true, checked: 3 }));
    expect([await runOf('globex'), await runOf()]).toEqual([{ state: 'idle' }, { state: 'idle' }]);
  });

  it('stream its new entries until it is detached', async () => {
    const { call, audit, acme, globex, manager } = await startRoutes(kind);
    const response = await call('acme', '/audit/live');
    for (const [name, one] of Object.entries({ own: manager, globex: globex.manager, acme: acme.manager }))
      await one.update(Note, 1, { text: `${name}3` });
    let streamed = '';
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      streamed += chunk;
      if (streamed.includes('acme3')) await audit.detach('acme');
    }
    expect(streamed.match(/(own|acme|globex)3/g)).toEqual(['acme3']);
  });
});
