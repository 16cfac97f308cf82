import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from 'nestjs-audit-trail';
import { describe, expect, it } from 'vitest';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { Note, notes, recorder, startRelay, until } from '../../support/processors.js';

const retry = { attempts: 4, delay: 1 };

describeOnEach('an entry that always fails', (kind) => {
  it('is parked alone, shown, kept from pruning, and can be retried or discarded', async () => {
    const bad = new Set(['3', '6']);
    const seen = recorder({ name: 'picky', retry }, (entries) => {
      if (entries.some(({ recordId, version }) => version === 1 && bad.has(recordId)))
        throw new Error(`It's \\ \0 ?`);
    });
    const { audit, manager, relay, statusOf, errors } = await startRelay(kind, [seen]);
    await manager.insert(Note, notes(8));
    await relay.caughtUp();
    expect(seen.versions().join()).toBe('1v1,2v1,4v1,5v1,7v1,8v1');
    const parked = (id: string, attempts = 4) => ({
      entryId: id,
      type: 'Note',
      recordId: id,
      attempts,
      error: `It's \\ \uFFFD ?`,
      at: expect.any(Date),
    });
    expect(await statusOf('picky')).toMatchObject({ parkedCount: 2, parked: [parked('3'), parked('6')] });
    expect(errors).toEqual([expect.stringContaining('has parked entry 3 (Note 3)'), expect.anything()]);

    await manager.update(Note, [2, 3], { count: 1 });
    await relay.caughtUp();
    expect(await audit.prune({ maxEntries: 1 })).toMatchObject({ entries: 1, heldBy: ['picky'] });

    bad.delete('3');
    expect(await relay.retry('picky')).toBe(2);
    await relay.caughtUp();
    expect(seen.versions().slice(6)).toEqual(['2v2', '3v2', '3v1']);
    expect((await statusOf('picky')).parked).toEqual([parked('6', 5)]);
    expect(await relay.discard('picky', { entryId: '3' })).toBe(0);
    expect(await relay.discard('picky', { entryId: '6' })).toBe(1);
    await until(async () =>
      expect(await statusOf('picky')).toMatchObject({ state: 'running', parkedCount: 0 }),
    );
  });
});

describe('a failing processor', () => {
  it('waits twice as long each time, up to a limit, while others go on', async () => {
    const times: number[] = [];
    let isBroken = true;
    const failing = recorder(
      { name: 'failing', retry: { attempts: Infinity, delay: 20, maxDelay: 80 } },
      () => {
        times.push(performance.now());
        if (isBroken) throw new Error('Down');
      },
    );
    const stuck = recorder({ name: 'stuck' }, (_, { signal }) => sleep(60_000, null, { signal }));
    const fine = recorder({ name: 'fine' });
    const { manager, relay, statusOf, warnings } = await startRelay('sqlite', [failing, stuck, fine]);
    await manager.insert(Note, { id: 1 });
    // Without the limit, the fifteenth call would come after five minutes.
    await until(() => expect(times.length).toBeGreaterThan(14));
    [20, 40, 80, 80].forEach((least, n) => expect(times[n + 1] - times[n]).toBeGreaterThan(least - 5));
    await manager.insert(Note, { id: 2 });
    await relay.caughtUp('fine');
    expect(fine.entries).toHaveLength(2);
    const status = await statusOf('failing');
    expect(status).toMatchObject({ state: 'failing', error: 'Down', lag: { entries: 2 }, parkedCount: 0 });
    expect(status.retries).toBeGreaterThan(13);
    expect(status.lag.milliseconds).toBeGreaterThan(500);
    await expect(relay.caughtUp('failing', { timeout: 20 })).rejects.toThrow(/"failing" has not caught up/);

    isBroken = false;
    await relay.caughtUp('failing');
    expect(failing.versions()).toEqual(['1v1', '2v1']);
    expect(warnings).toEqual(['The processor "failing" failed, and is retried: Down']);
  });

  it('parks nothing while it says that its destination is unavailable', async () => {
    let calls = 0;
    const seen = recorder({ name: 'patient', retry: { attempts: 1, delay: 1, maxDelay: 1 } }, () => {
      if (++calls < 20) throw new AuditError('UNAVAILABLE', 'Down');
    });
    const { manager, relay, statusOf } = await startRelay('sqlite', [seen]);
    await manager.insert(Note, notes(3));
    await relay.caughtUp();
    expect(seen.sizes).toEqual([3]);
    expect(await statusOf('patient')).toMatchObject({ retries: 19, parkedCount: 0 });
  });

  it('has an entry parked on which its predicate throws', async () => {
    const seen = recorder({ name: 'a', retry, filter: ({ changes }) => changes.text.to === 'a' });
    const { manager, relay, statusOf } = await startRelay('sqlite', [seen]);
    await manager.insert(Note, [{ id: 1, text: null }, ...notes(1, 2)]);
    await relay.caughtUp();
    expect(seen.versions()).toEqual(['2v1']);
    expect((await statusOf('a')).parked).toMatchObject([{ recordId: '1' }]);
  });

  it('has nothing parked once a rewind has taken the entries through', async () => {
    let isBroken = true;
    const seen = recorder({ name: 'a', retry }, () => isBroken && Promise.reject(new Error('Bug')));
    const { manager, relay, statusOf } = await startRelay('sqlite', [seen]);
    await manager.insert(Note, notes(2));
    await relay.caughtUp();
    expect((await statusOf('a')).parkedCount).toBe(2);
    isBroken = false;
    await relay.rewind('a');
    await relay.caughtUp();
    expect([seen.versions(), (await statusOf('a')).parkedCount]).toEqual([['1v1', '2v1'], 0]);
  });

  it('cannot be steered by a wrong name or argument', async () => {
    const { relay } = await startRelay('sqlite', [recorder({ name: 'a' })]);
    for (const name of ['b', `a' OR '1`, undefined])
      await expect(relay.rewind(name)).rejects.toMatchObject({ code: 'UNKNOWN_PROCESSOR' });
    await expect(relay.rewind('a', new Date(NaN))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    await expect(relay.discard('a', { entryId: '1 OR 1' })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
  });
});

describeOn('postgres', 'a relay that loses its database', () => {
  it('says so once, and goes on when it is back', async () => {
    const seen = recorder({ name: 'all' });
    const { database, relay, warnings } = await startRelay('postgres', [seen], {
      options: { relay: { lease: 400 } },
    });
    await database.outside('INSERT INTO note (id) VALUES (1)');
    await relay.caughtUp();
    await database.outside(
      'ALTER TABLE audit_entry_processor RENAME TO away',
      'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
    );
    await sleep(1000);
    await database.outside(
      'INSERT INTO note (id) VALUES (2)',
      'ALTER TABLE away RENAME TO audit_entry_processor',
    );
    await relay.caughtUp();
    expect(seen.versions()).toEqual(['1v1', '2v1']);
    expect(warnings).toEqual([expect.stringContaining('cannot serve "all" now')]);
  });
});
