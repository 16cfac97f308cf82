import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import {
  Audited,
  AuditHealthIndicator,
  AuditModule,
  AuditService,
  getAuditedRepositoryToken,
} from 'nestjs-audit-trail';
import { AuditSealModule } from 'nestjs-audit-trail/seal';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, describeOnEach, freshDatabase } from '../../support/databases.js';
import { Memo, Note, recorder, startRelay, until } from '../../support/processors.js';
import { auditing, id, schema, text } from '../../support/schema.js';
import { keys } from '../../support/seals.js';
import { attachTenant, connectTenant, texts } from '../../support/tenants.js';

const code = (name: string, message = /./) => ({ code: name, message: expect.stringMatching(message) });

/** The application, acme and globex each have a Note 1 with two versions. */
async function threeTrails(kind) {
  const app = await startApp(kind, auditing([Note, Memo]));
  const [acme, globex] = [await attachTenant(app, 'acme'), await attachTenant(app, 'globex')];
  for (const [name, { manager }] of Object.entries({ own: app, acme, globex }))
    await app.audit.as('ann', async () => {
      await manager.insert(Note, { id: 1, text: `${name}1` });
      await app.audit.with({ requestId: 'edit' }, () => manager.update(Note, 1, { text: `${name}2` }));
    });
  const rows = () =>
    Promise.all(
      [app, acme, globex].map(async ({ manager }) => (await manager.findOneBy(Note, { id: 1 })).text),
    );
  return { ...app, acme, globex, rows };
}

describeOnEach('An attached data source', (kind) => {
  it('has stamps, actors and its tenant, also in events and the writes of other programs', async () => {
    const Stamped = schema('Stamped', { id, text, updatedBy: text });
    const app = await startApp(kind, { ...auditing([Stamped]), options: { stamps: { convention: true } } });
    const tenant = `O'Neil? $1 \\ é`;
    const { manager, database } = await attachTenant(app, tenant, { entities: [Stamped] });
    await app.audit.as('ann', () => manager.insert(Stamped, { id: 1, text: 'a' }));
    await database.outside(`UPDATE "stamped" SET "text" = 'b'`);
    await app.audit.log('viewed', { type: Stamped, id: 1, tenant });
    await manager.transaction(() => app.audit.log('printed'));

    expect(await manager.findOneBy(Stamped, { id: 1 })).toMatchObject({ updatedBy: 'ann' });
    expect((await app.entries({ tenant })).map((one) => [one.action, one.actor?.id, one.tenant])).toEqual([
      ['create', 'ann', tenant],
      ['update', undefined, tenant],
      ['viewed', undefined, tenant],
      ['printed', undefined, tenant],
    ]);
    expect(await app.entries()).toEqual([]);
    expect(app.warnings).toEqual([]);
  });

  it('is read and changed only by calls that name it', async () => {
    const { audit, acme, globex, rows } = await threeTrails(kind);
    for (const naming of [{ tenant: 'acme' }, { manager: acme.manager }]) {
      const first = await audit.find({ ...naming, limit: 1 });
      const second = await audit.history(Note, 1, { ...naming, cursor: first.next });
      expect(texts([...first.items, ...second.items])).toEqual(['acme acme2', 'acme acme1']);
      expect(texts((await audit.histories(Note, [1], naming)).get('1'))).toHaveLength(2);
      expect((await audit.at(Note, 1, { version: 1, ...naming })).text).toBe('acme1');
      expect((await audit.diff(Note, 1, 1, 2, naming)).text.to).toBe('acme2');
      expect((await audit.blame(Note, 1, naming)).text.tenant).toBe('acme');
    }
    expect(texts((await audit.find()).items)).toEqual(['null own2', 'null own1']);

    const [entry] = (await audit.find({ tenant: 'acme' })).items;
    await audit.revert(JSON.parse(JSON.stringify(entry)));
    expect(await rows()).toEqual(['own2', 'acme1', 'globex2']);
    await audit.undo('edit', { manager: globex.manager });
    await audit.revertTo(Note, 1, 2, { tenant: 'acme' });
    expect(await rows()).toEqual(['own2', 'acme2', 'globex1']);
  });

  it('keeps its triggers after a detach, and its next writes have no actor', async () => {
    const app = await startApp(kind, auditing([Note]));
    const { dataSource, manager } = await attachTenant(app, 'acme', { poolSize: 1 });
    await app.audit.as('ann', () =>
      manager.transaction(async (inner) => {
        await inner.query(`INSERT INTO note (id) VALUES (1) /* ; */`);
        await inner.query('SELECT 1');
        await app.audit.detach(dataSource);
      }),
    );
    await app.audit.as('bob', () => manager.insert(Note, { id: 2 }));
    await expect(app.audit.find({ tenant: 'acme' })).rejects.toMatchObject(code('UNKNOWN_TENANT'));
    await expect(app.audit.find({ manager })).rejects.toMatchObject(code('INVALID_ARGUMENT', /not attached/));

    await app.audit.attach(dataSource, { tenant: 'acme' });
    expect((await app.entries({ manager })).map(({ actor }) => actor?.id)).toEqual(['ann', undefined]);
    expect(await app.audit.status({ tenant: 'acme' })).toMatchObject({ ok: true, gaps: [], warnings: [] });
  });
});

describeOn('sqlite', 'Calls about tenants', (kind) => {
  it('say which tenants they have left out', async () => {
    const { audit, entries, warnings } = await threeTrails(kind);
    const skippedTenants = ['acme', 'globex'];
    expect(audit.tenants).toEqual(skippedTenants);
    expect(await audit.erase({ actor: 'ann', tenant: 'acme' })).toEqual({
      dryRun: false,
      entries: 2,
      elsewhere: {},
    });
    expect(await audit.prune({ maxEntries: 1, tenant: 'acme' })).toMatchObject({ entries: 1 });
    expect(await audit.prune({ tenant: null })).not.toHaveProperty('skippedTenants');
    expect(warnings).toEqual([]);

    expect(await audit.erase({ actor: 'ann' })).toMatchObject({ entries: 2, skippedTenants });
    expect(await audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 1, skippedTenants });
    const status = await audit.status();
    expect(status.skippedTenants).toEqual(skippedTenants);
    expect(status.warnings.map((one) => one.code)).toEqual(['TENANTS_SKIPPED', 'TENANTS_SKIPPED']);
    expect((await entries({ tenant: 'globex' })).map(({ actor }) => actor.id)).toEqual(['ann', 'ann']);
    expect(JSON.stringify(await audit.status({ tenant: 'acme' }))).not.toMatch(/globex|default/);
  });

  it('show the troubles of a tenant in the health check and the warnings', async () => {
    const { app, audit, acme } = await threeTrails(kind);
    const health = app.get(AuditHealthIndicator);
    const [{ name }] = await acme.database.outside(
      `SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'note'`,
    );
    await acme.database.outside(`DROP TRIGGER "${name}"`);
    expect((await health.isHealthy()).audit).toEqual({ status: 'up', problems: [], uncheckedTenants: 2 });
    expect((await health.isHealthy('audit', { tenant: 'acme' })).audit.status).toBe('down');
    expect((await audit.status()).warnings).toMatchObject([code('RECORDING_GAP', /^Tenant 'acme'/)]);
    expect((await audit.status({ tenant: 'globex' })).warnings).toEqual([]);
  });

  it('refuse to mix them up', async () => {
    const { audit, acme, globex, manager, rows } = await threeTrails(kind);
    const [[own], [ofAcme]] = [(await audit.find()).items, (await audit.find({ tenant: 'acme' })).items];
    for (const call of [
      () => audit.find({ tenant: 'acme', manager: globex.manager }),
      () => audit.revertTo(Note, 1, 1, { tenant: 'acme', manager }),
      () => audit.revert(ofAcme, { tenant: 'globex' }),
      () => audit.revert(ofAcme, { manager }),
      () => audit.revert(own, { manager: acme.manager }),
    ])
      await expect(call()).rejects.toMatchObject(code('INVALID_ARGUMENT'));
    await expect(audit.find({ tenant: ['acme', 'globex'] })).rejects.toMatchObject(code('INVALID_FILTER'));
    await expect(audit.erase({ actor: 'ann', tenant: 'acne' })).rejects.toMatchObject(code('UNKNOWN_TENANT'));
    await audit.detach('acme');
    await expect(audit.revert(ofAcme)).rejects.toMatchObject(code('UNKNOWN_TENANT'));
    expect(await rows()).toEqual(['own2', 'acme2', 'globex2']);
  });

  it('work through the audited repository', async () => {
    const { app, acme, rows } = await threeTrails(kind);
    const notes = app.get(getAuditedRepositoryToken(Note));
    const ofAcme = acme.manager.withRepository(notes);
    await ofAcme.revertTo(1, 1);
    expect(texts((await ofAcme.history(1)).items)).toEqual(['acme acme1', 'acme acme2', 'acme acme1']);
    expect(texts((await notes.history(1, { tenant: 'globex' })).items)[0]).toBe('globex globex2');
    expect(await rows()).toEqual(['own2', 'acme1', 'globex2']);
  });

  it('know entities that only tenants have', async () => {
    const seen = recorder({ name: 'seen', filter: { type: Note } });
    const setup = { entities: [], options: { tenants: true, redact: ['count'] } };
    const app = await startRelay(kind, [seen], setup);
    const { manager } = await attachTenant(app, 'acme');
    await app.audit.without(Note, () => manager.insert(Note, { id: 1 }));
    await manager.insert(Note, { id: 2, count: 5 });
    await manager.insert(Memo, { id: 3 });
    await app.relay.caughtUp();
    expect(seen.entries).toMatchObject([{ recordId: '2', changes: { count: { redacted: true } } }]);
    expect(app.warnings).toEqual([]);
    await expect(attachTenant(app, 'globex', { entities: [Memo] })).rejects.toMatchObject(
      code('INVALID_OPTION', /"count"/),
    );
  });
});

describeOn('sqlite', 'Attaching', (kind) => {
  it('happens once, however often and concurrently it is asked for', async () => {
    const { audit, entries } = await startApp(kind, auditing([Note]));
    const [one, other] = [await connectTenant(kind), await connectTenant(kind)];
    const results = await Promise.allSettled([
      audit.attach(one.dataSource, { tenant: 7 }),
      audit.attach(one.dataSource, { tenant: '7' }),
      audit.attach(other.dataSource, { tenant: 7 }),
      audit.attach(one.dataSource, { tenant: 8 }),
    ]);
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected', 'rejected']);
    await audit.as('ann', () => one.manager.insert(Note, { id: 1 }));
    expect(await entries({ tenant: 7 })).toMatchObject([{ actor: { id: 'ann' }, tenant: '7' }]);

    await Promise.all([
      audit.attach(other.dataSource, { tenant: 8 }),
      audit.detach(8),
      audit.detach('nobody'),
    ]);
    expect(audit.tenants).toEqual(['7']);
    await one.dataSource.destroy();
    await audit.attach(other.dataSource, { tenant: 7 });
    expect(await entries({ tenant: 7 })).toEqual([]);
  });

  it('refuses what it cannot audit, and leaves nothing behind', async () => {
    const app = await startApp(kind, auditing([Note]));
    const { dataSource, manager } = await connectTenant(kind, { synchronize: false });
    const refusals: [unknown, object, object][] = [
      [dataSource, { tenant: 'acme' }, code('MISSING_TABLE')],
      [dataSource, {}, code('INVALID_ARGUMENT', /"tenant"/)],
      [{}, { tenant: 'acme' }, code('INVALID_ARGUMENT', /needs a DataSource/)],
      [new DataSource(dataSource.options), { tenant: 'acme' }, code('INVALID_ARGUMENT', /initialize/)],
      [app.dataSource, { tenant: 'acme' }, code('INVALID_ARGUMENT', /"dataSource" option/)],
      [app.dataSource, { tenant: 'acme', schema: 'acme' }, code('UNSUPPORTED_DATABASE')],
      [
        (await connectTenant(app.database)).dataSource,
        { tenant: 'acme' },
        code('INVALID_ARGUMENT', /another trail/),
      ],
    ];
    for (const [given, options, error] of refusals)
      await expect(app.audit.attach(given as never, options as never)).rejects.toMatchObject(error);
    await dataSource.synchronize();
    expect(await manager.query(`SELECT name FROM sqlite_master WHERE name LIKE 'audit%'`)).toEqual([]);
    await app.audit.attach(dataSource, { tenant: 'acme' });
    expect(app.audit.tenants).toEqual(['acme']);
  });

  it('works before the application has started', async () => {
    const { dataSource, manager } = await connectTenant(kind);
    const seen = recorder({ name: 'seen' });
    const useFactory = (audit: AuditService) => audit.attach(dataSource, { tenant: 'acme' });
    const { relay } = await startRelay(kind, [seen], {
      providers: [{ provide: 'tenants', inject: [AuditService], useFactory }],
    });
    await manager.insert(Note, { id: 1, text: 'a' });
    await relay.caughtUp();
    expect(texts(seen.entries)).toEqual(['acme a']);
  });

  it('ends the warning about a data source that is not listed', async () => {
    @Audited()
    @Entity()
    class Page {
      @PrimaryColumn('int') id: number;
      @Column('varchar') text: string;
    }
    const { options } = await freshDatabase(kind);
    const imports = [
      TypeOrmModule.forRoot({ ...options, name: 'acme', entities: [Page], synchronize: true }),
    ];
    const { app, audit } = await startApp(kind, { entities: [Page], imports });
    expect((await audit.status()).warnings).toMatchObject([{ code: 'DATA_SOURCE_NOT_LISTED' }]);
    await audit.attach(app.get(getDataSourceToken('acme')), { tenant: 'acme' });
    expect((await audit.status()).warnings).toEqual([]);
  });

  it('is undone by a detach, which frees the data source while the application runs', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const seen = recorder({ name: 'seen' });
    const { audit, relay } = await startRelay(kind, [seen], {
      imports: [AuditModule.forFeature([Note]), AuditSealModule.forRoot({ privateKey: keys.privateKey })],
    });
    const { options } = await freshDatabase(kind);
    const useTenant = async () => {
      const dataSource = await new DataSource({
        ...options,
        entities: [Note],
        synchronize: true,
      }).initialize();
      await audit.attach(dataSource, { tenant: 'acme' });
      await audit.as('ann', () => dataSource.manager.insert(Note, { id: 1 }));
      await relay.caughtUp();
      await audit.at(Note, 1, { version: 1, tenant: 'acme' });
      await audit.detach('acme');
      expect(await dataSource.query('SELECT holder FROM audit_entry_processor')).toEqual([
        { holder: null },
        { holder: null },
      ]);
      await dataSource.destroy();
      return new WeakRef(dataSource);
    };
    const reference = await useTenant();
    await until(async () => {
      await nextTurn();
      collectGarbage();
      expect(reference.deref() === undefined).toBe(true);
    });
    expect(seen.entries).toHaveLength(1);
  });
});

describeOn('postgres', 'Log mode', (kind) => {
  it('refuses to attach, and warns of schemas that nothing follows', async () => {
    const store = await freshDatabase(kind);
    const app = await startApp(kind, { ...auditing([Note]), store, follower: false });
    await expect(attachTenant(app, 'acme')).rejects.toMatchObject(code('INVALID_OPTION', /needs triggers/));
    await app.query('CREATE SCHEMA acme; CREATE TABLE acme.note (LIKE public.note)');
    expect((await app.audit.status()).warnings).toContainEqual(
      code('SCHEMA_NOT_AUDITED', /acme.note.*a follower/),
    );
  });
});
