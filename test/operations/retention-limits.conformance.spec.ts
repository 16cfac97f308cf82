import { AuditModule } from 'nestjs-audit-trail';
import { afterEach, expect, it, vi } from 'vitest';
import { startApp } from '../support/app.js';
import { instant } from '../support/clock.js';
import { describeOnEach } from '../support/databases.js';
import { Memo, Note, notes, recorder, startRelay, versionOf } from '../support/processors.js';
import { auditing } from '../support/schema.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

async function writeTwice({ manager }, types) {
  for (const type of types) {
    await manager.insert(type, { id: 1, text: 'a' });
    await manager.update(type, 1, { text: 'b' });
  }
}

afterEach(() => void vi.useRealTimers());

describeOnEach('the limits of pruning', (kind) => {
  it('keeps an entry to the last millisecond of its age, with the longest month and year', async () => {
    const { audit, manager, entries } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, { id: 1 });
    await instant();
    await manager.update(Note, 1, { text: 'younger' });
    const [{ at }] = await entries();
    const ages = {
      '90s': 90_000,
      '30 minutes': 30 * MINUTE,
      '1.5h': 1.5 * HOUR,
      '90 days': 90 * DAY,
      '2 weeks': 14 * DAY,
      '1 month': 31 * DAY,
      '1 year': 366 * DAY,
    };
    for (const [maxAge, length] of Object.entries(ages)) {
      const expiredAfter = async (elapsed: number) => {
        vi.setSystemTime(at.getTime() + elapsed);
        return (await audit.prune({ maxAge, dryRun: true })).entries;
      };
      expect([await expiredAfter(length), await expiredAfter(length + 1)], maxAge).toEqual([0, 1]);
    }
  });

  it('removes what is beyond maxEntries although nothing has reached maxAge', async () => {
    const app = await startApp(kind, auditing([Note]));
    await writeTwice(app, [Note]);
    await app.audit.prune({ maxAge: '1 year', maxEntries: 1 });
    expect((await app.entries()).map(versionOf)).toEqual(['1v2']);
  });

  it("keeps for ever the entries of an entity that lifts the module's maxAge", async () => {
    const app = await startApp(kind, {
      entities: [Note, Memo],
      options: { retention: { maxAge: '1 day' } },
      imports: [AuditModule.forFeature([Note, { entity: Memo, retention: { maxAge: null } }])],
    });
    await writeTwice(app, [Note, Memo]);
    vi.setSystemTime(Date.now() + 2 * DAY);
    await app.audit.prune();
    expect((await app.entries()).map(({ type }) => type)).toEqual(['Memo', 'Memo']);
  });

  it("leaves another application's type alone until it is named, and then prunes no other", async () => {
    const both = await startApp(kind, auditing([Note, Memo]));
    await writeTwice(both, [Note, Memo]);
    const { audit } = await startApp(both.database, auditing([Note]));
    expect((await audit.prune({ maxEntries: 1, dryRun: true })).byType).toEqual({ Note: 1 });
    expect((await audit.prune({ maxEntries: 1, type: 'Memo' })).byType).toEqual({ Memo: 1 });
  });

  it('removes all expired entries of a record that falls between two batches', async () => {
    const { audit, manager, query } = await startApp(kind, auditing([Note]));
    await manager.insert(Note, notes(334));
    for (const text of ['b', 'c', 'd']) await query(`UPDATE note SET text = '${text}'`);
    const totals = [];
    await audit.prune({ maxEntries: 1, onProgress: ({ entries }) => totals.push(entries) });
    expect(totals).toEqual([1000, 1002]);
  });

  it.each(['first', 'second'])(
    'waits for the slower of two processors, where the %s is ahead',
    async (ahead) => {
      const both = await startRelay(kind, [recorder({ name: 'first' }), recorder({ name: 'second' })]);
      await both.manager.insert(Note, { id: 1 });
      await both.relay.caughtUp();
      await both.close();
      const one = await startRelay(both.database, [recorder({ name: ahead })]);
      await one.manager.update(Note, 1, { count: 2 });
      await one.relay.caughtUp();
      await one.close();

      const { audit, manager, entries } = await startRelay(both.database, []);
      for (const count of [3, 4]) await manager.update(Note, 1, { count });
      expect((await audit.prune({ maxEntries: 1 })).heldBy).toEqual(['first', 'second']);
      expect((await entries()).map(versionOf)).toEqual(['1v2', '1v3', '1v4']);
    },
  );
});
