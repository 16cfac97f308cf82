import { setTimeout as sleep } from 'node:timers/promises';
import { AuditModule } from 'nestjs-audit-trail';
import { AuditSealModule, SealService } from 'nestjs-audit-trail/seal';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { describeOn, freshDatabase } from '../../support/databases.js';
import { Memo, Note, openTransaction, recorder, startRelay, until } from '../../support/processors.js';
import { createRole } from '../../support/roles.js';
import { auditing } from '../../support/schema.js';
import { dropGuards, keys } from '../../support/seals.js';

/** A database whose clock the test sets, along with the application's. */
async function databaseAt(day: string) {
  const database = await freshDatabase('postgres');
  await database.outside(
    'CREATE TABLE shift (by interval)',
    `INSERT INTO shift VALUES ('0')`,
    'GRANT SELECT ON shift TO PUBLIC',
    'ALTER FUNCTION pg_catalog.clock_timestamp RENAME TO true_clock',
    `CREATE FUNCTION pg_catalog.clock_timestamp() RETURNS timestamptz LANGUAGE sql AS 'SELECT true_clock() + by FROM public.shift'`,
  );
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const travel = async (to: string) => {
    vi.setSystemTime(`${to}T12:00Z`);
    await database.outside(
      `UPDATE shift SET by = make_interval(secs => extract(epoch FROM '${to}T12:00Z' - true_clock()))`,
    );
  };
  await travel(day);
  const homes = async () =>
    (await database.outside('SELECT tableoid::regclass::text AS name FROM audit_entry ORDER BY id')).map(
      ({ name }) => name.replace('audit_entry_', ''),
    );
  return { database, travel, homes };
}

/** Note 1 gets an entry on the 15th of January, February, March and April. */
async function fourMonths(setup = {}) {
  const { database, travel, homes } = await databaseAt('2031-01-15');
  const app = await startApp(database, { ...auditing([Note, Memo]), ...setup });
  await app.manager.insert(Note, { id: 1, count: 1 });
  await app.audit.partition();
  for (const count of [2, 3, 4]) {
    await travel(`2031-0${count}-15`);
    await app.manager.update(Note, 1, { count });
  }
  const versions = async () => (await app.entries({ type: Note, id: 1 })).map(({ version }) => version);
  return { ...app, travel, homes, versions };
}

const [JANUARY, FEBRUARY] = ['audit_entry_before_20310201', 'audit_entry_from_20310201'];

describeOn('postgres', 'partitions', (kind) => {
  it(
    'converts a plain table, after which all reads, starts and guards work as before',
    { tags: 'daily' },
    async () => {
      const { audit, database, homes, close, versions } = await fourMonths();
      expect(await homes()).toEqual(['before_20310201', 'from_20310201', 'from_20310301', 'from_20310401']);
      expect(await versions()).toEqual([1, 2, 3, 4]);
      expect(await audit.at(Note, 1, { time: '2031-02-20' })).toMatchObject({ count: 2 });
      await audit.revertTo(Note, 1, 1);
      await audit.erase({ type: Note, id: 1 });
      expect(await audit.partition()).toEqual({
        created: ['05', '06', '07'].map((month) => `audit_entry_from_2031${month}01`),
      });
      expect(await audit.partition()).toEqual({ created: [] });
      for (const table of ['audit_entry', JANUARY, FEBRUARY])
        for (const change of [
          `TRUNCATE ${table}`,
          `DELETE FROM ${table}`,
          `UPDATE ${table} SET actor_id = 'x'`,
        ])
          await expect(database.outside(change), change).rejects.toThrow('append-only');
      await close();
      const again = await startApp(database, { ...auditing([Note, Memo]), options: { schema: 'verify' } });
      expect((await again.audit.status()).ok).toBe(true);
    },
  );

  it('loses no entry and no delivery while two callers convert it under writes', async () => {
    const processor = recorder({ name: 'all' });
    const { audit, manager, entries } = await startRelay(kind, [processor]);
    let [written, isWriting] = [0, true];
    const writers = [1, 2, 3].map(async () => {
      while (isWriting) {
        const id = ++written;
        await audit.as(id, () => manager.insert(Note, { id }));
      }
    });
    await until(() => expect(written).toBeGreaterThan(50));
    const results = await Promise.all([
      audit.partition({ every: 'week' }),
      audit.partition({ every: 'week' }),
    ]);
    const goal = written + 50;
    await until(() => expect(written).toBeGreaterThan(goal));
    isWriting = false;
    await Promise.all(writers);
    expect(results.flatMap(({ created }) => created).filter((name) => name.includes('before'))).toHaveLength(
      1,
    );
    const all = await entries();
    expect(all.filter(({ recordId, actor }) => recordId === actor.id)).toHaveLength(written);
    expect(new Set(all.map(({ id }) => id)).size).toBe(written);
    await until(() => expect(processor.entries).toHaveLength(written));
  });

  it('drops no partition when one record is pruned', async () => {
    const { audit, versions } = await fourMonths();
    const prune = (id: number) => audit.prune({ type: Note, id, maxAge: '20 days' });
    expect([(await prune(2)).entries, await versions()]).toEqual([0, [1, 2, 3, 4]]);
    expect(await prune(1)).toEqual({ dryRun: false, entries: 3, byType: { Note: 3 }, heldBy: [] });
  });

  it('keeps entries for which no partition is ready, and prunes them one by one', async () => {
    const { audit, manager, travel, homes, versions } = await fourMonths();
    await travel('2031-09-15');
    await manager.update(Note, 1, { count: 5 });
    expect(await audit.partition({ every: 'day', ahead: 1 })).toEqual({
      created: ['audit_entry_from_20310916'],
    });
    await travel('2031-09-16');
    await manager.update(Note, 1, { count: 6 });
    expect((await homes()).slice(-2)).toEqual(['default', 'from_20310916']);
    await travel('2031-12-01');
    expect((await audit.prune({ maxAge: '1 day' })).entries).toBe(6);
    expect(await versions()).toEqual([]);
    expect((await audit.prune({ maxAge: '1 day' })).dropped).toEqual(['audit_entry_from_20310916']);
  });

  it(
    'drops the partitions that have expired as a whole, and lets the next one wait',
    { tags: 'daily' },
    async () => {
      const { audit, manager, versions } = await fourMonths({
        options: { retention: { maxAge: '20 days' } },
      });
      const counts = { entries: 2, byType: { Note: 2 }, heldBy: [] };
      expect(await audit.prune({ dryRun: true })).toEqual({ dryRun: true, ...counts });
      expect(await audit.prune()).toEqual({ dryRun: false, ...counts, dropped: [JANUARY, FEBRUARY] });
      await manager.update(Note, 1, { count: 5 });
      expect(await versions()).toEqual([3, 4, 5]);
      expect(await audit.before((await audit.history(Note, 1)).items.at(-1))).toMatchObject({ count: 2 });
      await expect(audit.at(Note, 1, { version: 1 })).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
    },
  );

  it('refuses to undo a request of which a dropped partition had a part', async () => {
    const { audit, manager, travel } = await fourMonths();
    await audit.partition();
    for (const id of [4, 5]) {
      await travel(`2031-0${id}-20`);
      await audit.with({ requestId: 'long' }, () => manager.insert(Memo, { id }));
    }
    expect((await audit.prune({ maxAge: '1 day' })).dropped).toHaveLength(4);
    await expect(audit.undo('long')).rejects.toThrow(/prun/);
  });

  it('drops no partition with an entry that is to stay', async () => {
    const { database, travel, homes } = await databaseAt('2031-01-15');
    const { audit, manager, entries } = await startApp(database, {
      entities: [Note, Memo],
      imports: [AuditModule.forFeature([Note, { entity: Memo, retention: { maxAge: null } }])],
    });
    for (const type of [Note, Memo]) await manager.insert(type, { id: 1 });
    await audit.partition();
    await travel('2031-02-15');
    await manager.insert(Note, { id: 2 });
    await travel('2031-04-15');
    expect((await audit.prune({ maxAge: '1 day', type: Memo })).dropped).toBeUndefined();
    expect(await audit.prune({ maxAge: '1 day' })).toMatchObject({
      entries: 2,
      dropped: [FEBRUARY, 'audit_entry_from_20310301'],
    });
    expect((await entries()).map(({ type }) => type)).toEqual(['Memo']);
    expect(await homes()).toEqual(['before_20310201']);
  });

  it('keeps what a processor has yet to get, unless forced', async () => {
    const { audit, database, versions } = await fourMonths();
    await database.outside(`INSERT INTO audit_entry_processor (name, seen, origin) VALUES ('slow', '1', 0)`);
    expect(await audit.prune({ maxAge: '20 days' })).toMatchObject({ dropped: [JANUARY], heldBy: ['slow'] });
    expect(await versions()).toEqual([2, 3, 4]);
    expect((await audit.prune({ maxAge: '20 days', force: true })).dropped).toEqual([FEBRUARY]);
  });

  it('signs for a dropped partition, and keeps one that was tampered with', async () => {
    const imports = [
      AuditModule.forFeature([Note]),
      AuditSealModule.forRoot({ privateKey: keys.privateKey }),
    ];
    const { app, audit, database, versions } = await fourMonths({
      imports,
      options: { relay: { enabled: false } },
    });
    const seals = app.get(SealService);
    await seals.seal();
    expect((await audit.prune({ maxAge: '50 days' })).dropped).toEqual([JANUARY]);
    expect(await seals.verify()).toMatchObject({ ok: true, problems: [] });
    await dropGuards(database);
    await database.outside(
      `ALTER TABLE ${FEBRUARY} DISABLE TRIGGER USER`,
      `UPDATE ${FEBRUARY} SET actor_id = 'mallory'`,
    );
    await expect(audit.prune({ maxAge: '20 days' })).rejects.toMatchObject({ code: 'SEAL_BROKEN' });
    expect(await versions()).toEqual([2, 3, 4]);
  });

  it('lets writers pass while it waits for a long reader', async () => {
    const app = await fourMonths();
    const reader = await openTransaction(app);
    await reader.manager.query('SELECT count(*) FROM audit_entry');
    const pruning = app.audit.prune({ maxAge: '50 days' });
    await sleep(200);
    await app.manager.update(Note, 1, { count: 5 });
    expect(await app.versions()).toEqual([1, 2, 3, 4, 5]);
    await reader.commit();
    expect((await pruning).dropped).toEqual([JANUARY]);
  });

  it('keeps the owner, grants and indexes, and names what would be left behind', async () => {
    const database = await freshDatabase(kind);
    const [owner, reader] = [await createRole(database), await createRole(database)];
    await database.outside(`GRANT ALL ON SCHEMA public TO ${owner.name}`);
    const setup = { ...auditing([Note]), options: { table: 'Odd trail' } };
    const own = await startApp(database, { ...setup, orm: { url: owner.url } });
    await own.manager.insert(Note, { id: 1 });
    await database.outside(
      `GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${reader.name}`,
      'CREATE INDEX ON "Odd trail" (action)',
      'CREATE VIEW report AS SELECT * FROM "Odd trail"',
    );
    const admin = await startApp(database, setup);
    await expect(admin.audit.partition()).rejects.toThrow('view report');
    await database.outside('DROP VIEW report');
    const reading = await startApp(database, { ...setup, orm: { url: reader.url, synchronize: false } });
    await expect(reading.audit.partition()).rejects.toMatchObject({ code: 'MISSING_PRIVILEGE' });
    const { created } = await admin.audit.partition({ every: 'year', ahead: 2 });
    await own.manager.insert(Note, { id: 2 });
    expect(await reading.entries()).toHaveLength(2);
    expect((await own.audit.partition({ every: 'year', ahead: 3 })).created).toHaveLength(1);
    const indexed = await database.outside(
      `SELECT tablename FROM pg_indexes WHERE indexdef LIKE '%(action)'`,
    );
    expect(indexed).toHaveLength(created.length + 1);
  });

  it('finishes a conversion that was killed', async () => {
    const { audit, manager, database, entries } = await startApp(kind, auditing([Note]));
    await database.outside(
      `ALTER TABLE audit_entry ADD CONSTRAINT run_audit_trail_partition_again CHECK (at < '2001-01-01') NOT VALID`,
    );
    await audit.partition();
    await manager.insert(Note, { id: 1 });
    expect(await entries()).toHaveLength(1);
  });

  it('refuses another database, and a bad option', async () => {
    const { audit } = await startApp('sqlite', auditing([Note]));
    await expect(audit.partition()).rejects.toMatchObject({ code: 'UNSUPPORTED_DATABASE' });
    await expect(audit.partition({ every: 'hour' as never })).rejects.toThrow(
      'one of day, week, month, year',
    );
  });
});
