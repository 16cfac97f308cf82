import { Audited } from 'nestjs-audit-trail';
import { BaseEntity, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp, type TestApp } from '../../support/app.js';
import { describeOn } from '../../support/databases.js';
import { Memo, Note, recorder, startRelay } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { connectTenant, texts } from '../../support/tenants.js';

const copyTable = ({ query }: TestApp, name: string, table = 'note') =>
  query(
    `CREATE SCHEMA IF NOT EXISTS ${name}; CREATE TABLE ${name}.${table} (LIKE public.${table} INCLUDING ALL)`,
  );

const inSchema = ({ dataSource }: TestApp, name: string, work) =>
  dataSource.transaction(async (manager) => {
    await manager.query(`SET LOCAL search_path TO ${name}, public`);
    return work(manager);
  });

describeOn('postgres', 'Schemas that search_path chooses', (kind) => {
  it('have trails that do not mix, while shared tables stay in the own one', async () => {
    const seen = recorder({ name: 'seen' });
    const app = await startRelay(kind, [seen]);
    const { audit, dataSource } = app;
    for (const tenant of ['acme', 'globex']) {
      await copyTable(app, tenant);
      await audit.attach(dataSource, { tenant, schema: tenant });
    }
    for (const [n, name] of ['public', 'acme', 'globex'].entries())
      await audit.as(name, () =>
        inSchema(app, name, async (manager) => {
          await manager.insert(Note, { id: 1, text: `${name}1` });
          await manager.update(Note, 1, { text: `${name}2` });
          await manager.insert(Memo, { id: n, text: 'shared' });
        }),
      );
    const ofAcme = await app.entries({ tenant: 'acme' });
    expect(texts(ofAcme)).toEqual(['acme acme1', 'acme acme2']);
    expect(ofAcme).toMatchObject([{ version: 1, actor: { id: 'acme' } }, { version: 2 }]);
    expect(texts(await app.entries({ type: Note }))).toEqual(['null public1', 'null public2']);
    expect(await app.entries({ type: Memo })).toHaveLength(3);
    await app.relay.caughtUp();
    expect(seen.entries.filter(({ tenant }) => tenant === 'globex')).toHaveLength(2);

    await audit.revert(ofAcme[1]);
    await inSchema(app, 'globex', async (manager) => {
      await manager.update(Note, 1, { text: 'globex3' });
      expect(texts((await audit.history(Note, 1, { manager })).items)[0]).toBe('globex globex3');
      await expect(audit.revertTo(Note, 1, 1)).rejects.toThrow(/Name that "tenant"/);
      await expect(audit.find({ tenant: 'acme', manager })).rejects.toThrow(/does not belong/);
      await audit.revertTo(Note, 1, 1, { tenant: 'globex' });
    });
    expect(
      await app.query('SELECT p.text p, a.text a, g.text g FROM public.note p, acme.note a, globex.note g'),
    ).toEqual([{ p: 'public2', a: 'acme1', g: 'globex1' }]);

    await audit.detach(dataSource);
    await audit.as('ann', () => app.manager.insert(Note, { id: 2 }));
    expect([audit.tenants, (await audit.find()).items[0].actor.id, app.warnings]).toEqual([[], 'ann', []]);
  });

  it('are warned of until they are attached, also when they appear later', async () => {
    const app = await startApp(kind, auditing([Note, Memo]));
    const warned = async () =>
      (await app.audit.status()).warnings.map(({ code, message }) => `${code} ${message}`);
    await app.query(
      'CREATE SCHEMA other; CREATE TABLE other.note (id int, title text); CREATE SCHEMA theirs',
    );
    await startApp(app.database, { ...auditing([Memo]), entities: [Note, Memo], orm: { schema: 'theirs' } });
    expect(await warned()).toEqual([]);
    await copyTable(app, 'acme');
    expect(await warned()).toEqual([expect.stringMatching(/^SCHEMA_NOT_AUDITED Writes to acme.note are/)]);
    expect((await startApp(app.database, auditing([Note, Memo]))).warnings).toEqual([
      expect.stringContaining('acme.note'),
    ]);
    await app.audit.attach(app.dataSource, { tenant: 'acme', schema: 'acme' });
    expect(await warned()).toEqual([]);
    await copyTable(app, 'acme', 'memo');
    expect(await warned()).toEqual([expect.stringContaining('acme.memo')]);
    await expect(app.audit.attach(app.dataSource, { tenant: 'x', schema: 'x' })).rejects.toThrow(
      /none of the audited tables/,
    );
  });

  it('leave Active Record classes with their data source', async () => {
    @Audited()
    @Entity('page')
    class Page extends BaseEntity {
      @PrimaryColumn('int') id: number;
    }
    const app = await startApp(kind, { entities: [Page] });
    await copyTable(app, 'acme', 'page');
    await app.audit.attach(app.dataSource, { tenant: 'acme', schema: 'acme' });
    await Page.insert({ id: 1 });
    expect(await app.query('SELECT id FROM public.page')).toEqual([{ id: 1 }]);
  });
});

describeOn('postgres', 'A data source with a schema of its own', (kind) => {
  const Plan = schema('Plan', { id, text }, { schema: 'public' });

  async function attachSchema(app: TestApp, tenant: string) {
    await app.query(`CREATE SCHEMA ${tenant}`);
    const connected = await connectTenant(app.database, { schema: tenant, entities: [Note, Plan] });
    await app.audit.attach(connected.dataSource, { tenant });
    return connected;
  }

  it('has its own trail in a shared database, and leaves shared tables to the application', async () => {
    const app = await startApp(kind, auditing([Note, Plan]));
    for (const [n, tenant] of ['acme', 'globex'].entries()) {
      const { manager } = await attachSchema(app, tenant);
      await manager.insert(Note, { id: 1, text: tenant });
      await app.audit.as(tenant, () => manager.insert(Plan, { id: n }));
    }
    expect(texts(await app.entries({ tenant: 'acme' }))).toEqual(['acme acme']);
    expect((await app.entries()).map(({ type, actor }) => `${type} ${actor.id}`)).toEqual([
      'Plan acme',
      'Plan globex',
    ]);
    expect(await app.audit.status()).toMatchObject({ ok: true, warnings: [] });
  });

  it('is refused where it shares an audited table with another tenant only', async () => {
    const app = await startApp(kind, { ...auditing([Note, Plan]), entities: [], options: { tenants: true } });
    await attachSchema(app, 'acme');
    await expect(attachSchema(app, 'globex')).rejects.toThrow(/another tenant has the table public.plan/);
  });
});
