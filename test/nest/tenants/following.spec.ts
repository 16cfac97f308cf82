import { randomUUID } from 'node:crypto';
import { AuditModule, AuditProcessor, CopyProcessor } from 'nestjs-audit-trail';
import { AuditFeedModule, FeedService } from 'nestjs-audit-trail/feed';
import { AuditMetricsModule } from 'nestjs-audit-trail/metrics';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { Registry } from 'prom-client';
import { describe, expect, it, vi } from 'vitest';
import { describeOn, describeOnEach, serverUrls } from '../../support/databases.js';
import { itemsOf } from '../../support/feed.js';
import { Memo, Note, recorder, startRelay, until } from '../../support/processors.js';
import { dropGuards, findings, keys } from '../../support/seals.js';
import { attachTenant, connectTenant, texts } from '../../support/tenants.js';

const audited = AuditModule.forFeature([Note]);

describeOnEach('Processors and seals of tenants', (kind) => {
  it('get the entries of each, with its name', async () => {
    const batches = new Set<string>();
    const all = recorder({ name: 'all' }, (_, { dataSource, tenant }) =>
      batches.add(`${dataSource} ${tenant}`),
    );
    const acmeOnly = recorder({ name: 'acme', filter: { tenant: 'acme' } });
    const ownOnly = recorder({ name: 'own', dataSource: 'default' });
    const app = await startRelay(kind, [all, acmeOnly, ownOnly]);
    const trails = {
      own: app,
      acme: await attachTenant(app, 'acme'),
      globex: await attachTenant(app, 'globex'),
    };
    for (const [text, { manager }] of Object.entries(trails)) await manager.insert(Note, { id: 1, text });
    await until(() => expect(texts(all.entries).sort()).toEqual(['acme acme', 'globex globex', 'null own']));
    await app.relay.caughtUp();
    expect([...batches].sort()).toEqual(['default undefined', 'tenant:acme acme', 'tenant:globex globex']);
    expect([texts(acmeOnly.entries), texts(ownOnly.entries)]).toEqual([['acme acme'], ['null own']]);

    await app.relay.rewind('all', 'beginning', { tenant: 'globex' });
    await app.relay.caughtUp('all');
    expect(texts(all.entries).slice(3)).toEqual(['globex globex']);
  });

  it('seal and verify each trail by itself', async () => {
    const sealed = new Set();
    const seal = AuditSealModule.forRoot({
      privateKey: keys.privateKey,
      onSeal: (_, { tenant }) => sealed.add(tenant),
    });
    const app = await startRelay(kind, [], { imports: [audited, seal] });
    const seals = app.app.get(SealService);
    const { manager, database } = await attachTenant(app, 'acme');
    await app.audit.as('ann', () => manager.insert(Note, [{ id: 1 }, { id: 2 }]));
    await app.relay.caughtUp();
    await app.audit.erase({ actor: 'ann', tenant: 'acme' });
    await seals.seal({ tenant: 'acme' });
    const checkpoint = await seals.checkpoint({ tenant: 'acme' });
    expect(await seals.verify({ tenant: 'acme', checkpoint })).toMatchObject({
      ok: true,
      checked: 3,
      erased: 2,
    });
    expect(sealed).toContain('acme');

    await dropGuards(database);
    await database.outside(`UPDATE audit_entry SET reason = 'x' WHERE id = 1`);
    expect(findings(await seals.verify({ tenant: 'acme' }))).toEqual(['altered 1']);
    expect(await seals.verify()).toMatchObject({ checked: 0, skippedTenants: ['acme'] });
  });
});

describeOn('sqlite', 'The relay of a tenant', (kind) => {
  it('sends one query a round while it is idle, whatever the number of processors, and none after a detach', async () => {
    const processors = ['a', 'b', 'c', 'd', 'e'].map((name) => recorder({ name }));
    const app = await startRelay(kind, processors);
    const [acme, witness] = [await attachTenant(app, 'acme'), await attachTenant(app, 'witness')];
    await acme.manager.insert(Note, { id: 1 });
    await until(async () => {
      const status = await app.audit.status({ tenant: 'acme' });
      expect(status.processors.map(({ state }) => state)).toEqual(Array(5).fill('idle'));
    });
    const [queries, rounds] = [acme, witness].map(
      ({ dataSource }) => vi.spyOn(dataSource.driver['databaseConnection'], 'prepare').mock.calls,
    );
    await until(() => expect(rounds.length).toBeGreaterThanOrEqual(2));
    expect(queries.length).toBeLessThanOrEqual(3);
    // The queries differ only in the landmarks that they ask for.
    expect(new Set([...queries, ...rounds].map(([sql]) => sql.split('AS newest_at')[0])).size).toBe(1);

    await app.audit.detach('acme');
    const [before, round] = [queries.length, rounds.length];
    await until(() => expect(rounds.length).toBeGreaterThanOrEqual(round + 2));
    expect(queries).toHaveLength(before);
    expect(processors.map(({ entries }) => entries.length)).toEqual([1, 1, 1, 1, 1]);
  });

  it('counts its entries under its own label, and says that a copy leaves it out', async () => {
    const [registry, copy] = [new Registry(), await connectTenant(kind, { entities: [] })];
    @AuditProcessor({ name: 'archive' })
    class Archive extends CopyProcessor {
      constructor() {
        super(copy.dataSource);
      }
    }
    const app = await startRelay(kind, [Archive], {
      imports: [audited, AuditMetricsModule.forRoot({ registry })],
    });
    const { manager } = await attachTenant(app, 'acme');
    await manager.insert(Note, { id: 1, text: 'acme' });
    await app.manager.insert(Note, { id: 1, text: 'own' });
    await app.relay.caughtUp();
    expect(await registry.metrics()).toContain(
      'audit_entries_total{data_source="tenant:acme",type="Note",action="create"} 1',
    );
    expect(await registry.metrics()).toMatch(
      /audit_processor_parked_entries\{data_source="tenant:acme",processor="\w+"\} 0/,
    );
    expect(await registry.metrics()).toContain('audit_tenant_status_up{data_source="tenant:acme"} 1');
    expect((await app.audit.erase({ type: Note, id: 1, tenant: 'acme' })).elsewhere).toEqual({});
    expect(texts(await app.entries({ manager: copy.manager }))).toEqual(['null own']);
    expect((await app.audit.status()).warnings).toMatchObject([{ code: 'TENANTS_NOT_COPIED' }]);
  });
});

describe.skipIf(!serverUrls.redis)('The feed', () => {
  it('keeps lists for each tenant, of audited and other entities', async () => {
    const feeds = [
      AuditFeedModule.forRoot({ redis: serverUrls.redis, prefix: `${randomUUID()}:` }),
      AuditFeedModule.forFeature([Note, Memo]),
    ];
    const app = await startRelay('sqlite', [], { imports: [audited, ...feeds] });
    const feed = app.app.get(FeedService);
    const trails = {
      own: app,
      acme: await attachTenant(app, 'acme'),
      globex: await attachTenant(app, 'globex'),
    };
    for (const [text, { manager }] of Object.entries(trails))
      for (const entity of [Note, Memo])
        await app.audit.as('ann', () => manager.save(entity, { id: 1, text }));
    await app.relay.caughtUp();
    for (const tenant of [undefined, 'acme', 'globex']) {
      const items = await itemsOf(2, () => feed.by('ann', { tenant }));
      const loaded = await feed.load(items, { tenant });
      expect(loaded.map(({ subject }) => subject.entity.text)).toEqual(Array(2).fill(tenant ?? 'own'));
    }
    await app.audit.erase({ actor: 'ann', tenant: 'acme' });
    await feed.clear();
    const counts = [null, 'acme', 'globex'].map(
      async (tenant) => (await feed.of(Note, 1, { tenant })).items.length,
    );
    expect(await Promise.all(counts)).toEqual([0, 0, 1]);
  });
});
