import { once } from 'node:events';
import { type AuditPage, installAuditTriggers } from 'nestjs-audit-trail';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeOn, describeOnEach, type Kind, viaLog } from '../../support/databases.js';
import { startShop } from './shop.js';

const SIZE = 7000;
/** The last entry of the first step is among them, from either end. */
const NEEDLES = [3, 1000, 1001, 3500, 6000, 6001, 6998];

/** Entries of one order, of which a thousand share each moment. The even ones are the shop's "a". */
async function fill({ queryStore }, kind: Kind) {
  const row = (id: number) => {
    const time = `2020-01-0${1 + Math.floor(id / 1000)}T00:00:00.000Z`;
    const [note, action] = NEEDLES.includes(id) ? ['Needle', 'found'] : ['hay', 'update'];
    const changes = JSON.stringify({ note: { from: null, to: note } });
    // `queryStore` takes double quotes for those of names.
    const json = kind === 'mariadb' ? `_utf8mb4 X'${Buffer.from(changes).toString('hex')}'` : `'${changes}'`;
    const at = kind === 'mariadb' ? time.replace('T', ' ').slice(0, -1) : time;
    return `(${id}, '${at}', '${id === 3 ? 'Salary' : 'Order'}', '1', ${id}, '${action}', ${json}, '${id % 2 ? 'b' : 'a'}')`;
  };
  const rows = Array.from({ length: SIZE }, (_, n) => row(n + 1));
  await queryStore(
    `INSERT INTO audit_entry (id, at, type, record_id, version, action, changes, tenant) VALUES ${rows.join()}`,
  );
}

/** Makes the steps seem so slow that each is the last of its page. */
function outOfTime() {
  const now = performance.now.bind(performance);
  let skipped = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + (skipped += 501));
  onTestFinished(() => spy.mockRestore());
  return spy;
}

async function pagesOf(read: (cursor?: string) => Promise<AuditPage>) {
  const pages = [await read()];
  while (pages.at(-1).next) pages.push(await read(pages.at(-1).next));
  return { pages, ids: pages.flatMap(({ items }) => items.map(({ id }) => Number(id))) };
}

describeOnEach('a search without an index', (kind) => {
  it('goes in steps, and neither skips nor repeats an entry', { timeout: 120_000 }, async () => {
    const shop = await startShop(kind);
    const { audit, entries, get } = shop;
    await fill(shop, kind);
    for (const [scope, expected] of [
      [{}, NEEDLES],
      [{ type: 'Order', id: 1 }, NEEDLES.slice(1)],
      [{ type: 'Salary' }, [3]],
      [{ tenant: 'a' }, [1000, 3500, 6000, 6998]],
      [{ since: '2020-01-02', until: '2020-01-07' }, NEEDLES.slice(1)],
    ] as [object, number[]][]) {
      for (const order of ['asc', 'desc'] as const) {
        const { ids } = await pagesOf((cursor) =>
          audit.find({ ...scope, text: 'needle', order, limit: 2, cursor }),
        );
        expect([scope, ids]).toEqual([scope, order === 'asc' ? expected : expected.toReversed()]);
      }
      expect(await audit.count({ ...scope, field: 'note', to: 'Needle' })).toBe(expected.length);
    }
    expect([await audit.count(), await audit.count({ field: 'note', since: '2020-01-07' })]).toEqual([
      SIZE,
      1001,
    ]);
    expect(await entries({ text: 'HAY' })).toHaveLength(SIZE - NEEDLES.length);
    const { next } = await audit.find({ order: 'asc', limit: 1 });
    await expect(audit.find({ cursor: next })).rejects.toThrow(/the same "order"/);

    const clock = outOfTime();
    const hurried = await pagesOf((cursor) => audit.find({ text: 'needle', cursor }));
    expect(hurried.ids).toEqual(NEEDLES.toReversed());
    expect(hurried.pages.map(({ items }) => items.length).slice(0, 2)).toEqual([2, 1]);
    expect((await audit.find({ action: 'found' })).items).toHaveLength(NEEDLES.length);
    const own = await pagesOf((cursor) =>
      get(`?text=needle${cursor ? `&cursor=${cursor}` : ''}`, { tenant: 'a' }),
    );
    clock.mockRestore();
    expect(own.ids).toEqual([6998, 6000, 3500, 1000]);
    const named = own.pages
      .slice(0, -1)
      .map((page) => JSON.parse(Buffer.from(page.next, 'base64url').toString())[0][1]);
    expect(named.length).toBeGreaterThan(1);
    expect(named.filter((id) => id % 2)).toEqual([]);
  });
});

describeOn('sqlite', 'a search whose client has left', (kind) => {
  it.each(['count', 'export'])('is given up by the %s route', async (route) => {
    const client = new AbortController();
    // The client leaves before the first step.
    async function authorize({ socket }) {
      client.abort();
      await once(socket, 'close');
      return true;
    }
    const shop = await startShop(kind, { http: { authorize } });
    await fill(shop, kind);
    const queries = vi.spyOn(shop.dataSource.logger, 'logQuery');
    const steps = () =>
      queries.mock.calls.filter(([sql, values]) => `${sql} ${values}`.includes('40404')).length;
    await expect(fetch(`${shop.url}/audit/${route}?text=40404`, client)).rejects.toThrow('aborted');
    await expect.poll(steps).toBeGreaterThan(0);
    // The steps of a search that went on would take turns with those of this one.
    await shop.audit.count({ action: 'found', type: 'Order', id: 1 });
    expect(steps()).toBe(1);
  });
});

describeOn('postgres', 'the search index', (kind) => {
  const INDEXED = `SELECT indrelid FROM pg_index WHERE pg_get_indexdef(indexrelid) LIKE '%gin_trgm_ops%'`;

  it('is built at the start, serves searches, and reaches each partition', async () => {
    const shop = await startShop(kind, { searchIndex: true });
    const { audit, queryStore, warnings } = shop;
    await fill(shop, kind);
    const { created } = await audit.partition({ ahead: 2 });
    expect(await queryStore(INDEXED)).toHaveLength(created.length);
    expect(warnings.join()).not.toContain('SEARCH_INDEX_MISSING');

    const queries = vi.spyOn(shop.dataSource.logger, 'logQuery');
    for (const filter of [
      { text: 'NEEDLE' },
      { field: 'note', to: 'Needle' },
      { text: 'needle', since: '2020-01-01' },
    ])
      expect((await pagesOf((cursor) => audit.find({ ...filter, cursor }))).ids).toEqual(
        NEEDLES.toReversed(),
      );
    expect(await audit.count({ text: 'hay' })).toBe(SIZE - NEEDLES.length);
    if (!viaLog) expect(queries.mock.calls.join()).toContain('enable_seqscan = off');
  });

  it.skipIf(viaLog)(
    `is not built under schema: 'verify', which warns until a migration has made it`,
    async () => {
      const first = await startShop(kind);
      expect(await first.queryStore(INDEXED)).toEqual([]);
      await first.close();
      const options = { searchIndex: true, schema: 'verify' } as const;
      const { audit, dataSource, warnings, queryStore } = await startShop(kind, options, first.database);
      expect(warnings.join()).toMatch(/audit-trail index.*SEARCH_INDEX_MISSING/);

      await dataSource.transaction(async ({ queryRunner }) => {
        for (let n = 0; n < 2; n++) await installAuditTriggers(queryRunner, options);
      });
      expect(await queryStore(INDEXED)).toHaveLength(1);
      expect((await audit.status()).warnings.map(({ code }) => code)).not.toContain('SEARCH_INDEX_MISSING');
    },
  );
});
