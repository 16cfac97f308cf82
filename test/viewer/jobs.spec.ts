import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacksBrowser, useBrowser } from '../support/browser.js';
import { compiledPackage } from '../support/compiled.js';
import { until } from '../support/processors.js';
import { dropGuards, keys } from '../support/seals.js';
import { shellIn } from '../support/shell.js';
import { sessionOf } from './desk.js';
import { Article, Comment, startNewsroom } from './newsroom.js';
import { click, download, headers, search } from './steps.js';

const root = compiledPackage();

// Each job begins on the first page, and uses nothing but what the pages offer.
describe.skipIf(lacksBrowser)('a support person or an auditor in the viewer', () => {
  const open = useBrowser();
  const visit = async (options = {}) => {
    const app = await startNewsroom();
    const page = await open(`${app.url}/audit/viewer`, { ...sessionOf('admin', app.url), ...options });
    return { ...app, page };
  };

  it('finds who changed a title, what a person did yesterday, and when a value appeared', async () => {
    const { page, yesterday } = await visit();
    await search(page, 'article 1');
    await click(page, 'Blame');
    await until(async () =>
      expect(await page.getByRole('row', { name: /^title/ }).innerText()).toMatch(
        /Fares rise\s+Night desk\s+Confirmed/,
      ),
    );

    await search(page, 'night');
    await page.getByRole('link', { name: 'Person Night desk' }).waitFor();
    await page.audit('matches');
    await click(page, 'Person Night desk');
    await headers(page, ['Night desk deleted Comment 2', 'Night desk updated Fares rise Article 1']);
    await page.getByLabel('When').selectOption('Yesterday');
    await headers(page, ['Night desk updated Fares rise Article 1']);

    await click(page, 'Timeline');
    await page.getByRole('heading', { name: 'Timeline' }).waitFor();
    await page.getByLabel('Field').selectOption('status');
    await page.getByLabel('New value').fill('published');
    await page.keyboard.press('Enter');
    await headers(page, ['Night desk updated Fares rise Article 1']);
    expect(await page.locator('article time').getAttribute('datetime')).toBe(yesterday.toISOString());
    await page.audit('by-value');
    await click(page, 'Clear');
    await page.getByRole('link', { name: 'Clear' }).waitFor({ state: 'detached' });
    await page.getByLabel('Person', { exact: true }).fill('night desk');
    await page.getByLabel('Action').selectOption('deleted');
    await headers(page, ['Night desk deleted Comment 2']);
    expect(await page.getByLabel('Person', { exact: true }).inputValue()).toBe('Night desk (User 2)');

    await search(page, 'writing');
    await page.getByRole('heading', { name: 'Request' }).waitFor();
  });

  it('sees what happened to an article and its comments, and puts it back', async () => {
    const { page, manager, yesterday } = await visit();
    await search(page, 'fares');
    await click(page, 'Record Fares rise');
    const story = [
      'Night desk deleted Comment 2',
      'Night desk updated Fares rise Article 1',
      'Admin created Comment 2',
      'Admin created Comment 1',
      ...Array(2).fill('Admin updated Fares rise Article 1'),
      'Admin created Fares rise Article 1',
    ];
    await headers(page, story);
    expect(await page.getByRole('group', { name: 'One request' }).locator('article').count()).toBe(5);
    await page.audit('children');
    await page.getByLabel('comments').uncheck();
    await headers(
      page,
      story.filter((line) => line.includes('Article')),
    );
    await page.getByLabel('comments').check();

    for (const [words, version] of [
      ['Spam', 2],
      ['Confirmed', 4],
    ]) {
      await page
        .locator('article', { hasText: `${words}` })
        .getByRole('button', { name: `Revert v${version}…` })
        .first()
        .click();
      await page.getByRole('dialog').getByRole('heading', { level: 3 }).waitFor();
      await page.getByLabel('Reason').fill('Put back');
      await page.keyboard.press('Enter');
      await click(page, 'Close', 'button');
    }
    expect(await manager.findOneBy(Article, { id: 1 })).toMatchObject({
      title: 'Fares may rise',
      status: 'draft',
    });
    expect(await manager.count(Comment)).toBe(3);
    await until(async () => expect(await page.locator('.tag.revert').count()).toBe(2));
    await page.audit('reverted');
    await click(page, 'Takes back an earlier change');
    await headers(page, ['Night desk updated Fares may rise Article 1']);

    await click(page, 'Fares may rise');
    await click(page, 'As of');
    await page.getByLabel('Date').fill(yesterday.toLocaleDateString('sv', { timeZone: 'Asia/Tokyo' }));
    await until(async () =>
      expect((await page.locator('dl').innerText()).replace(/\s+/g, ' ')).toBe(
        'id 1 title Fares rise status published author Admin tags Harbour, Money',
      ),
    );
    await page.getByRole('button', { name: 'Return to version 4…' }).waitFor();
    await page.audit('as-of');
    await click(page, 'Return to version 4…', 'button');
    await page.getByText('Article 1 changes').waitFor();
    await page.getByLabel('Reason').fill('It was right');
    await page.keyboard.press('Enter');
    await click(page, 'Close', 'button');
    await click(page, 'Versions');
    await click(page, /^Returns to version 4/);
    await page.waitForURL(/view=compare&from=4&to=5$/);
  });

  it('learns whether the trail is intact, and gives the auditor a file that the command verifies', async () => {
    const { page, seals, database, query } = await visit({ viewport: { width: 380, height: 800 } });
    await seals.seal();
    await click(page, 'Status');
    await click(page, 'Verify the seals', 'button');
    await page.getByText(/Intact 14 sealed entries were checked/).waitFor();
    await page.audit('intact');

    await search(page, 'Article 1');
    await page.getByText('Comment 2').first().waitFor();
    await page.audit('phone-record');
    const { run, file } = shellIn(root);
    file('evidence.ndjson', readFileSync(await download(page, 'Evidence for an auditor')));
    file('seal.pub.pem', keys.publicKey);
    expect(run('verify', '--file', 'evidence.ndjson', '--public-key', 'seal.pub.pem')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Checked 7 entries against their seals: no problem/),
    });

    await dropGuards(database);
    await query(`UPDATE audit_entry SET reason = 'Rude' WHERE reason = 'Spam'`);
    await click(page, /^Status/);
    await click(page, 'Verify the seals', 'button');
    await page.getByText('1 problem').waitFor();
    await page.audit('altered');
    await click(page, /^Show entry/);
    await headers(page, ['Night desk deleted Comment 2']);
  });
});
