import { AuditModule, AuditRelay } from 'nestjs-audit-trail';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { expect, it } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOnEach } from '../../support/databases.js';
import { listen } from '../../support/events.js';
import { recorder, until } from '../../support/processors.js';
import { id, schema } from '../../support/schema.js';
import { keys } from '../../support/seals.js';

/** An entry has a body twice, so the fourth passes the 8 MB of a portion alone. All compress to almost nothing. */
const SIZES = [10, 1_500_000, 4_000_000, 4_100_000, 10, 10, 700_000, 10];
const VERSIONS = SIZES.map((_, n) => n + 1);
const versionsOf = (entries) => entries.map(({ version }) => version);

describeOnEach('entries with large values', (kind) => {
  const Doc = schema('Doc', { id, body: { type: kind === 'mariadb' ? 'longtext' : 'text' } });

  it('come in shorter pages and batches, and none is missed', async () => {
    const processor = recorder({ name: 'all', from: 'beginning', filter: { type: 'Doc' } });
    const { app, audit, manager, entries, url } = await startApp(kind, {
      entities: [Doc],
      imports: [AuditModule.forFeature([Doc]), AuditSealModule.forRoot({ privateKey: keys.privateKey })],
      providers: [processor.provider],
      options: { http: { authorize: () => true }, relay: { pollInterval: 10 } },
    });
    await manager.transaction(async (inner) => {
      await inner.insert(Doc, { id: 1, body: 'é'.repeat(SIZES[0]) });
      for (const [n, size] of SIZES.slice(1).entries())
        await audit.with({ requestId: 'edits' }, () => inner.update(Doc, 1, { body: `${n}`.repeat(size) }));
    });
    const lengthsOf = (all) => all.map(({ changes }) => changes.body.to.length);

    const pages = [];
    for (let cursor; cursor !== null;) {
      const { items, next } = await audit.history(Doc, 1, { cursor });
      pages.push(versionsOf(items));
      cursor = next;
    }
    expect(pages).toEqual([[8, 7, 6, 5], [4], [3, 2, 1]]);
    expect(lengthsOf(await entries())).toEqual(SIZES);
    expect(versionsOf(await entries({ limit: 5 }))).toEqual(VERSIONS.slice(0, 5));
    expect(lengthsOf((await audit.histories(Doc, [1])).get('1').reverse())).toEqual(SIZES);

    await app.get(AuditRelay).caughtUp('all');
    expect([lengthsOf(processor.entries), processor.sizes]).toEqual([SIZES, [3, 1, 2, 2]]);
    const live = await listen(`${url}/audit/live?lastEventId=0`);
    await until(() => expect(lengthsOf(live.entries)).toEqual(SIZES));
    live.close();

    const seals = app.get(SealService);
    await seals.seal();
    expect(await seals.verify()).toMatchObject({ ok: true, checked: 8 });
    const { records } = await audit.undo('edits', { dryRun: true });
    expect(records[0].changes.body).toEqual({ from: '6'.repeat(10), to: 'é'.repeat(10) });
    expect(await audit.prune({ maxEntries: 4 })).toMatchObject({ entries: 4 });
    expect(await seals.verify()).toMatchObject({ ok: true, pruned: 4 });
  });

  it('are labelled a few rows at a time', async () => {
    const loaded = [];
    const label = ({ id: key }) => `After ${loaded.length} rows, ${key}`;
    const { manager, dataSource, url, audit } = await startApp(kind, {
      entities: [Doc],
      imports: [AuditModule.forFeature([Doc])],
      options: { http: { authorize: () => true, label } },
    });
    for (let key = 1; key <= 6; key++) {
      await audit.without(() => manager.insert(Doc, { id: key, body: 'a'.repeat(key > 4 ? 4_100_000 : 1) }));
      await audit.log('seen', { type: Doc, id: key });
    }
    dataSource.subscribers.push({ afterLoad: (row) => void loaded.push(row.id) });
    const { labels } = await (await fetch(`${url}/audit?labels=true`)).json();
    expect(Object.values(labels)).toEqual([
      'After 1 rows, 6',
      ...[5, 4, 3, 2, 1].map((key) => `After 6 rows, ${key}`),
    ]);
  });

  it('are all erased, for a record and for an actor', async () => {
    const { audit, manager, entries } = await startApp(kind, {
      entities: [Doc],
      imports: [AuditModule.forFeature([Doc])],
    });
    const write = async () => {
      await manager.insert(Doc, { id: 1, body: '' });
      for (const letter of 'abcd') await manager.update(Doc, 1, { body: letter.repeat(2_100_000) });
    };
    await audit.as('ann', write, { impersonator: 'bob' });
    for (const target of [{ actor: 'bob' }, { actor: 'ann' }, { type: Doc, id: 1 }])
      expect(await audit.erase(target)).toMatchObject({ entries: 5 });
    expect((await entries({ type: 'Erasure' })).length).toBeGreaterThan(3);
    expect((await entries({ type: Doc })).map(({ erased }) => erased)).toEqual(
      Array(5).fill(['changes', 'actor', 'meta']),
    );
  });
});
