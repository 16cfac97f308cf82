import { setTimeout as sleep } from 'node:timers/promises';
import { Audited, getAuditedRepositoryToken } from 'nestjs-audit-trail';
import { AfterLoad, ChildEntity, Column, Entity, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { instant, instantAfterEntries } from '../support/clock.js';
import { describeOnEach, viaLog } from '../support/databases.js';
import { Article, newsroom, User } from '../support/newsroom.js';
import { auditing, id, integer, schema, text } from '../support/schema.js';

const Note = schema('Note', { id, a: text, b: text });

const MARKS_THE_LOG = /^(START TRANSACTION|COMMIT)$|audit_entry_signal/;

describeOnEach('the past', (kind) => {
  it('gives an instance for each version and time, also after a delete, and writes nothing', async () => {
    const statements = [];
    const logger = {
      logQuery: (sql) => statements.push(sql),
      log() {},
      logSchemaBuild() {},
      logQueryError() {},
    };
    const { audit, manager, entries } = await startApp(kind, { ...newsroom, orm: { logger } });
    const author = await manager.save(User, { name: 'author' });
    const early = await instant();
    await audit.as('ann', () => manager.insert(Article, { title: 'Draft', author }));
    const drafted = await instantAfterEntries(audit);
    await audit.as('bob', () => manager.update(Article, 1, { title: 'Final', views: 3 }));
    const last = await manager.findOneBy(Article, { id: 1 });
    await manager.delete(Article, 1);
    const [created, updated, deleted] = await entries();
    statements.length = 0;

    const draft = await audit.at(Article, 1, { version: 1 });
    expect(draft).toBeInstanceOf(Article);
    expect(draft.author).toBeInstanceOf(User);
    expect(draft).toEqual({
      ...{ id: 1, title: 'Draft', slug: null, views: 0, tenant: null, author: { id: 1 }, deletedAt: null },
      ...{ createdAt: last.createdAt, createdBy: 'ann' },
    });
    expect(draft.$unknown.toSorted()).toEqual(['deletedBy', 'revision', 'updatedAt', 'updatedBy']);
    expect(await audit.at('article', '1', { time: drafted.toISOString() })).toEqual(draft);
    expect(await audit.before(JSON.parse(JSON.stringify(updated)))).toEqual(draft);
    expect(await audit.before(deleted)).toEqual({ ...last, author: { id: 1 } });
    expect((await audit.at(Article, 1, { version: 2 })).$unknown).toEqual([]);
    for (const when of [
      { version: 0 },
      { version: 3 },
      { time: early },
      { time: '2001-01-01' },
      { time: new Date() },
    ])
      expect(await audit.at(Article, 1, when), JSON.stringify(when)).toBeNull();
    expect(await audit.before(created)).toBeNull();
    expect(await audit.at(Article, 99, { time: new Date() })).toBeNull();
    expect(
      statements.filter((sql) => !/^\s*SELECT/.test(sql) && !(viaLog && MARKS_THE_LOG.test(sql))),
    ).toEqual([]);
  });

  it('serves a row that is older than its trail, back to the time when auditing began', async () => {
    const first = await startApp(kind, { entities: [Note] });
    await first.manager.insert(
      Note,
      [1, 2].map((id) => ({ id, a: 'old a', b: 'old b' })),
    );
    const unaudited = await instant();
    await first.close();
    const { audit, manager } = await startApp(first.database, auditing([Note]));
    // A follower takes a new table up a moment after its start.
    const audited = await instantAfterEntries(audit);
    await manager.update(Note, 1, { a: 'new a' });
    await manager.update(Note, 1, { b: 'new b' });
    expect(await audit.at(Note, 1, { version: 1 })).toEqual({ id: 1, a: 'new a', b: 'old b' });
    for (const id of [1, 2])
      for (const when of [{ version: 0 }, { time: audited }])
        expect(await audit.at(Note, id, when)).toEqual({ id, a: 'old a', b: 'old b' });
    await expect(audit.at(Note, 1, { time: unaudited })).rejects.toMatchObject({ code: 'PAST_UNKNOWN' });
    expect(await audit.blame(Note, 2)).toEqual({ id: null, a: null, b: null });
  });

  it('keeps two lives of one id apart', async () => {
    const { audit, manager } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1, a: 'first' });
    await manager.delete(Note, 1);
    await manager.insert(Note, { id: 1, b: 'second' });
    await audit.log('viewed', { type: Note, id: 1 });
    const second = { id: 1, a: null, b: 'second' };
    expect(await Promise.all([1, 2, 3, 4].map((version) => audit.at(Note, 1, { version })))).toEqual([
      { id: 1, a: 'first', b: null },
      null,
      second,
      second,
    ]);
    expect(await audit.diff(Note, 1, 1, 4)).toEqual({
      a: { from: 'first', to: null },
      b: { from: null, to: 'second' },
    });
    expect(await audit.blame(Note, 1)).toMatchObject({ a: null, b: { version: 3 } });
  });

  it("names what it cannot know, and lets neither today's value nor a default stand in", async () => {
    @Entity()
    @Audited({ ignore: ['hits'] })
    class Account {
      @PrimaryColumn('int') id: number;
      @Column('varchar') name: string;
      @Column('int') hits = 0;
      @Column('varchar') password = 'default';
      @AfterLoad() fail() {
        throw new Error('A listener ran.');
      }
    }
    const { audit, manager } = await startApp(kind, { entities: [Account] });
    await manager.insert(Account, { id: 1, name: 'a', hits: 1, password: 'one' });
    await manager.update(Account, 1, { name: 'b', hits: 2 });
    await manager.update(Account, 1, { password: 'two' });
    for (const version of [1, 3]) {
      const past = await audit.at(Account, 1, { version });
      expect([Object.keys(past), past.$unknown]).toEqual([
        ['id', 'name'],
        ['hits', 'password'],
      ]);
    }
    expect(await audit.diff(Account, 1, 1, 2)).toEqual({ name: { from: 'a', to: 'b' } });
    expect(await audit.diff(Account, 1, 2, 3)).toEqual({ password: { redacted: true } });
    expect(Object.keys(await audit.blame(Account, 1))).toEqual(['id', 'name', 'password']);
    await expect(audit.at(Account, 1, { version: 4 })).rejects.toMatchObject({
      code: 'UNKNOWN_VERSION',
      message: 'Account 1 has no version 4. Its last is 3.',
    });
  });

  it('does not trust the live row where updates can go unrecorded', async () => {
    const { audit, manager } = await startApp(kind, auditing([Note], { if: { a: 'watched' } }));
    await manager.insert(Note, { id: 1, a: 'idle', b: 'then' });
    await manager.update(Note, 1, { a: 'watched' });
    await manager.update(Note, 1, { a: 'idle' });
    await manager.update(Note, 1, { b: 'today' });
    const past = await audit.at(Note, 1, { version: 1 });
    expect([past, past.$unknown]).toEqual([{ id: 1, a: 'watched' }, ['b']]);
  });

  it('gives the net change between two versions, in either order, and who last set each field', async () => {
    const { app, audit, manager } = await startApp(kind, auditing([Note]));
    await audit.as('ann', () => manager.insert(Note, { id: 1, a: '1', b: 'x' }));
    await audit.as('bob', () => manager.update(Note, 1, { a: '2', b: 'y' }));
    await audit.as('cat', () => manager.update(Note, 1, { b: 'x' }));
    const notes = app.get(getAuditedRepositoryToken(Note));
    expect(await notes.diff(1, 1, 3)).toEqual({ a: { from: '1', to: '2' } });
    expect(await notes.diff(1, 3, 1)).toEqual({ a: { from: '2', to: '1' } });
    expect(await notes.diff(1, 2, 2)).toEqual({});
    const [third, second, first] = (await notes.history(1)).items;
    expect(await notes.diff(1, 0, 1)).toEqual(first.changes);
    expect(await notes.at(1, { version: 2 })).toEqual(await notes.before(third));
    expect(await notes.blame(1)).toEqual({ id: first, a: second, b: third });
    await manager.delete(Note, 1);
    expect(await notes.blame(1)).toEqual({ id: first, a: second, b: third });
  });

  it('finds each value in a long history, whatever the values look like', async () => {
    const Log = schema('Log', { id, n: integer, rare: text, once: text, bait: text });
    const { audit, query } = await startApp(kind, auditing([Log]));
    await query(`INSERT INTO log (id, n, once) VALUES (1, 1, 'kept')`);
    const rows = [undefined, { n: 1, rare: null }];
    for (let n = 2; n <= 130; n++) {
      const rare = [7, 49, 50, 51, 52, 90].includes(n) ? `rare ${n}` : rows.at(-1).rare;
      await query(
        `UPDATE log SET n = ${n}, rare = ${rare ? `'${rare}'` : 'NULL'}, bait = '"rare":{"from":${n}'`,
      );
      rows.push({ n, rare });
    }
    for (let version = 1; version <= 130; version++)
      expect(await audit.at(Log, 1, { version })).toMatchObject({ ...rows[version], once: 'kept' });
    expect(await audit.blame(Log, 1)).toMatchObject({
      n: { version: 130 },
      rare: { version: 90 },
      once: { version: 1 },
    });
    await query('DELETE FROM log');
    await query('INSERT INTO log (id) VALUES (1)');
    await query('UPDATE log SET n = 5');
    expect(await audit.at(Log, 1, { version: 131 })).toBeNull();
    expect(await audit.at(Log, 1, { version: 133 })).toMatchObject({ n: 5, rare: null, once: null });
  });

  it('rebuilds embedded entities, subclasses, composite keys and lazy relations', async () => {
    class Address {
      @Column('varchar', { nullable: true }) city: string;
      @Column('varchar', { nullable: true }) secret = 'default';
    }
    @Entity()
    @Audited()
    class Depot {
      @PrimaryColumn('varchar') region: string;
      @PrimaryColumn('int') number: number;
      @Column(() => Address) address: Address;
    }
    @Entity()
    @Audited()
    @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
    class Vehicle {
      @PrimaryColumn('int') id: number;
      @ManyToOne(() => Depot, { lazy: true }) depot: Promise<Depot>;
    }
    @ChildEntity()
    class Truck extends Vehicle {
      @Column('int', { nullable: true }) axles: number;
    }
    const { audit, manager, query } = await startApp(kind, { entities: [Depot, Vehicle, Truck] });
    const key = { region: 'a"b', number: 2 };
    await manager.insert(Depot, { ...key, address: { city: 'Oslo' } });
    await manager.insert(Truck, { id: 1, axles: 2 });
    await manager.update(Truck, 1, { depot: key as never });
    await manager.update(Depot, key, { address: { city: 'Bergen' } });
    await manager.delete(Truck, 1);

    const depot = await audit.at(Depot, key, { version: 1 });
    expect(depot.address).toBeInstanceOf(Address);
    expect([depot, depot.$unknown]).toEqual([{ ...key, address: { city: 'Oslo' } }, ['address.secret']]);
    const truck = await audit.at(Vehicle, 1, { version: 2, relations: ['depot'] });
    expect(truck).toBeInstanceOf(Truck);
    expect(await truck.depot).toEqual(depot);

    await audit.revertTo(Vehicle, 1, 2);
    expect(await query('SELECT * FROM vehicle')).toEqual([
      { id: 1, kind: 'Truck', axles: 2, depotRegion: 'a"b', depotNumber: 2 },
    ]);
  });

  it.skipIf(viaLog)("reads inside the caller's transaction", async () => {
    const { audit, dataSource } = await startApp(kind, auditing([Note]));
    await dataSource.transaction(async (manager) => {
      await manager.insert(Note, { id: 1, a: 'uncommitted' });
      expect(await audit.at(Note, 1, { version: 1, manager })).toMatchObject({ a: 'uncommitted' });
      expect(await audit.blame(Note, 1, { manager })).toMatchObject({ a: { version: 1 } });
    });
  });

  it('stays right while the record is being written', async () => {
    const { audit, manager } = await startApp(kind, auditing([Note]));
    for (let id = 1; id <= 20; id++) {
      await audit.without(() => manager.insert(Note, { id, a: 'old', b: 'old' }));
      await manager.update(Note, id, { a: 'new' });
      const [past] = await Promise.all([
        audit.at(Note, id, { version: 1 }),
        sleep(id % 4).then(() => manager.update(Note, id, { b: 'new' })),
      ]);
      expect(past).toEqual({ id, a: 'new', b: 'old' });
    }
  });

  it.runIf(kind === 'sqlite')('names the argument at fault', async () => {
    const { audit } = await startApp(kind, newsroom);
    const cases: [() => Promise<unknown>, RegExp][] = [
      [() => audit.at(Article, 1, {} as never), /either a "version" or a "time"/],
      [
        () => audit.at(Article, 1, { version: 1, time: '2026-01-01' } as never),
        /either a "version" or a "time"/,
      ],
      [() => audit.at(Article, 1, 3 as never), /The point in the past/],
      [() => audit.at(Article, 1, { version: -1 }), /"version"/],
      [() => audit.at(Article, 1, { time: 'Tuesday' }), /"time"/],
      [
        () => audit.at(Article, 1, { version: 0, relations: ['coments'] }),
        /no relation "coments".*"comments"/,
      ],
      [() => audit.at(Article, undefined, { version: 1 }), /the id of a record/],
      [() => audit.at(User, 1, { version: 1 }), /User/],
      [() => audit.before({} as never), /An entry of the trail/],
      [() => audit.diff(Article, 1, 1, 1.5), /"to"/],
    ];
    for (const [call, message] of cases) await expect(call()).rejects.toThrow(message);
  });
});
