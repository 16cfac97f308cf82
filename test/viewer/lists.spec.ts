import { readFileSync } from 'node:fs';
import { AuditModule } from 'nestjs-audit-trail';
import { describe, expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { lacksBrowser, useBrowser } from '../support/browser.js';
import { until } from '../support/processors.js';
import { id, schema, text } from '../support/schema.js';
import { Page, sessionOf, startDesk } from './desk.js';
import { click, download, headers, search, shown, texts } from './steps.js';

const Order = schema('Order', { id, shop: text, state: text });

describe.skipIf(lacksBrowser)("the viewer's lists", () => {
  const open = useBrowser();

  it('drop no parameter of a link, in the list, the chart, live and the export', async () => {
    const { audit, manager, url } = await startApp('sqlite', {
      entities: [Order],
      imports: [AuditModule.forFeature([{ entity: Order, tenant: 'shop' }])],
      options: { http: { authorize: () => true } },
    });
    const place = (id: number, shop: string, ticket = 7) =>
      audit.with({ meta: { ticket } }, () => manager.insert(Order, { id, shop }));
    for (const [n, shop] of ['acme', 'other', 'bolt'].entries()) await place(n + 1, shop);
    await place(4, 'acme', 8);
    const page = await open(`${url}/audit/viewer?tenant=acme#/?tenant=bolt&meta.ticket=7`, {
      statuses: [400],
    });
    const asked: string[] = [];
    page.on('request', (request) => asked.push(request.url()));
    const created = (...ids: number[]) =>
      headers(
        page,
        ids.map((id) => `No user created Order ${id}`),
      );
    await created(3, 1);
    await page.getByLabel('Action').selectOption('created');
    await page.getByRole('img', { name: /^2 entries since/ }).waitFor();
    await page.audit('chips');
    await place(5, 'other');
    await place(6, 'acme');
    await created(6, 3, 1);
    const rows = readFileSync(await download(page, 'NDJSON'), 'utf8')
      .trim()
      .split('\n');
    expect(rows.map((row) => JSON.parse(row).recordId)).toEqual(['1', '3', '6']);
    expect(asked.findLast((one) => one.includes('/live'))).toContain('tenant=acme&tenant=bolt&meta.ticket=7');
    await click(page, 'Remove tenant bolt');
    await created(6, 1);
    expect(await page.getByLabel('Tenant', { exact: true }).inputValue()).toBe('acme');

    await page.locator('summary', { hasText: 'Export' }).click();
    await page.audit('export');
    await click(page, 'Evidence for an auditor', 'button');
    await page.getByText(/The export failed.*seal/).waitFor();
    for (const [hash, words] of [
      ['?field=staet', 'Did you mean "state"?'],
      ['?tenannt=acme', 'The parameter "tenannt" is unknown'],
      ['?tenant=', 'The parameter "tenant" is empty'],
      ['record?type=Order&id=2&tenant=acme', 'This record has none that match'],
    ]) {
      await page.goto(`${url}/audit/viewer#/${hash}`);
      await page.getByText(words).waitFor();
    }
  });

  it('show a bulk write of 5,000 rows as one line that opens, above the older entries', async () => {
    const { manager, query, by, url } = await startDesk();
    await query(
      `WITH RECURSIVE n(id) AS (SELECT 10 UNION ALL SELECT id + 1 FROM n WHERE id < 5009) INSERT INTO page (id) SELECT id FROM n`,
    );
    await by(1, 'bulk', 'New titles', () => manager.query(`UPDATE page SET title = 'Same' WHERE id >= 10`));
    const page = await open(`${url}/audit/viewer`, sessionOf('admin', url));
    await shown(page, 5);
    expect((await texts(page, '.folded header')).map((line) => line.replace(/\s+/g, ' '))).toEqual([
      expect.stringMatching(/^Admin updated 5,000 × Page Show 5,000 entries Whole request/),
      expect.stringMatching(/^No user created 5,000 × Page Show 5,000 entries \d/),
    ]);
    await page.audit('bulk');
    await click(page, 'Show 5,000 entries', 'button');
    await shown(page, 55);
    await click(page, 'Show more entries', 'button');
    await shown(page, 105);
    await click(page, 'Hide 5,000 entries', 'button');
    await page.getByRole('button', { name: 'Show 5,000 entries' }).last().click();
    await until(async () =>
      expect((await texts(page, 'article header'))[0]).toMatch(/created\s+Same\s+Page 5009/),
    );
  });

  it('go on with a search whose first parts are empty, and never say that there is nothing', async () => {
    const { url } = await startDesk();
    const page = await open(`${url}/audit/viewer`, sessionOf('admin', url));
    const seen: string[] = [];
    // The server answers like this once a step of a search has taken its second.
    await page.route(/\/audit\?.*text=/, async (route) => {
      const target = new URL(route.request().url());
      const step = Number(target.searchParams.get('cursor'));
      if (step > 0) seen.push(await page.locator('main').innerText());
      if (step < 3) return route.fulfill({ json: { items: [], next: String(step + 1), labels: {} } });
      target.searchParams.delete('cursor');
      return route.continue({ url: target.href });
    });
    await search(page, 'corrected');
    await headers(page, ['Reader created Timetable Page 2', 'Reader updated Ferry Page 1']);
    expect(seen).toEqual(Array(3).fill(expect.stringContaining('Looking through older entries…')));
    expect(seen.join()).not.toContain('No entry matches');
  });

  it('lead to a conflict and Force behind an exception filter that keeps only the status and message', async () => {
    const terse = {
      catch: (error, host) =>
        host
          .switchToHttp()
          .getResponse()
          .status(error.getStatus())
          .json({ status: error.getStatus(), message: error.message }),
    };
    const { manager, url } = await startDesk({ configure: (app) => app.useGlobalFilters(terse) });
    await manager.update(Page, 1, { body: 'Later' });
    const page = await open(`${url}/audit/viewer`, { ...sessionOf('admin', url), statuses: [409] });
    await search(page, 'Page #1');
    await click(page, 'Revert v2…', 'button');
    await page.getByText(/"body" of Page 1 was changed again/).waitFor();
    await page.getByLabel(/^Force/).check();
    await page.getByText('Page 1 changes').waitFor();
    await page.getByLabel('Reason').fill('Overruled');
    await page.keyboard.press('Enter');
    await page.getByText('Done.').waitFor();
    expect((await manager.findOneBy(Page, { id: 1 })).body).toContain('Monday');
  });
});
