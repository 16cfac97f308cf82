import { AuditServiceDouble } from 'nestjs-audit-trail/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
import { instant } from '../../support/clock.js';
import { Discount, Line, Order, shop } from './shop.js';

async function serve(authorize) {
  const app = await startApp('sqlite', {
    ...shop,
    options: { http: { authorize: (_, access) => authorize(access) } },
  });
  await app.manager.insert(Order, { id: 1 });
  await app.manager.insert(
    Line,
    ['acme', 'acme', 'rival'].map((tenant, n) => ({ id: n + 1, tenant, order: { id: 1 } })),
  );
  await app.manager.insert(Discount, { id: 1, lineId: 1 });
  const get = (path: string) => fetch(`${app.url}/audit/${path}`);
  return { ...app, get, json: async (path: string) => (await get(path)).json() };
}

it('lists a record with its children, and exports them', async () => {
  const { get, json } = await serve(() => true);
  const all = ['create Discount 1', 'create Line 3', 'create Line 2', 'create Line 1', 'create Order 1'];
  expect(headlines((await json('Order/1?include=lines&include=lines.discounts')).items)).toEqual(all);
  expect(headlines((await json('?type=Order&id=1&include=notes,lines.discounts')).items)).toEqual(all);
  const lines = (
    await (await get('export?format=ndjson&type=Order&id=1&include=lines.discounts')).text()
  ).trim();
  expect(headlines(lines.split('\n').map((line) => JSON.parse(line)))).toEqual(all.toReversed());
  expect(await json('Order/1?include=visits')).toMatchObject({ statusCode: 400 });
});

it(`holds "authorize" for each child's type and record`, async () => {
  const { get, json } = await serve(({ type, id, export: isExport }) =>
    type === 'Line' ? id !== '2' && !(isExport && id) && { tenant: 'acme' } : type !== 'Discount',
  );
  expect(headlines((await json('Order/1?include=lines')).items)).toEqual(['create Line 1', 'create Order 1']);
  expect((await get('Order/1?include=lines.discounts')).status).toBe(403);
  expect(await (await get('export?format=ndjson&type=Order&id=1&include=lines')).text()).not.toContain(
    'Line',
  );

  const { includes } = await json('access');
  expect(includes.Line).toEqual([{ relation: 'order', kind: 'many-to-one', types: ['Order'] }]);
  expect(includes.Order).toContainEqual({ relation: 'lines', kind: 'one-to-many', types: ['Line', 'Gift'] });
  expect(includes.Order.map(({ relation }) => relation)).not.toContain('visits');
});

it('gives a table as it was, within what "authorize" allows', async () => {
  const { get, json, manager, audit } = await serve(({ type, id }) =>
    type === 'Line' ? id !== '2' && { tenant: 'acme' } : type === 'Order' || { action: 'create' },
  );
  await audit.without(() =>
    manager.insert(
      Line,
      ['acme', 'rival'].map((tenant, n) => ({ id: n + 4, tenant })),
    ),
  );
  const path = `state?time=${(await instant()).toISOString()}`;
  await manager.update(Line, 1, { tenant: 'rival' });
  await manager.update(Line, 3, { tenant: 'acme' });
  expect(await json(`${path}&type=Line`)).toMatchObject({
    items: [{ id: 1, tenant: 'acme' }, { id: 4 }],
    next: null,
  });
  expect((await json(`${path}&type=Line&where={"id":{"$gt":1,"$not":{"$in":[9]}}}`)).items).toMatchObject([
    { id: 4 },
  ]);
  expect((await get(`${path}&type=Discount`)).status).toBe(403);
  for (const where of ['{', '7', '{"id":{"$near":1}}', '{"id":{"$in":1}}', '{"id":{"a":1}}', '{"nothing":1}'])
    expect((await get(`${path}&type=Order&where=${where}`)).status, where).toBe(400);
  expect((await get('state?type=Order&time=2001-01-01')).status).toBe(410);
});

it('names no hidden record in the cursor of a page that ran out of time', async () => {
  const { json, manager } = await serve(({ id }) => id === undefined || Number(id) % 300 === 0);
  await manager.insert(
    Order,
    Array.from({ length: 700 }, (_, n) => ({ id: n + 2 })),
  );
  const path = `state?type=Order&time=${(await instant()).toISOString()}`;
  let clock = performance.now();
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (clock += 2000));
  onTestFinished(() => spy.mockRestore());
  const pages = [await json(path)];
  while (pages.at(-1).next) pages.push(await json(`${path}&cursor=${pages.at(-1).next}`));
  expect(pages.flatMap(({ items }) => items.map(({ id }) => id))).toEqual([300, 600]);
  const named = pages.flatMap(
    ({ next }) =>
      Buffer.from(next ?? '', 'base64url')
        .toString()
        .match(/"\d+"/g) ?? [],
  );
  expect([...new Set(named)]).toEqual(['"300"', '"600"']);

  // To another replica, the encrypted place is noise. It begins again at the last item, and keeps that place too.
  const [open, veiled] = pages[1].next.split('.');
  const foreign = veiled.slice(4);
  const { items, next } = await json(`${path}&cursor=${open}.${foreign}`);
  expect([items, next.split('.')]).toEqual([[], [open, expect.any(String), foreign]]);
});

it('shows no children of a record that "authorize" hides', async () => {
  const { json } = await serve(({ type }) => type !== 'Line' || { tenant: 'acme' });
  expect(headlines((await json('Line/2?include=order')).items)).toEqual(['create Line 2']);
  expect(await json('count?type=Line&id=1&include=discounts')).toEqual({ count: 2 });
  const rival = await serve(({ type }) => type !== 'Line' || { tenant: 'rival' });
  expect((await rival.json('Line/1?include=discounts')).items).toEqual([]);
});

it('has the double list the entries that were seeded with a parent', async () => {
  const audit = new AuditServiceDouble();
  audit.seed({ type: 'Order', recordId: '7' });
  audit.seed({ type: 'Line', recordId: '1' }, { type: Order, id: 7, relation: 'lines' });
  audit.seed({ type: 'Line', recordId: '2' }, { type: Order, id: 8, relation: 'lines' });
  audit.seed({ type: 'Note', recordId: '1' }, { type: Order, id: 7, relation: 'notes' });
  const { items } = await audit.history(Order, 7, { include: ['lines.discounts'] });
  expect(headlines(items)).toEqual(['update Line 1', 'update Order 7']);
  await expect(audit.allAt(Order, { time: new Date() })).rejects.toMatchObject({ code: 'NOT_STARTED' });
});
