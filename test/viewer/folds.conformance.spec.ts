import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { describeOnEach } from '../support/databases.js';
import { auditing, id, schema, text } from '../support/schema.js';

const Item = schema('Item', { id, name: text });

describeOnEach('the list with fold=true', (kind) => {
  it('counts each entry once on its pages, in either order, and finds one by its id', async () => {
    const { audit, manager, url } = await startApp(kind, {
      ...auditing([Item]),
      options: { http: { authorize: () => true } },
    });
    const items = (from: number, count: number) =>
      Array.from({ length: count }, (_, n) => ({ id: from + n }));
    await audit.with({ requestId: 'few' }, () => manager.insert(Item, items(1, 10)));
    await audit.with({ requestId: 'many' }, async () => {
      await manager.insert(Item, items(100, 60));
      await manager.delete(Item, 100);
    });
    await manager.insert(Item, items(200, 11));
    await manager.delete(Item, 1);
    const get = async (path: string) => (await fetch(`${url}/audit${path}`)).json();
    for (const order of ['asc', 'desc']) {
      const lines = [];
      for (let cursor = ''; cursor !== undefined;) {
        const page = await get(`?fold=true&limit=2&order=${order}${cursor}`);
        lines.push(...page.items);
        cursor = page.next ? `&cursor=${page.next}` : undefined;
      }
      if (order === 'desc') lines.reverse();
      expect(lines.map(({ fold }) => fold?.count ?? 1)).toEqual([...Array(10).fill(1), 61, 11, 1]);
      expect(lines[10].fold.kinds).toContainEqual({ type: 'Item', action: 'delete', count: 1 });
      expect((await get(`/entry?entryId=${lines[3].id}`)).items).toEqual([lines[3]]);
    }
  });
});
