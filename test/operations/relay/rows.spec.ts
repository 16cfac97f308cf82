import { type AuditEntryWithRows, AuditModule } from 'nestjs-audit-trail';
import { expect, it, vi } from 'vitest';
import { describeOn, describeOnEach } from '../../support/databases.js';
import { Note, notes, recorder, startRelay, versionOf } from '../../support/processors.js';
import { auditing, id, integer, schema, text } from '../../support/schema.js';

const Order = schema('Order', {
  id,
  state: text,
  count: integer,
  due: { type: Date, nullable: true },
  password: text,
  iban: text,
  cache: text,
  settings: { type: 'simple-json', nullable: true },
  createdAt: { type: Date, createDate: true },
  updatedAt: { type: Date, updateDate: true },
});

/** Lets `write` run while no processor does, so that the rows have moved on when it gets the entries. */
async function afterWrites(kind, setup, write, options = {}) {
  const writer = await startRelay(kind, [], setup);
  await write(writer);
  await writer.close();
  const own = recorder({ name: 'rows', rows: true, from: 'beginning', ...options });
  const app = await startRelay(writer.database, [own], setup);
  await app.relay.caughtUp();
  return { ...app, got: own.entries as AuditEntryWithRows[], sizes: own.sizes };
}

async function expectAsTimeTravel({ got, audit }, change = (row) => row) {
  const plain = (row) => row && change({ ...row });
  for (const entry of got) {
    const past = [
      await audit.before(entry),
      await audit.at(entry.type, entry.recordId, { version: entry.version }),
    ];
    expect([entry.before, entry.after].map(plain), versionOf(entry)).toEqual(past.map(plain));
  }
}

describeOnEach('a processor with `rows`', (kind) => {
  it('gets the row before and after each entry, without what is secret or not recorded', async () => {
    const due = new Date('2027-01-02T03:04:05Z');
    const setup = auditing([Order], { conceal: ['iban'], ignore: ['cache'] });
    const app = await afterWrites(kind, setup, async ({ manager, audit }) => {
      await manager.insert(Order, { id: 1, state: 'new', due, password: 'hush', iban: 'hush', cache: 'a' });
      await manager.update(Order, 1, { count: 1, password: 'hush 2', iban: 'hush 2', cache: 'b' });
      await audit.log('print', { type: Order, id: 1 });
      await manager.update(Order, 1, { state: 'paid', due: null });
      await manager.delete(Order, 1);
      await audit.log('print', { type: Order, id: 1 });
      await manager.insert(Order, { id: 1, count: 7, iban: 'hush', settings: { password: 'hush' } });
      await manager.update(Order, 1, { count: 8 });
    });
    const brief = (row) => row && `${row.id} ${row.state} ${row.count}`;
    expect(app.got.map(({ before, after }) => [brief(before), brief(after)])).toEqual([
      [null, '1 new null'],
      ['1 new null', '1 new 1'],
      ['1 new 1', '1 new 1'],
      ['1 new 1', '1 paid 1'],
      ['1 paid 1', null],
      [null, null],
      [null, '1 null 7'],
      ['1 null 7', '1 null 8'],
    ]);
    expect(app.got[1].after).toEqual({
      id: 1,
      state: 'new',
      count: 1,
      due,
      settings: null,
      createdAt: expect.any(Date),
    });
    expect(app.got[1].after.$unknown).toEqual(['password', 'iban', 'cache', 'updatedAt']);
    expect(JSON.stringify(app.got.map(({ before, after }) => [before, after]))).not.toContain('hush');
    await expectAsTimeTravel(app, (row) => ({ ...row, iban: undefined }));
  });

  it('gets what time travel gives for a record that has moved far on', async () => {
    const write = async ({ manager }) => {
      await manager.insert(Note, { id: 1, text: 'a', count: 0 });
      for (let count = 1; count <= 60; count++) await manager.update(Note, 1, { count });
      await manager.update(Note, 1, { text: 'b' });
    };
    const { got } = await afterWrites(kind, auditing([Note]), write, { batchSize: 5 });
    expect(got.slice(1, -1).map(({ before, after }) => [before, after])).toEqual(
      notes(60).map(({ id: count }) => [
        { id: 1, text: 'a', count: count - 1 },
        { id: 1, text: 'a', count },
      ]),
    );
  });

  it("is not given today's value where changes went unrecorded, nor an erased one", async () => {
    const setup = {
      entities: [Note, Order],
      imports: [AuditModule.forFeature([{ entity: Note, unless: { text: 'draft' } }, Order])],
    };
    const write = async ({ manager, audit }) => {
      await manager.insert(Note, { id: 1, text: 'draft', count: 1 });
      await manager.update(Note, 1, { text: 'open' });
      await manager.update(Note, 1, { text: 'draft' });
      await manager.update(Note, 1, { count: 2 });
      await manager.insert(Order, { id: 1, state: 'hush' });
      await manager.update(Order, 1, { count: 1 });
      await audit.erase({ type: Order, id: 1 });
    };
    const app = await afterWrites(kind, setup, write, { filter: { action: ['create', 'update'] } });
    expect({ ...app.got[0].after }).toEqual({ id: 1, text: 'open' });
    expect(app.got.filter(({ type }) => type === 'Order').map(({ after }) => after)).toEqual([
      { id: 1 },
      { id: 1 },
    ]);
    await expectAsTimeTravel(app);
  });
});

describeOn('sqlite', 'the option `rows`', (kind) => {
  it('takes as many queries for 200 records as for 2, and lets the filter see the rows', async () => {
    const own = recorder({
      name: 'rows',
      rows: true,
      filter: ({ after }: AuditEntryWithRows) => after?.id !== 1,
    });
    const { manager, relay, dataSource, audit } = await startRelay(kind, [own]);
    const queries = vi.spyOn(dataSource.logger, 'logQuery').mock.calls;
    const counts = [];
    for (const some of [notes(2), notes(200, 3)]) {
      const earlier = queries.length;
      await manager.insert(Note, some);
      await relay.caughtUp();
      counts.push(queries.length - earlier);
    }
    expect(counts[1]).toBe(counts[0]);
    await audit.log('login');
    await relay.caughtUp();
    expect(own.sizes).toEqual([1, 200, 1]);
    expect(own.entries.at(-1)).not.toHaveProperty('after');
  });
});
