import { expect, it } from 'vitest';
import { headlines, startApp } from '../../support/app.js';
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
