import { Controller, Injectable, Post } from '@nestjs/common';
import { AuditModule } from 'nestjs-audit-trail';
import request from 'supertest';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { globalHeaderGuard, signedIn } from '../support/http.js';
import { Note, recorder, until } from '../support/processors.js';
import { auditing } from '../support/schema.js';
import { Card, startSealing } from '../support/seals.js';

const [ann, bob] = [
  { type: 'Agent', id: 'ann' },
  { type: 'User', id: 'bob' },
];
const annAsBob = (audit, work) => audit.as(bob, work, { impersonator: ann });
const ids = (entries) => entries.map(({ recordId }) => Number(recordId));

describeOnEach('impersonation', (kind) => {
  it('comes from a request, and shows in the routes, their labels and the exports', async () => {
    @Controller()
    class Notes {
      constructor(private readonly dataSource: DataSource) {}
      @Post('notes') async add() {
        const { manager } = this.dataSource;
        await manager.insert(Note, { id: (await manager.count(Note)) + 1 });
      }
    }
    const { url, entries } = await startApp(kind, {
      ...auditing([Note]),
      controllers: [Notes],
      providers: [globalHeaderGuard],
      options: {
        impersonator: (context) => context.switchToHttp().getRequest().user?.act,
        http: { authorize: () => true, label: ({ id }) => id.toUpperCase() },
      },
    });
    for (const user of [{ sub: 'bob', act: ann }, { sub: 'bob' }])
      await request(url).post('/notes').set(signedIn(user)).expect(201);
    const [first, second] = await entries();
    expect([first.actor, first.impersonator, first.meta]).toEqual([bob, ann, second.meta]);
    expect(second).not.toHaveProperty('impersonator');

    const { body } = await request(url).get('/audit?impersonator=Agent:ann&labels=true').expect(200);
    expect([ids(body.items), body.items[0].impersonator, body.labels['Agent:ann']]).toEqual([
      [1],
      ann,
      'ANN',
    ]);
    await request(url).get('/audit?impersonator=Agent:').expect(400);
    const { text } = await request(url).get('/audit/export?impersonator=Agent:ann').expect(200);
    expect(text.split('\r\n')).toEqual([
      expect.stringMatching(/,meta,erased,impersonatorType,impersonatorId$/),
      expect.stringMatching(/,,"Agent","ann"$/),
      '',
    ]);
  });

  it('is filtered exactly, whatever the id holds', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    const names = ['ann', 'Ann', 'ann ', 'an', 'a"n\\n:%_', 'änn\n\u001f😀', '$impersonator":'];
    for (const [id, impersonator] of names.entries())
      await audit.as(bob, () => manager.insert(Note, { id }), { impersonator });
    await audit.as('ann', () => manager.insert(Note, { id: 8 }));
    await audit.with({ meta: { a: 1 } }, () => manager.insert(Note, { id: 9 }));
    for (const [id, impersonator] of names.entries())
      expect(await entries({ impersonator })).toMatchObject([
        { recordId: String(id), impersonator: { type: 'User', id: impersonator }, meta: null },
      ]);
    expect(ids(await entries({ impersonator: null }))).toEqual([8, 9]);
  });

  it('cannot be posed by meta, which comes back as it was given', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    const posing = { $impersonator: 'User:eve', $impersonator_: 1, 'a"$impersonator': 'User:eve' };
    const meta = { ...posing, nested: posing, text: JSON.stringify(posing) };
    await audit.with({ meta }, async () => {
      await manager.insert(Note, { id: 1 });
      await annAsBob(audit, () => manager.insert(Note, { id: 2 }));
      await audit.erase({ actor: 'nobody' });
    });
    expect((await entries()).map((entry) => [entry.impersonator, entry.meta])).toEqual([
      [undefined, meta],
      [ann, meta],
      [undefined, { ...meta, erased: expect.anything() }],
    ]);
    expect(await entries({ impersonator: 'eve' })).toEqual([]);
  });

  it("is kept by events, reverts, snapshots and a logger's own meta, and reaches processors", async () => {
    @Injectable()
    class Terse {
      describe = () => ({ meta: null });
    }
    const got = recorder({ name: 'impersonated', filter: { impersonator: ann } });
    const { audit, manager, entries } = await startApp(kind, {
      entities: [Note],
      imports: [AuditModule.forFeature([{ entity: Note, logger: Terse }])],
      providers: [Terse, got.provider],
    });
    await manager.insert(Note, { id: 1, text: 'a' });
    const snapshot = await annAsBob(audit, async () => {
      await manager.update(Note, 1, { text: 'b' });
      await audit.log('viewed');
      await audit.revert((await entries())[1]);
      await audit.as('job', () => manager.insert(Note, { id: 2 }));
      return audit.capture();
    });
    await audit.resume(snapshot, () => manager.delete(Note, 1));
    const all = await entries();
    expect(all.map(({ impersonator }) => impersonator)).toEqual([undefined, ann, ann, ann, undefined, ann]);
    await until(() => expect(got.entries).toEqual(all.filter(({ impersonator }) => impersonator)));
  });

  it('holds where a nested scope names the same person by their entity', async () => {
    @Entity()
    class UserEntity {
      @PrimaryColumn('int') id: number;
      @Column('varchar') name: string;
    }
    const { audit, manager, entries } = await startApp(kind, {
      ...auditing([Note]),
      entities: [Note, UserEntity],
    });
    const [agent, user] = await manager.save(
      [1, 2].map((id) => manager.create(UserEntity, { id, name: 'a' })),
    );
    await audit.as({ sub: 2 }, () => audit.as(user, () => manager.insert(Note, { id: 1 })), {
      impersonator: 1,
    });
    const found = await entries({ impersonator: agent });
    expect(Object.fromEntries(await audit.actors(found))).toEqual({ 'UserEntity:2': user, 'User:1': agent });
  });

  it('outlasts the erasure of the user, goes with that of the impersonator, and keeps the seals', async () => {
    const { audit, manager, entries, seals } = await startSealing(kind);
    const write = (id: number) =>
      audit.with({ meta: { ip: '10.0.0.1' } }, () => manager.insert(Card, { id }));
    await annAsBob(audit, () => write(1));
    await audit.as('cy', () => write(2), { impersonator: ann });
    await audit.as(ann, () => write(3));
    await audit.as(bob, () => write(4));
    await audit.catchUp();
    await seals.seal();
    const shown = async () =>
      (await entries({ type: Card })).map(({ actor, impersonator, meta }) =>
        [actor?.id, impersonator?.id, meta?.ip].join(),
      );

    expect((await annAsBob(audit, () => audit.erase({ actor: bob }))).entries).toBe(2);
    expect(await shown()).toEqual([',ann,10.0.0.1', 'cy,ann,10.0.0.1', 'ann,,10.0.0.1', ',,']);
    expect(await entries({ action: 'erase' })).toMatchObject([{ actor: null, impersonator: ann }]);

    expect((await audit.erase({ actor: ann, dryRun: true })).entries).toBe(4);
    expect((await audit.as('cy', () => audit.erase({ actor: ann }), { impersonator: ann })).entries).toBe(4);
    expect(await shown()).toEqual([',,', 'cy,,', ',,', ',,']);
    expect(JSON.stringify(await entries())).not.toContain('"ann"');
    expect(await seals.verify()).toMatchObject({ ok: true, checked: 4 });
  });
});
