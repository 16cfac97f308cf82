import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, Scope } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { type AuditEntry, AuditModule, AuditProcessor } from 'nestjs-audit-trail';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { headlines } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import { describeOn, describeOnEach, freshDatabase, onMySql } from '../../support/databases.js';
import {
  Memo,
  Note,
  notes,
  openTransaction,
  recorder,
  startRelay,
  until,
  versionOf,
} from '../../support/processors.js';
import { createRole, grantReading } from '../../support/roles.js';

describeOnEach('a processor', (kind) => {
  it('gets every committed entry as `find` gives it, in batches, whoever wrote it', async () => {
    const seen = recorder({ name: 'all', batchSize: 4 });
    const { audit, manager, relay, entries, database, statusOf, warnings } = await startRelay(kind, [seen]);
    await audit.as('ann', () => manager.insert(Note, notes(10)));
    await database.outside('UPDATE note SET count = 1 WHERE id = 3');
    await audit.log('export');
    await relay.caughtUp();
    expect(seen.entries).toEqual(await entries());
    expect(seen.entries).toHaveLength(12);
    expect(Math.max(...seen.sizes)).toBe(4);
    expect(await statusOf('all')).toEqual({
      name: 'all',
      dataSource: 'default',
      state: 'running',
      runningOn: expect.stringContaining(`:${process.pid}:`),
      lag: { entries: 0, milliseconds: 0 },
      retries: 0,
      error: null,
      parkedCount: 0,
      parked: [],
    });
    expect(warnings).toEqual([]);
  });

  it('starts from now, the beginning or a time, and goes on from its position after a restart', async () => {
    const before = await startRelay(kind, []);
    await before.manager.insert(Note, { id: 1 });
    const time = await instant();
    await before.manager.insert(Note, { id: 2 });
    await before.close();

    const all = [
      recorder({ name: 'now' }),
      recorder({ name: 'beginning', from: 'beginning' }),
      recorder({ name: 'time', from: time }),
    ];
    const first = await startRelay(before.database, all);
    await first.manager.insert(Note, { id: 3 });
    await first.relay.caughtUp();
    await first.close();
    await before.database.outside('INSERT INTO note (id) VALUES (4)');
    await (await startRelay(before.database, all)).relay.caughtUp();
    expect(all.map((one) => one.versions().join())).toEqual(['3v1,4v1', '1v1,2v1,3v1,4v1', '2v1,3v1,4v1']);
  });

  it('is rewound from another replica, and a time ahead of it skips nothing', async () => {
    const seen = recorder({ name: 'all' });
    const worker = await startRelay(kind, [seen], { options: { relay: { lease: 1000 } } });
    const other = await startRelay(worker.database, []);
    await other.manager.insert(Note, { id: 1 });
    const time = await instant();
    await other.manager.insert(Note, { id: 2 });
    await other.relay.caughtUp('all');
    for (const to of [time, 'beginning'] as const) {
      await other.relay.rewind('all', to);
      await other.relay.caughtUp('all');
    }
    expect(seen.versions().join()).toBe('1v1,2v1,2v1,1v1,2v1');

    await worker.close();
    await other.manager.insert(Note, { id: 3 });
    await other.relay.rewind('all', await instant());
    expect((await other.statusOf('all')).lag.entries).toBe(1);
    await other.relay.rewind('all', 'now');
    expect(await other.statusOf('all')).toMatchObject({ state: 'stopped', lag: { entries: 0 } });
  });

  it('never gets what was rolled back, not even while its transaction is open', async () => {
    const seen = recorder({ name: 'all' });
    const app = await startRelay(kind, [seen]);
    const doomed = await openTransaction(app);
    await doomed.manager.insert(Note, { id: 1 });
    await sleep(100);
    await doomed.rollBack();
    await app.manager.transaction(async (manager) => {
      await manager.insert(Note, { id: 2 });
      await manager
        .transaction(async (inner) => {
          await inner.insert(Note, { id: 3 });
          throw new Error('No');
        })
        .catch(() => {});
      await manager.insert(Note, { id: 4 });
    });
    await app.relay.caughtUp();
    expect(seen.versions()).toEqual(['2v1', '4v1']);
  });

  it('holds pruning back until it has got the entries, unless that is forced or it is forgotten', async () => {
    const first = await startRelay(kind, [recorder({ name: 'slow' })]);
    await first.manager.insert(Note, notes(2));
    await first.relay.caughtUp();
    await expect(first.relay.forget('slow')).rejects.toThrow(/is running on/);
    await first.close();

    const { audit, manager, relay, entries } = await startRelay(first.database, []);
    for (const count of [1, 2]) await manager.update(Note, [1, 2], { count });
    expect(await audit.prune({ maxEntries: 1, dryRun: true })).toMatchObject({
      entries: 2,
      heldBy: ['slow'],
    });
    expect(await audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 2, heldBy: ['slow'] });
    expect((await entries()).map(versionOf)).toEqual(['1v2', '2v2', '1v3', '2v3']);
    expect(await audit.prune({ maxEntries: 1, force: true })).toMatchObject({ entries: 2, heldBy: [] });

    await manager.update(Note, 1, { count: 3 });
    await relay.forget('slow');
    expect(await audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 1, heldBy: [] });
    expect((await audit.status()).processors).toEqual([]);
  });

  it('passes the holes that pruning has left', async () => {
    const before = await startRelay(kind, []);
    await before.manager.transaction(async (manager) => {
      for (const note of notes(450)) {
        await manager.insert(Note, note);
        await manager.update(Note, note.id, { count: 1 });
      }
    });
    await before.audit.prune({ maxEntries: 1 });
    const seen = recorder({ name: 'all', from: 'beginning', batchSize: 50 });
    await (await startRelay(before.database, [seen])).relay.caughtUp();
    expect(seen.versions()).toEqual(notes(450).map(({ id }) => `${id}v2`));
  });

  it('misses nothing of a data source that the application connects itself', async () => {
    const seen = recorder({ name: 'all', filter: { type: Note } });
    const { dataSource, relay } = await startRelay(kind, [seen], { orm: { manualInitialization: true } });
    await dataSource.initialize();
    await dataSource.manager.insert(Note, { id: 1 });
    await relay.caughtUp();
    expect(seen.versions()).toEqual(['1v1']);
  });

  it('goes on after the application rebuilds its schema', async () => {
    const seen = recorder({ name: 'all' });
    const { manager, dataSource, relay } = await startRelay(kind, [seen], {
      options: { relay: { lease: 1000 } },
    });
    await manager.insert(Note, notes(3));
    await relay.caughtUp();
    await dataSource.synchronize(true);
    await manager.insert(Note, { id: 9 });
    await until(() => expect(seen.versions()).toEqual(['1v1', '2v1', '3v1', '9v1']));
  });
});

for (const kind of ['postgres', 'mariadb'] as const) {
  describeOn(kind, 'overlapping transactions', () => {
    const positionOf = async ({ query }) => (await query('SELECT seen FROM audit_entry_processor'))[0].seen;
    /** Lets the relay believe that this much time has passed. */
    const ageing = () => {
      let offset = 0;
      const now = performance.now.bind(performance);
      const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + offset);
      onTestFinished(() => spy.mockRestore());
      return (milliseconds: number) => (offset += milliseconds);
    };

    it('delivers an entry that commits minutes and a restart after later ones, and does not wait for it', async () => {
      const age = ageing();
      const seen = recorder({ name: 'all' });
      const writer = await startRelay(kind, []);
      const first = await startRelay(writer.database, [seen]);
      const late = await openTransaction(writer);
      await late.manager.insert(Note, { id: 1 });
      for (const id of [2, 3, 4]) {
        await writer.manager.insert(Note, { id });
        await first.relay.caughtUp();
        age(120_000);
        await sleep(100);
      }
      expect(seen.versions()).toEqual(['2v1', '3v1', '4v1']);
      await first.close();

      const second = await startRelay(writer.database, [seen]);
      await late.commit();
      await writer.manager.update(Note, 1, { count: 1 });
      await second.relay.caughtUp();
      expect(seen.versions().slice(3)).toEqual(['1v1', '1v2']);
      expect(await positionOf(second)).toBe('5');
    });

    it.runIf(kind === 'postgres')('goes on at its usual pace after one read has stalled', async () => {
      const age = ageing();
      const seen = recorder({ name: 'all' });
      const app = await startRelay(kind, [seen], { options: { relay: { lease: 600_000 } } });
      const blocker = await openTransaction(app);
      await blocker.manager.query('LOCK TABLE audit_entry');
      await until(async () =>
        expect(
          await app.query(`SELECT FROM pg_locks WHERE NOT granted AND relation = 'audit_entry'::regclass`),
        ).not.toEqual([]),
      );
      age(120_000);
      await blocker.commit();
      await sleep(200);
      await app.manager.insert(Note, { id: 1 });
      await until(() => expect(seen.versions()).toEqual(['1v1']));
    });

    it('counts a transaction that is open when the processor first starts as later than now', async () => {
      const writer = await startRelay(kind, []);
      const late = await openTransaction(writer);
      await late.manager.insert(Note, { id: 1 });
      await writer.manager.insert(Note, { id: 2 });
      const seen = recorder({ name: 'all' });
      const { relay } = await startRelay(writer.database, [seen]);
      await late.commit();
      await relay.caughtUp();
      expect(seen.versions()).toEqual(['1v1']);
    });

    it('forgets the hole of a rollback, which holds up neither entries nor pruning', async () => {
      const age = ageing();
      const app = await startRelay(kind, [recorder({ name: 'all' })]);
      const doomed = await openTransaction(app);
      await doomed.manager.insert(Note, { id: 1 });
      await app.manager.insert(Note, { id: 2 });
      await app.manager.update(Note, 2, { count: 1 });
      await app.relay.caughtUp();
      expect(await positionOf(app)).toBe('3~1');
      expect(await app.audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 1, heldBy: [] });
      await doomed.rollBack();
      await until(async () => {
        age(2000);
        expect(await positionOf(app)).toBe('3');
      });
    });

    it('keeps versions in order where an open transaction has left more holes than one query takes', async () => {
      const seen = recorder({ name: 'all', batchSize: 100 });
      const app = await startRelay(kind, [seen]);
      const late = await openTransaction(app);
      await late.manager.insert(Note, { id: 0 });
      for (const { id } of notes(450)) {
        await late.manager.update(Note, 0, { count: id });
        await app.manager.insert(Note, { id });
      }
      await app.relay.caughtUp();
      expect(seen.entries).toHaveLength(450);
      await late.commit();
      await app.manager.update(Note, 0, { text: 'last' });
      await app.relay.caughtUp();
      expect(seen.versions().slice(450)).toEqual(notes(452).map(({ id }) => `0v${id}`));
    });

    it('gives each entry once and in order under writers that dawdle and roll back', async () => {
      const all = [recorder({ name: 'large' }), recorder({ name: 'small', batchSize: 3 })];
      const { manager, relay, entries } = await startRelay(kind, all);
      await manager.insert(Note, notes(12));
      const writer = async (own: number) => {
        for (let turn = 1; turn <= 40; turn++) {
          await manager
            .transaction(async (inner) => {
              await inner.update(Note, 1 + ((own * 5 + turn * 7) % 12), { count: own * 100 + turn });
              await sleep((own * turn) % 23);
              if ((own + turn) % 5 === 0) throw new RangeError();
            })
            .catch((error) => expect(error).toBeInstanceOf(RangeError));
        }
      };
      await Promise.all([1, 2, 3, 4, 5, 6].map(writer));
      await relay.caughtUp();
      const byRecord = (list: AuditEntry[]) =>
        list.toSorted((a, b) => +a.recordId - +b.recordId).map(versionOf);
      const committed = await entries();
      expect(committed).toHaveLength(12 + 6 * 32);
      for (const seen of all) expect(byRecord(seen.entries)).toEqual(byRecord(committed));
    });

    it('says which rights it lacks, and needs no others', async () => {
      const owner = await startRelay(kind, []);
      const { database } = owner;
      const { name, url } = await createRole(database);
      await database.outside(grantReading(database, name));
      const seen = recorder({ name: 'all' });
      const start = () =>
        startRelay(database, [seen], { orm: { url, synchronize: false }, options: { schema: 'verify' } });
      await expect(start()).rejects.toMatchObject({
        code: 'MISSING_PRIVILEGE',
        message: expect.stringMatching(
          /INSERT, UPDATE and DELETE on .*audit_entry_processor.* and .*audit_entry_parked/,
        ),
      });
      await database.outside(
        ...['processor', 'parked', ...(onMySql ? ['writer'] : [])].map(
          (table) => `GRANT INSERT, UPDATE, DELETE ON audit_entry_${table} TO ${name}`,
        ),
      );
      const { relay, warnings } = await start();
      const late = await openTransaction(owner);
      await late.manager.insert(Note, { id: 1 });
      await owner.manager.insert(Note, { id: 2 });
      await relay.caughtUp();
      await late.commit();
      await relay.caughtUp();
      expect([seen.versions(), warnings]).toEqual([['2v1', '1v1'], []]);
    });
  });
}

describeOn('mariadb', 'connections that read uncommitted rows', () => {
  it('deliver none of them, and keep their own level', async () => {
    const seen = recorder({ name: 'all' });
    const writer = await startRelay('mariadb', []);
    const { query, relay } = await startRelay(writer.database, [seen], {
      orm: { poolSize: 1, synchronize: false },
    });
    await query('SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
    await (await openTransaction(writer)).manager.insert(Note, { id: 1 });
    await writer.manager.insert(Note, { id: 2 });
    await relay.caughtUp();
    expect(seen.versions()).toEqual(['2v1']);
    expect(await query('SELECT id FROM note')).toHaveLength(2);
  });
});

describe('the options of a processor', () => {
  it('filter by type, action and predicate', async () => {
    const all = [
      recorder({ name: 'type', filter: { type: Memo } }),
      recorder({ name: 'action', filter: { type: ['note'], action: ['update', 'delete'] } }),
      recorder({ name: 'both', filter: { action: 'create', if: async ({ recordId }) => recordId === '2' } }),
      recorder({ name: 'predicate', filter: ({ version }) => version === 3 }),
      recorder({ name: 'criteria', filter: { actor: 'ann', field: 'count' } }),
    ];
    const { audit, manager, relay } = await startRelay('sqlite', all);
    await manager.insert(Note, notes(2));
    await audit.as('ann', () => manager.insert(Memo, { id: 1 }));
    await audit.as('ann', () => manager.update(Note, 1, { count: 1 }));
    await manager.delete(Note, 1);
    await relay.caughtUp();
    expect(all.map(({ entries }) => headlines(entries))).toEqual([
      ['create Memo 1'],
      ['update Note 1', 'delete Note 1'],
      ['create Note 2'],
      ['delete Note 1'],
      ['update Note 1'],
    ]);
    expect(all.flatMap(({ sizes }) => sizes)).not.toContain(0);
  });

  it('chain steps, whose changes reach no other processor and no second attempt', async () => {
    @Injectable()
    class Enrich {
      process(entries: AuditEntry[]) {
        for (const entry of entries) entry.reason = `${entry.reason}, enriched`;
      }
    }
    class OnlyEven {
      process = async (entries: AuditEntry[]) => entries.filter(({ recordId }) => +recordId % 2 === 0);
    }
    const handle = vi.fn().mockRejectedValueOnce(new Error('Once'));
    const alert = recorder({ name: 'alert', through: [Enrich, OnlyEven], retry: { delay: 1 } }, handle);
    const plain = recorder({ name: 'plain' });
    const { manager, relay } = await startRelay('sqlite', [alert, plain, Enrich]);
    await manager.insert(Note, notes(2));
    await relay.caughtUp();
    expect(alert.entries).toMatchObject([{ recordId: '2', reason: 'null, enriched' }]);
    expect(plain.entries.map(({ reason }) => reason)).toEqual([null, null]);
  });

  it('follow each data source from a position of its own, or those that are named', async () => {
    const second = await freshDatabase('sqlite');
    const sources = [];
    const both = recorder({ name: 'both' }, (_, { dataSource }) => sources.push(dataSource));
    const one = recorder({ name: 'one', dataSource: 'second' });
    const { audit, manager, relay } = await startRelay('sqlite', [both, one], {
      entities: [Note],
      options: { dataSource: ['default', 'second'] },
      imports: [
        TypeOrmModule.forRoot({
          ...second.options,
          name: 'second',
          entities: [Memo],
          synchronize: true,
        } as never),
        AuditModule.forFeature([Note, Memo]),
      ],
    });
    await manager.insert(Note, { id: 1 });
    await relay.caughtUp();
    await second.outside('INSERT INTO memo (id) VALUES (1)');
    await relay.caughtUp();
    expect([headlines(both.entries), sources]).toEqual([
      ['create Note 1', 'create Memo 1'],
      ['default', 'second'],
    ]);
    expect(headlines(one.entries)).toEqual(['create Memo 1']);
    expect((await audit.status()).processors.map(({ dataSource, name }) => `${dataSource} ${name}`)).toEqual([
      'default both',
      'second both',
      'second one',
    ]);
  });

  it(`make a processor's own writes those of the system actor`, async () => {
    const echo = recorder({ name: 'echo', filter: { type: Note } }, () => app.manager.save(Memo, { id: 1 }));
    const app = await startRelay('sqlite', [echo], { options: { systemActor: 'robot' } });
    await app.audit.as('ann', async () => {
      await app.manager.insert(Note, { id: 1 });
      await app.relay.rewind('echo');
      await app.relay.caughtUp();
    });
    expect(await app.entries({ type: Memo })).toMatchObject([{ actor: { id: 'robot' } }]);
  });

  it(`never run it in the context of the request that rewound it`, async () => {
    const request = new AsyncLocalStorage<string>();
    const contexts = [];
    const seen = recorder({ name: 'all' }, () => contexts.push(request.getStore()));
    const { manager, relay, dataSource } = await startRelay('sqlite', [seen]);
    await request.run('request', async () => {
      await dataSource.synchronize();
      await manager.insert(Note, { id: 1 });
      await relay.rewind('all');
      await relay.caughtUp();
    });
    expect(new Set(contexts)).toEqual(new Set([undefined]));
  });

  it.each([
    [{}, /Recorder needs a "name"/],
    [{ name: 'a b' }, /"name" must be up to 100 letters/],
    [{ name: 'a', filtre: {} }, /"filtre" is unknown.*"filter"/],
    [{ name: 'a', filter: { type: 'Nots' } }, /'Nots' is not an audited type.*"Note"/],
    [{ name: 'a', filter: { actions: 'create' } }, /"actions" is unknown/],
    [{ name: 'a', from: 'start' }, /"from" must be 'now', 'beginning' or a Date/],
    [{ name: 'a', retry: { attempts: 0 } }, /"attempts" must be/],
    [{ name: 'a', through: [class Idle {}] }, /Idle of "a" has no method process/],
    [{ name: 'a', dataSource: 'other' }, /"other", which is not audited/],
    [{ name: 'first' }, /Two processors are named "first"/],
  ])('refuse %j at start', async (options, message) => {
    await expect(
      startRelay('sqlite', [recorder({ name: 'first' }), recorder(options as never)]),
    ).rejects.toThrow(message);
  });

  it('refuse a request-scoped processor, which Nest would never create', async () => {
    @AuditProcessor({ name: 'a' })
    @Injectable({ scope: Scope.REQUEST })
    class Scoped {
      process() {}
    }
    await expect(startRelay('sqlite', [Scoped])).rejects.toThrow(/Scoped is request-scoped/);
  });
});
