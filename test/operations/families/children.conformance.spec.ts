import { expect, it, onTestFinished, vi } from 'vitest';
import { headlines, startApp, type TestApp } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import { describeOnEach, freshDatabase, lacksCascades, viaLog } from '../../support/databases.js';
import { createRole, grantReading } from '../../support/roles.js';
import { Address, Discount, Gift, Invoice, Label, Line, Note, Order, Parcel, Scan, shop } from './shop.js';

const [one, two] = [{ id: 1 }, { id: 2 }];

/** Starts with two orders. Each later write is named by its reason: `+` belongs to the family, and `-` does not. */
async function open(where, setup = {}) {
  const app = await startApp(where, { ...shop, ...setup });
  const expected: string[] = [];
  let count = 0;
  const write = (isIn: boolean) => async (work: () => Promise<unknown>) => {
    const reason = `${isIn ? '+' : '-'}${++count}`;
    if (isIn) expected.push(reason);
    await app.audit.with({ reason }, work);
  };
  const edit = (type, id) => () => app.manager.update(type, id, { text: `text ${count}` });
  const [yes, no] = [write(true), write(false)];
  await yes(() => app.manager.insert(Order, { id: 1, code: 'A' }));
  await no(() => app.manager.insert(Order, { id: 2, code: 'B' }));
  const check = async (include: string[]) =>
    expect([...new Set((await family(app, include)).map(({ reason }) => reason))]).toEqual(expected);
  return { ...app, yes, no, edit, check };
}

/** Pages through a family, and returns it oldest first. */
async function family({ audit }: Pick<TestApp, 'audit'>, include, filter = {}, type: never = Order as never) {
  const all = [];
  let cursor;
  do {
    const page = await audit.history(type, 1, { include, limit: 4, cursor, ...filter });
    all.push(...page.items);
    cursor = page.next;
  } while (cursor);
  const ids = all.map(({ id }) => Number(id));
  expect(ids).toEqual([...new Set(ids)].sort((a, b) => b - a));
  return all.reverse();
}

describeOnEach('a record with its children', (kind) => {
  it('has the entries of children and grandchildren for as long as they belonged', async () => {
    const app = await open(kind);
    const { manager, yes, no, edit, check } = app;
    const include = ['lines', 'lines.discounts'];
    await yes(() => manager.insert(Line, { id: 1, order: one }));
    await no(() => manager.insert(Gift, { id: 2, order: two }));
    await no(() => manager.insert(Discount, { id: 1, lineId: 2 }));
    await yes(() => manager.insert(Discount, { id: 2, lineId: 1 }));
    await check(include);
    for (let visit = 0; visit < 2; visit++) {
      await no(edit(Gift, 2));
      await no(edit(Discount, 1));
      await yes(() => manager.update(Gift, 2, { order: one }));
      await yes(edit(Gift, 2));
      await yes(edit(Discount, 1));
      await yes(() => manager.update(Gift, 2, { order: visit ? null : two }));
    }
    await no(edit(Discount, 1));
    await yes(edit(Order, 1));
    await yes(() => app.audit.log('printed', { type: Line, id: 1 }));
    await yes(() => manager.update(Discount, 2, { lineId: 2 }));
    await no(edit(Discount, 2));
    await yes(() => manager.delete(Line, 1));
    await no(() => manager.insert(Line, { id: 1, order: two }));
    await no(() => manager.insert(Discount, { id: 3, lineId: 1 }));
    await check(include);

    const all = await family(app, include);
    expect(await app.entries({ type: Order, id: 1, include })).toEqual(all);
    expect(await family(app, 'lines.discounts', { field: 'text' })).toEqual(
      all.filter((it) => it.changes.text),
    );
    expect(headlines(await family(app, include, { action: 'delete' }))).toEqual(['delete Line 1']);
    expect(await app.audit.count({ type: Order, id: 1, include })).toBe(all.length);
    const first = await app.audit.history(Order, 1, { include, order: 'asc', limit: 3 });
    const rest = await app.audit.history(Order, 1, { include, order: 'asc', cursor: first.next });
    expect([...first.items, ...rest.items]).toEqual(all);
    expect(headlines(await family(app, include, { field: 'lineId', from: 1 }))).toEqual([
      'update Discount 2',
    ]);
    expect(headlines(await family(app, []))).toEqual(['create Order 1', 'update Order 1']);
  });

  it.skipIf(lacksCascades(kind))('has what a cascade deleted, and follows a unique column', async () => {
    const app = await open(kind);
    const { manager, query, yes, no, edit, check } = app;
    await yes(() => manager.insert(Line, { id: 1, order: one }));
    await yes(() => manager.insert(Discount, { id: 1, lineId: 1 }));
    await yes(() => query(`INSERT INTO note (id, code) VALUES (1, 'A')`));
    await no(() => query(`INSERT INTO note (id, code) VALUES (2, 'B')`));
    await yes(() => manager.update(Order, 1, { code: 'C' }));
    await no(() => manager.update(Order, 2, { code: 'A' }));
    await no(() => query(`INSERT INTO note (id, code) VALUES (3, 'A')`));
    await no(edit(Note, 2));
    await yes(edit(Note, 1));
    await yes(() => manager.delete(Order, 1));
    await no(() => manager.update(Order, 2, { code: 'C' }));
    await check(['lines.discounts', 'notes']);
    expect(headlines(await family(app, ['lines.discounts', 'notes'], { action: 'delete' })).sort()).toEqual(
      ['Discount', 'Line', 'Note', 'Order'].map((type) => `delete ${type} 1`),
    );
  });

  it('takes two spellings for one key only where the database does', async () => {
    const { manager, query, yes, no, edit, check } = await open(kind);
    if (kind !== 'mariadb') await no(() => manager.insert(Order, { id: 3, code: 'a' }));
    const write = kind === 'mariadb' ? yes : no;
    await write(() => query(`INSERT INTO note (id, code) VALUES (1, 'a')`));
    await write(edit(Note, 1));
    await write(() => manager.delete(Note, 1));
    await check(['notes']);
  });

  it.skipIf(viaLog)('finds children among entries that are far apart, which it reads in steps', async () => {
    const app = await open(kind);
    const move = (id: number, type: string, from: number | null, to: number | null) => {
      const row = `${id}, '2026-01-01 00:00:00', '${type}', '9', ${from ? 2 : 1}, '${from ? 'delete' : 'create'}'`;
      const changes = JSON.stringify({ [type === 'Line' ? 'order' : 'lineId']: { from, to } });
      return app.dataSource.query(
        `INSERT INTO audit_entry (id, at, type, record_id, version, action, changes) VALUES (${row}, '${changes}')`,
      );
    };
    await move(16_383, 'Line', null, 1);
    await move(16_384, 'Discount', null, 9);
    await move(70_000, 'Discount', 9, null);
    await move(9e12, 'Line', 1, null);
    // Every look at the clock finds that the time is up.
    let now = performance.now();
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 10_000));
    onTestFinished(() => clock.mockRestore());
    expect(await app.audit.history(Order, 1, { include: 'lines' })).toEqual({
      items: [],
      next: expect.any(String),
    });
    expect((await family(app, 'lines.discounts')).slice(1).map(({ id }) => Number(id))).toEqual([
      16_383, 16_384, 70_000, 9e12,
    ]);
  });

  it.skipIf(viaLog)('refuses a time in which the foreign key was not recorded', async () => {
    const database = await freshDatabase(kind);
    const first = await open(database, { options: { ignore: ['lineId'] } });
    await first.manager.insert(Line, { id: 1, order: one });
    await first.close();
    const app = await startApp(database, { ...shop, orm: { synchronize: false } });
    const since = await instant();
    await app.manager.insert(Discount, { id: 1, lineId: 1 });
    await expect(family(app, 'lines.discounts')).rejects.toThrow('Discount.lineId was not recorded before');
    expect(headlines(await family(app, 'lines.discounts', { since }))).toEqual(['create Discount 1']);
  });

  it('follows composite keys, both sides of one-to-one, and a relation to its own type', async () => {
    const { manager, yes, no, edit, check } = await open(kind);
    await yes(() =>
      manager.insert(
        Parcel,
        [1, 2].map((number) => ({ orderId: 1, number })),
      ),
    );
    await no(() => manager.insert(Parcel, { orderId: 2, number: 1 }));
    await no(() => manager.insert(Scan, { id: 1, parcelOrderId: 2, parcelNumber: 1 }));
    await yes(() => manager.update(Scan, 1, { parcelOrderId: 1 }));
    await yes(() => manager.update(Scan, 1, { parcelNumber: 2 }));
    await yes(edit(Scan, 1));
    await yes(() => manager.update(Scan, 1, { parcelNumber: null }));
    await no(edit(Scan, 1));
    await yes(edit(Parcel, { orderId: 1, number: 2 }));
    await yes(() => manager.delete(Parcel, { orderId: 1, number: 2 }));

    await yes(() => manager.insert(Invoice, { orderId: 1 }));
    await no(() => manager.insert(Invoice, { orderId: 2 }));
    await yes(() => manager.delete(Invoice, 1));
    await yes(() => manager.insert(Address, one));
    await yes(() => manager.update(Order, 1, { address: one }));
    await yes(edit(Address, 1));
    await yes(() => manager.update(Order, 1, { address: null }));
    await no(edit(Address, 1));

    await no(() => manager.insert(Order, { id: 3, whole: two }));
    await yes(() => manager.update(Order, 2, { whole: one }));
    await yes(edit(Order, 3));
    await yes(() => manager.update(Order, 1, { whole: one }));
    await yes(() => manager.update(Order, 2, { whole: null }));
    await no(edit(Order, 3));
    await check(['parcels.scans', 'invoice', 'address', 'parts.parts']);
  });

  it('follows recorded links from either side', async () => {
    const app = await open(kind);
    const { manager, yes, no, edit, check } = app;
    const labels = manager.createQueryBuilder().relation(Order, 'labels').of(1);
    await no(() => manager.insert(Label, one));
    for (let visit = 0; visit < 2; visit++) {
      await yes(() => labels.add(1));
      await yes(edit(Label, 1));
      await yes(edit(Order, 1));
      await yes(() => labels.remove(1));
      await no(edit(Label, 1));
    }
    await yes(edit(Order, 1));
    await check(['labels']);
    const visit = ['Order 1', 'Label 1', 'Order 1', 'Order 1', 'Label 1'].map((name) => `update ${name}`);
    expect(headlines(await family(app, 'orders', {}, Label as never))).toEqual([
      'create Label 1',
      ...visit,
      ...visit,
    ]);
  });

  it('has children that came or went without an entry, and those from before auditing began', async () => {
    const database = await freshDatabase(kind);
    const app = await open(database);
    const { manager, audit, yes, edit, check, no } = app;
    await audit.without(() =>
      manager.insert(
        Line,
        [1, 2, 3].map((id) => ({ id, order: one })),
      ),
    );
    await yes(edit(Line, 1));
    await yes(edit(Line, 2));
    await yes(() => manager.update(Line, 2, { order: two }));
    await no(edit(Line, 2));
    await yes(() => manager.insert(Discount, { id: 1, lineId: 3 }));
    await yes(() => manager.insert(Line, { id: 4, order: one }));
    await yes(edit(Line, 4));
    await audit.without(() => manager.delete(Line, 4));
    await check(['lines.discounts']);
  });

  it('shows nothing of a deleted child once it is erased or pruned', async () => {
    const app = await open(kind);
    const { manager, audit } = app;
    await manager.insert(
      Line,
      [1, 2].map((id) => ({ id, order: one })),
    );
    await manager.delete(Line, [1, 2]);
    expect(await family(app, 'lines')).toHaveLength(5);
    await audit.erase({ type: Line, id: 1 });
    await audit.prune({ maxEntries: 1 });
    expect(headlines(await family(app, 'lines'))).toEqual(['create Order 1', 'delete Line 2']);
  });

  it.skipIf(viaLog)('sees what its own transaction wrote, and forgets it after a rollback', async () => {
    const app = await open(kind, { orm: { poolSize: 1 } });
    const comeAndGo = async (manager, id, order) => {
      await manager.insert(Line, { id, order });
      await manager.delete(Line, id);
    };
    const taken = app.dataSource.transaction(async (manager) => {
      await comeAndGo(manager, 1, two);
      await comeAndGo(manager, 2, one);
      throw new Error(headlines(await family(app, 'lines', { manager })).join());
    });
    await expect(taken).rejects.toThrow('create Order 1,create Line 2,delete Line 2');
    for (const id of [3, 4, 5]) await comeAndGo(app.manager, id, id === 3 ? one : null);
    expect(headlines(await family(app, 'lines'))).toEqual([
      'create Order 1',
      'create Line 3',
      'delete Line 3',
    ]);
  });

  it.skipIf(viaLog || kind === 'sqlite')(
    'finds a child whose transaction commits after a later one',
    async () => {
      const app = await open(kind);
      const runner = app.dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.insert(Line, { id: 1, order: one });
      await runner.manager.delete(Line, 1);
      await app.manager.insert(Address, one);
      expect(await family(app, 'lines')).toHaveLength(1);
      await runner.commitTransaction();
      await runner.release();
      expect(await family(app, 'lines')).toHaveLength(3);
    },
  );

  it.skipIf(viaLog || kind === 'sqlite')('needs no right but to read', async () => {
    const { manager, database } = await open(kind);
    await manager.insert(Line, { id: 1, order: one });
    await manager.delete(Line, 1);
    const role = await createRole(database);
    await database.outside(grantReading(database, role.name));
    const reader = await startApp(database, {
      ...shop,
      options: { schema: 'verify' },
      orm: { url: role.url, synchronize: false },
    });
    expect(headlines(await family(reader, 'lines'))).toEqual([
      'create Order 1',
      'create Line 1',
      'delete Line 1',
    ]);
  });

  it('refuses a relation that it cannot follow, and says why', async () => {
    const { audit } = await startApp(kind, shop);
    expect(await audit.history(Order, 'first', { include: 'lines' })).toEqual({
      items: [],
      next: null,
      hint: '"first" is no id of Order.',
    });
    const refusals = {
      linez: 'Order has no relation "linez". Did you mean "lines"?',
      'lines.nothing': 'Line has no relation "nothing"',
      visits: 'Order.visits cannot be included, because Visit is not audited.',
      ignoredTips: 'Tip.ignored is not recorded',
      redactedTips: 'Tip.redacted is redacted',
      concealedTips: 'Tip.concealed is concealed',
      stops: 'its links are not recorded',
      ['parts.'.repeat(20) + 'parts']: 'at most 20 deep',
    };
    for (const [include, message] of Object.entries(refusals))
      await expect(audit.history(Order, 1, { include })).rejects.toMatchObject({
        code: 'INVALID_FILTER',
        message: expect.stringContaining(message),
      });
    await expect(audit.find({ type: Order, include: 'lines' })).rejects.toThrow(
      'needs a single "type" and an "id"',
    );
  });
});
