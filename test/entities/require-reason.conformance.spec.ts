import { Controller, Inject, Injectable, Post } from '@nestjs/common';
import { AuditModule } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { headlines, startApp } from '../support/app.js';
import { describeOn, describeOnEach, freshDatabase, viaLog } from '../support/databases.js';
import { id, integer, schema, text } from '../support/schema.js';

function contracts(options: object) {
  const relations = {
    client: { type: 'many-to-one', target: 'Client', onDelete: 'CASCADE' },
    tags: { type: 'many-to-many', target: 'Tag', joinTable: true },
  };
  const entity = schema('Contract', { id, title: text, views: integer }, { relations });
  return {
    entities: [entity, schema('Client', { id }), schema('Tag', { id })],
    imports: [AuditModule.forFeature([{ entity, relations: true, ignore: ['views'], ...options }, 'Client'])],
  };
}

/** An application with contract 1 of client 1, client 2 without a contract, and tag 1. */
async function seeded(kind, options: object, more = {}) {
  const app = await startApp(kind, { ...contracts(options), ...more });
  await app.audit.without(async () => {
    await app.manager.insert('Client', [{ id: 1 }, { id: 2 }]);
    await app.manager.insert('Tag', { id: 1 });
    await app.manager.insert('Contract', { id: 1, title: 'a', client: { id: 1 } });
  });
  return app;
}

const refusal = (action: string) => ({
  name: 'AuditError',
  code: 'REASON_REQUIRED',
  message: expect.stringMatching(new RegExp(`${action} Contract\\. Give one with audit\\.with`)),
});

describeOnEach('requireReason', (kind) => {
  it.skipIf(viaLog)('refuses every way to write without a reason, and leaves nothing', async () => {
    const { audit, manager, query, entries } = await seeded(kind, { requireReason: true });
    const rows = () => manager.find('Contract', { relations: { tags: true, client: true } });
    const before = await rows();
    const builder = () => manager.createQueryBuilder();
    const writes: [string, () => Promise<unknown>][] = [
      ['create', () => manager.save('Contract', { id: 2 })],
      ['create', () => builder().insert().into('Contract').values({ id: 2 }).orIgnore().execute()],
      ['update', () => manager.update('Contract', 1, { title: 'b' })],
      ['update', () => manager.upsert('Contract', { id: 1, title: 'b' }, ['id'])],
      ['update', () => query(`UPDATE "contract" SET "title" = 'b'`)],
      ['update', () => builder().relation('Contract', 'tags').of(1).add(1)],
      ['update', () => audit.with({ reason: ' \n' }, () => manager.update('Contract', 1, { title: 'b' }))],
      ['delete', () => audit.as('ann', () => manager.delete('Contract', 1))],
      ['delete', () => query('DELETE FROM "client"')],
      ['delete', () => audit.without(['Client'], () => manager.delete('Client', 1))],
    ];
    for (const [action, write] of writes)
      await expect(write(), String(write)).rejects.toMatchObject(refusal(action));
    expect(await rows()).toEqual(before);
    expect(await manager.count('Client')).toBe(2);
    expect(await entries()).toEqual([]);
  });

  it.skipIf(viaLog)('lets through what has a reason, leaves no entry or comes from elsewhere', async () => {
    const { audit, manager, database, entries } = await seeded(kind, { requireReason: ['update', 'delete'] });
    await manager.insert('Contract', { id: 2 });
    await manager.update('Contract', 9, { title: 'b' });
    await manager.update('Contract', 1, { title: 'a', views: 1 });
    await manager.delete('Client', 2);
    await audit.without(['Contract'], () => manager.update('Contract', 1, { title: 'b' }));
    await database.outside(`UPDATE "contract" SET "title" = 'c' WHERE "id" = 1`);
    await audit.with({ reason: 'Left' }, () => manager.delete('Client', 1));
    expect((await entries({ type: 'Contract' })).map(({ action, reason }) => [action, reason])).toEqual([
      ['create', null],
      ['update', null],
      ['delete', 'Left'],
    ]);
  });

  it.skipIf(viaLog)(
    "counts a logger's reason, and asks for one in a revert but not its preview",
    async () => {
      @Injectable()
      class Explainer {
        describe = ({ values }) => (values[0]?.title === 'b' ? { reason: 'Renamed' } : undefined);
      }
      const options = { requireReason: true, logger: Explainer };
      const { audit, manager, entries } = await seeded(kind, options, { providers: [Explainer] });
      await manager.update('Contract', 1, { title: 'b' });
      await expect(manager.update('Contract', 1, { title: 'c' })).rejects.toMatchObject(refusal('update'));
      const [entry] = await entries();
      expect((await audit.revert(entry, { dryRun: true })).records).toHaveLength(1);
      await expect(audit.revert(entry)).rejects.toMatchObject(refusal('update'));
      await audit.revert(entry, { reason: 'A slip' });
      expect((await entries()).map(({ reason }) => reason)).toEqual(['Renamed', 'A slip']);
    },
  );
});

describeOn('postgres', 'requireReason', (kind) => {
  it('stops the start in log mode', async () => {
    const setup = { ...contracts({ requireReason: true }), store: await freshDatabase('sqlite') };
    await expect(startApp(kind, { ...setup, follower: false })).rejects.toThrow(/needs triggers/);
  });
});

describe.skipIf(viaLog)('requireReason', () => {
  it('answers a request with 400 and the remedy', async () => {
    @Controller()
    class Contracts {
      constructor(@Inject(DataSource) private readonly dataSource: DataSource) {}
      @Post() end() {
        return this.dataSource.manager.delete('Contract', 1);
      }
    }
    const { url } = await seeded('sqlite', { requireReason: ['delete'] }, { controllers: [Contracts] });
    const response = await fetch(url, { method: 'POST' });
    expect([response.status, (await response.json()).message]).toEqual([400, refusal('delete').message]);
  });

  it('refuses no event', async () => {
    const { audit, entries } = await seeded('sqlite', { requireReason: true });
    await audit.log('viewed', { type: 'Contract', id: 1 });
    expect(headlines(await entries())).toEqual(['viewed Contract 1']);
  });

  it.each([
    [{ requireReason: ['remove'] }, /"requireReason" must be/],
    [{ requireReason: ['delete'], on: ['update'] }, /"on" does not record/],
  ])('stops the start with %o', async (options, message) => {
    await expect(startApp('sqlite', contracts(options))).rejects.toThrow(message);
  });
});
