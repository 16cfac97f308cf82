import { setTimeout as sleep } from 'node:timers/promises';
import { AuditModule } from 'nestjs-audit-trail';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { instant } from '../support/clock.js';
import { describeOnEach } from '../support/databases.js';
import { versionOf } from '../support/processors.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';
import { Card, startSealing, writeCards } from '../support/seals.js';

const [Note, Memo, Deed] = ['Note', 'Memo', 'Deed'].map((name) => schema(name, { id, n: integer, text }));

async function write({ manager }, type, versions: number) {
  await manager.insert(type, { id: 1, n: 1, text: 'kept' });
  for (let n = 2; n <= versions; n++) await manager.update(type, 1, { n });
}

const versions = (entries) => entries.map(({ type, version }) => `${type} ${version}`);

describeOnEach('retention', (kind) => {
  it("keeps each record's newest entries, by the module's limit or the entity's own", async () => {
    const app = await startApp(kind, {
      entities: [Note, Memo, Deed],
      options: { retention: { maxEntries: 2 } },
      imports: [
        AuditModule.forFeature([
          Note,
          { entity: Memo, retention: { maxEntries: 1 } },
          { entity: Deed, retention: { maxEntries: null } },
        ]),
      ],
    });
    for (const type of [Note, Memo, Deed]) await write(app, type, 3);
    const counts = { entries: 3, byType: { Memo: 2, Note: 1 }, heldBy: [] };
    expect(await app.audit.prune({ dryRun: true })).toEqual({ dryRun: true, ...counts });
    expect(await app.entries()).toHaveLength(9);
    expect(await app.audit.prune()).toEqual({ dryRun: false, ...counts });
    expect(versions(await app.entries())).toEqual([
      'Note 2',
      'Note 3',
      'Memo 3',
      'Deed 1',
      'Deed 2',
      'Deed 3',
    ]);
    expect((await app.audit.prune()).entries).toBe(0);
    expect((await app.audit.prune({ maxEntries: 1 })).byType).toEqual({ Memo: 0, Note: 1 });
  });

  it('removes nothing without a limit, and not when the record is deleted', async () => {
    const app = await startApp(kind, auditing([Note]));
    await write(app, Note, 2);
    await app.manager.delete(Note, 1);
    expect(await app.audit.prune()).toEqual({ dryRun: false, entries: 0, byType: {}, heldBy: [] });
    expect((await app.audit.prune({ maxAge: '1 hour' })).entries).toBe(0);
    expect(await app.entries()).toHaveLength(3);
  });

  it('prunes one record, whose past is then unknown and whose seals still verify', async () => {
    const app = await startSealing(kind);
    const { audit, seals } = app;
    await writeCards(app, [1, 2, 3]);
    await seals.seal();
    const first = { type: Card, id: 1, maxEntries: 1 };
    expect(await audit.prune({ ...first, dryRun: true })).toMatchObject({ entries: 1 });
    expect(await audit.prune(first)).toMatchObject({ entries: 1, byType: { Card: 1 } });
    await sleep(5);
    expect(await audit.prune({ type: 'card', id: '2', maxAge: 1 })).toMatchObject({ entries: 2 });
    expect((await app.entries()).map(versionOf)).toEqual(['1v2', '3v1', '3v2']);
    expect(await seals.verify()).toMatchObject({ ok: true, pruned: 3 });
    await expect(audit.at(Card, 2, { version: 1 })).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
    expect(await audit.at(Card, 3, { version: 1 })).toMatchObject({ text: 'first 3 é😀' });

    for (const [options, message] of [
      [{ id: 3, maxEntries: 1 }, /needs a single "type"/],
      [{ type: Card, id: undefined, maxEntries: 1 }, /"id" is undefined/],
      [{ type: Card, id: 3 }, /no limit applies to Card/],
    ] as const)
      await expect(audit.prune(options)).rejects.toThrow(message);
    expect(await app.entries()).toHaveLength(3);
  });

  it('goes on counting after all entries of a record are gone', async () => {
    const app = await startApp(kind, auditing([Note]));
    await write(app, Note, 3);
    const last = (await app.entries()).at(-1);
    await sleep(30);
    await app.audit.prune({ maxAge: 20 });
    expect(await app.entries()).toEqual([]);
    expect(await app.audit.at(Note, 1, { time: new Date() })).toEqual({ id: 1, n: 3, text: 'kept' });
    await app.manager.update(Note, 1, { n: 4 });
    const [next] = await app.entries();
    expect(next.version).toBe(4);
    expect(Number(next.id)).toBeGreaterThan(Number(last.id));
  });

  it('answers from what is left, and says that the rest was pruned', async () => {
    const app = await startApp(kind, auditing([Note]));
    const { audit, manager } = app;
    await write(app, Note, 2);
    const early = await instant();
    await manager.update(Note, 1, { n: 3 });
    const edge = await instant();
    await manager.update(Note, 1, { n: 4 });
    await manager.update(Note, 1, { text: 'late' });
    await manager.delete(Note, 1);
    await audit.prune({ maxEntries: 3 });

    expect(await audit.at(Note, 1, { version: 4 })).toEqual({ id: 1, n: 4, text: 'kept' });
    expect(await audit.at(Note, 1, { time: edge })).toEqual({ id: 1, n: 3, text: 'kept' });
    expect(await audit.before((await app.entries())[0])).toEqual({ id: 1, n: 3, text: 'kept' });
    expect(await audit.blame(Note, 1)).toMatchObject({ id: null, n: { version: 4 } });
    for (const when of [{ version: 0 }, { version: 2 }, { time: early }])
      await expect(audit.at(Note, 1, when)).rejects.toMatchObject({
        code: 'PAST_UNKNOWN',
        message: expect.stringContaining('pruned'),
      });
    await expect(audit.revertTo(Note, 1, 1)).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
  });

  it('works in batches, beside writers and another run', async () => {
    const { audit, manager, query, entries } = await startApp(kind, auditing([Note]));
    await query(
      `INSERT INTO note (id, n) VALUES ${Array.from({ length: 700 }, (_, n) => `(${n + 1}, 1)`).join()}`,
    );
    for (let round = 0; round < 4; round++) await query('UPDATE note SET n = n + 1');
    const totals = [0];
    const writer = async (id) => {
      for (let round = 0; round < 30; round++) await manager.increment(Note, { id }, 'n', 1);
    };
    const [first, second] = await Promise.all([
      audit.prune({ maxEntries: 1, onProgress: ({ entries }) => totals.push(entries) }),
      audit.prune({ maxEntries: 1 }),
      ...[1, 350, 700].map(writer),
    ]);
    const last = await audit.prune({ maxEntries: 1 });
    expect(totals.length).toBeGreaterThan(2);
    expect(Math.max(...totals.slice(1).map((total, n) => total - totals[n]))).toBeLessThanOrEqual(1000);
    expect(first.entries + second.entries + last.entries).toBe(700 * 4 + 90);
    const left = await entries();
    expect(left).toHaveLength(700);
    expect(left.filter(({ version, changes }) => version !== changes.n.to)).toEqual([]);
  });

  it.skipIf(kind === 'sqlite')('does not wait for an open transaction on the record', async () => {
    const app = await startApp(kind, auditing([Note]));
    await write(app, Note, 3);
    await app.dataSource.transaction(async (manager) => {
      await manager.update(Note, 1, { n: 4 });
      expect((await app.audit.prune({ maxEntries: 1, manager: app.manager })).entries).toBe(2);
    });
    expect(versions(await app.entries())).toEqual(['Note 3', 'Note 4']);
  });

  it('lets the database refuse any other change to an entry', async () => {
    const app = await startApp(kind, auditing([Note]));
    await app.audit.as('ann', () => write(app, Note, 3));
    await app.audit.prune({ maxEntries: 2 });
    const before = await app.entries();
    const statements = [
      `UPDATE audit_entry SET actor_id = 'bob'`,
      `UPDATE audit_entry SET changes = '{}' WHERE version = 3`,
      'UPDATE audit_entry SET version = 1 WHERE version = 2',
      'DELETE FROM audit_entry WHERE version = 2',
      ...(kind === 'postgres' ? ['TRUNCATE audit_entry'] : []),
    ];
    for (const sql of statements) {
      await expect(app.query(sql), sql).rejects.toThrow(/append-only/);
      await expect(
        app.audit.without(() => app.query(sql)),
        sql,
      ).rejects.toThrow(/append-only/);
      await expect(app.database.outside(sql), sql).rejects.toThrow(/append-only/);
    }
    expect(await app.entries()).toEqual(before);
  });

  it.runIf(kind === 'sqlite')('refuses a limit that it would have to guess', async () => {
    const { audit } = await startApp(kind, auditing([Note]));
    for (const maxAge of ['90', '5m', 0, -1, 'soon'])
      await expect(audit.prune({ maxAge })).rejects.toThrow(/"maxAge"/);
    await expect(audit.prune({ maxEntries: 0 })).rejects.toThrow(/"maxEntries"/);
    await expect(audit.prune({ type: 'Nose', maxEntries: 1 })).rejects.toMatchObject({
      code: 'UNKNOWN_TYPE',
    });
    await expect(startApp(kind, auditing([Note], { retention: { maxAge: '1 fortnight' } }))).rejects.toThrow(
      /"retention" of .*Note/,
    );
  });
});
