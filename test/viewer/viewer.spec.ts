import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:http';
import { VersioningType } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import helmet from 'helmet';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';
import { lacksBrowser, useBrowser } from '../support/browser.js';
import { describeOnSources, freshSource } from '../support/capture.js';
import { freshDatabase } from '../support/databases.js';
import { Note, until } from '../support/processors.js';
import { auditing } from '../support/schema.js';
import { BODY, Page, sessionOf, startDesk, User } from './desk.js';
import { click, download, shown, texts } from './steps.js';

describe.skipIf(lacksBrowser)('the viewer', () => {
  const open = useBrowser();
  const visit = async (role: string, hash = '', options = {}) => {
    const desk = await startDesk({ configure: (app) => app.use(helmet()) });
    return {
      ...desk,
      page: await open(`${desk.url}/audit/viewer${hash}`, { ...sessionOf(role, desk.url), ...options }),
    };
  };

  it('shows who acted in whose name, and lists what an impersonator did', async () => {
    const { page, audit, manager } = await visit('admin');
    await shown(page, 5);
    await audit.as(2, () => manager.update(Page, 2, { title: 'Fares' }), { impersonator: 1 });
    await shown(page, 6);
    expect((await texts(page, 'article header'))[0].replace(/\s+/g, ' ')).toMatch(
      /^Admin as Reader updated Fares/,
    );
    expect(await page.locator('article').first().locator('details').count()).toBe(0);
    await page.audit('impersonation');
    await click(page, 'Admin');
    await shown(page, 1);
    expect(await page.getByLabel('Impersonator').inputValue()).toBe('Admin (User 1)');
  });

  it('says that JSON is partly redacted where only its secret has changed', async () => {
    const { page, manager } = await visit('admin');
    for (const password of ['one', 'two']) await manager.update(Page, 2, { settings: { password } });
    await shown(page, 7);
    expect(await page.locator('article').first().innerText()).toContain('Partly redacted');
  });

  it('follows short pages, cuts huge values, and says which value is unreadable', async () => {
    const { manager, query, url } = await startDesk();
    const long = 'Many words. '.repeat(250_000);
    for (const end of ['Monday', 'Friday', 'Sunday']) await manager.update(Page, 2, { body: long + end });
    for (const inner of [1, 2])
      await query(`UPDATE page SET settings = '${'['.repeat(3000)}${inner}${']'.repeat(3000)}' WHERE id = 2`);
    const page = await open(`${url}/audit/viewer`, {
      ...sessionOf('admin', url),
      viewport: { width: 1100, height: 4000 },
    });
    await shown(page, 10);
    const newest = await page.locator('article').first().innerText();
    expect(newest.match(/Partly unreadable The value is nested too deeply/g)).toHaveLength(2);
    expect(await texts(page, 'ins')).toEqual(expect.arrayContaining(['Friday', 'Sunday']));
    await click(page, 'Show more of 3,000,006 characters', 'button');
    expect((await page.locator('main').innerText()).length).toSatisfy(
      (n: number) => n > 100_000 && n < 120_000,
    );
  });

  it('shows a timeline by name, with word and JSON diffs, and filters that live in the URL', async () => {
    const { page, entries } = await visit('admin');
    await shown(page, 5);
    expect(
      (await texts(page, 'article header')).map((text) => text.replace(/\s+/g, ' ').replace(/ v\d.*/, '')),
    ).toEqual([
      'Reader created Timetable Page 2',
      'Reader updated Ferry Page 1',
      'Admin created Ferry Page 1',
      'No user created Reader User 2',
      'No user created Admin User 1',
    ]);
    expect(
      [await texts(page, 'del'), await texts(page, 'ins')].map((all) => all.map((text) => text.trim())),
    ).toEqual([
      ['Monday', 'true'],
      ['Tuesday', 'news', 'false'],
    ]);
    expect(await texts(page, 'article li > .code')).toEqual(['tags[0]', 'seo.index']);
    expect(await texts(page, '.redacted')).toEqual(['Redacted']);
    const { at } = (await entries()).at(-1);
    const time = page.locator('article time').first();
    expect([await time.innerText(), await time.getAttribute('title')]).toEqual([
      at.toLocaleTimeString('en-GB', { timeZone: 'Asia/Tokyo' }),
      `${at.toISOString().replace('T', ' ').slice(0, -1)} UTC`,
    ]);
    await page.getByRole('img', { name: /^5 entries since/ }).waitFor();
    await page.audit('timeline');

    await page.getByLabel('Type').selectOption('Page');
    await shown(page, 3);
    await page.getByLabel('Field').selectOption('body');
    await shown(page, 2);
    await page.getByLabel('Action').selectOption('updated');
    await shown(page, 1);
    await click(page, 'More filters', 'button');
    await page.getByLabel('Last day').fill(at.toLocaleDateString('sv', { timeZone: 'Asia/Tokyo' }));
    await page.getByLabel('Person', { exact: true }).fill('User 2');
    await page.keyboard.press('Enter');
    await page.waitForURL(/#\/\?type=Page&field=body&action=update&actor=User%3A2&until=\d{4}-/);
    await page.reload();
    await shown(page, 1);
    expect(await page.getByLabel('Field').inputValue()).toBe('body');
    await page.getByLabel('Request', { exact: true }).fill('r1');
    await page.keyboard.press('Enter');
    await page.getByText('No entry matches').waitFor();
    await page.audit('empty');
    await page.goBack();
    await shown(page, 1);
    expect(await page.getByLabel('Request', { exact: true }).inputValue()).toBe('');
  });

  it('loads more on scroll, and shows new entries as they commit', async () => {
    const { page, manager, by } = await visit('reader');
    await page.getByText('Live', { exact: true }).waitFor();
    await by(1, 'r3', 'Just now', () => manager.update(Page, 2, { title: 'Times' }));
    await shown(page, 6);
    expect(await page.locator('article').first().innerText()).toContain('Just now');
    await manager.transaction(async (inner) => {
      for (let id = 10; id < 130; id++) await by(1, `r${id}`, null, () => inner.insert(Page, { id }));
    });
    await shown(page, 50);
    await until(async () => {
      await page.mouse.wheel(0, 100_000);
      expect(await page.locator('article').count()).toBe(126);
    });
    expect(new Set(await texts(page, 'article header')).size).toBe(126);
  });

  it("shows a record's versions, its past, a comparison and blame, and an actor's page", async () => {
    const { page } = await visit('reader');
    await click(page, 'Ferry');
    await shown(page, 2);
    await expect.poll(() => page.title(), { timeout: 20_000 }).toBe('Ferry · Audit trail');
    expect([
      await page.getByRole('button', { name: /Revert/ }).count(),
      await page.getByRole('link', { name: 'Status' }).count(),
    ]).toEqual([0, 0]);
    await page.audit('record');
    await click(page, 'As of v1');
    await page.getByText(BODY).waitFor();
    await page.audit('state');
    await page.getByLabel('Version, of 2').fill('0');
    await page.keyboard.press('Enter');
    await page.getByText('It did not exist').waitFor();
    await click(page, 'Compare');
    await page.locator('ins', { hasText: 'Tuesday' }).waitFor();
    await page.audit('compare');
    await click(page, 'Blame');
    await until(async () =>
      expect(await texts(page, 'tbody .actor')).toEqual(['Admin', 'Admin', 'Reader', 'Reader']),
    );
    await page.audit('blame');
    await click(page, 'Reader');
    await page.getByRole('heading', { name: 'Reader' }).waitFor();
    await shown(page, 2);
    await page.audit('actor');
  });

  it('reverts by keyboard after a preview, explains a conflict, and undoes a request', async () => {
    const { page, manager, entries, by } = await visit('admin', '#/record?type=Page&id=1', {
      statuses: [409],
    });
    const dialog = page.getByRole('dialog');
    await page.getByRole('button', { name: 'Revert v2…' }).press('Enter');
    await dialog.locator('ins', { hasText: 'Monday' }).waitFor();
    await page.keyboard.press('Enter');
    await page.audit('revert');
    expect(await entries({ type: Page, id: 1 })).toHaveLength(2);
    await page.keyboard.type('It was Monday');
    await dialog.getByRole('button', { name: 'Show the unchanged text' }).click();
    await dialog.getByText('Tickets are sold').waitFor();
    expect(await dialog.getByRole('button', { name: 'Revert' }).isEnabled()).toBe(true);
    await page.getByLabel('Reason').press('Enter');
    await dialog.getByText('Done.').waitFor();
    expect((await entries()).at(-1)).toMatchObject({
      version: 3,
      actor: { id: '1' },
      reason: 'It was Monday',
      changes: { body: { to: BODY } },
    });
    await page.keyboard.press('Escape');
    await shown(page, 3);

    await by(1, 'r3', null, () => manager.update(Page, 2, { title: 'Times' }));
    await page
      .locator('article', { hasText: 'Corrected the day' })
      .getByRole('link', { name: 'Whole request' })
      .click();
    await page.getByRole('heading', { name: 'Request' }).waitFor();
    await page.getByRole('button', { name: 'Undo…' }).waitFor();
    await page.audit('request');
    await click(page, 'Undo…', 'button');
    await dialog.getByText(/Page 2.*changed/).waitFor();
    expect(await dialog.getByRole('button', { name: 'Undo' }).isDisabled()).toBe(true);
    await page.audit('conflict');
    await dialog.getByLabel(/^Force/).check();
    await dialog.getByText('Page 2 is deleted').waitFor();
    await dialog.getByLabel('Reason').fill('Not wanted');
    await dialog.getByRole('button', { name: 'Undo' }).click();
    await dialog.getByText('Done.').waitFor();
    expect(await manager.count(Page)).toBe(1);
  });

  it(
    'shows recorded text as text, and erased entries as erased, on a phone',
    { tags: 'extended' },
    async () => {
      const { page, manager, audit } = await visit('admin', '', { viewport: { width: 360, height: 740 } });
      const markup = `<img src=x onerror=alert(1)><script>alert(1)</script>"'${'w'.repeat(200)}`;
      await audit.erase({ type: Page, id: 2 });
      await audit.erase({ actor: 2 });
      await audit.as({ type: '<b>', id: 'javascript:alert(1)' }, () =>
        audit.with({ reason: markup, requestId: '<i>', meta: { [markup]: markup } }, () =>
          manager
            .update(User, 1, { name: markup })
            .then(() => audit.log('<u>', { type: '<a>', id: '../?#' })),
        ),
      );
      await shown(page, 9);
      expect(await page.locator('main :is(img, script, b, u), a:not([href^="#/"])').count()).toBe(0);
      expect(await texts(page, 'blockquote')).toContainEqual(expect.stringContaining(markup));
      expect(await texts(page, '.tag.erased')).toEqual([
        'Erased person',
        'Erased',
        'Erased',
        'Erased person',
      ]);
      await page.getByText('The values of Page 2, in 1 entry').waitFor();
      await page.audit('phone');
      await page.locator('.tag.erased').first().scrollIntoViewIfNeeded();
      await page.audit('phone-erased');
      await click(page, '<a> ../?#');
      await shown(page, 1);
      await page.goto(page.url().replace(/#.*/, '#/record?type=Page&id=1&view=blame'));
      await page.getByRole('table').waitFor();
      await page.audit('phone-blame');
    },
  );

  it('shows admins the state of triggers, processors and seals, and says what others may not see', async () => {
    const { page, url, query } = await visit('admin', '#/status', { statuses: [403, 404, 500] });
    await page.getByText(/Seal \d+ is the last/).waitFor();
    expect(await texts(page, 'dt')).toEqual(expect.arrayContaining(['user', 'page', 'seal']));
    await page.audit('status');
    await page.goto(`${url}/audit/viewer#/record?type=Nope&id=1`);
    await page.getByText('Not in the trail').waitFor();

    const guest = await open(`${url}/audit/viewer`, { ...sessionOf('guest', url), statuses: [403] });
    await guest.getByText('You are not allowed').waitFor();
    await guest.audit('forbidden');

    await query('ALTER TABLE audit_entry RENAME COLUMN reason TO away');
    await click(page, 'Timeline');
    await page.getByText('Something went wrong').waitFor();
    await page.audit('error');
    await query('ALTER TABLE audit_entry RENAME COLUMN away TO reason');
    await click(page, 'Try again', 'button');
    await shown(page, 5);
  });

  it('leads an administrator from any page to the warnings, until they are withdrawn', async () => {
    const { page, query, url } = await visit('admin');
    await shown(page, 5);
    const [{ name, sql }] = await query(
      `SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'page'`,
    );
    await query(`DROP TRIGGER "${name}"`);
    await page.reload();
    await click(page, 'Status 1 warning');
    await page.getByText('RECORDING_GAP').waitFor();
    expect(await texts(page, '.warning .text')).toEqual([expect.stringContaining('installAuditTriggers')]);
    await page.audit('warnings');

    const reader = await open(`${url}/audit/viewer`, sessionOf('reader', url));
    await shown(reader, 5);
    expect(await texts(reader, 'nav a')).toEqual(['Timeline']);

    await query(sql);
    await click(page, 'Refresh', 'button');
    await page.getByText('None is known.').waitFor();
    expect([await texts(page, '.warning'), await texts(page, 'nav a')]).toEqual([[], ['Timeline', 'Status']]);
  });

  it.each(['Express', 'Fastify'])(
    "works with a bearer token on %s, under a prefix, a version and a proxy's sub-path",
    async (platform) => {
      const { url, manager, entries } = await startDesk({
        adapter: platform === 'Fastify' ? new FastifyAdapter() : undefined,
        http: { path: 'admin/trail' },
        configure: (app) =>
          app
            .use(helmet())
            .setGlobalPrefix('api')
            .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
      });
      const proxy = createServer((request, response) => {
        if (!request.url.startsWith('/shop/')) return void response.writeHead(404).end();
        const upstream = forward(
          url + request.url.slice(5),
          { method: request.method, headers: { ...request.headers, host: 'inside' } },
          (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        );
        request.pipe(upstream.on('error', () => response.destroy()));
        response.on('close', () => upstream.destroy());
      }).listen(0, '127.0.0.1');
      await once(proxy, 'listening');
      onTestFinished(() => void proxy.close().closeAllConnections());

      const slash = platform === 'Express' ? '/' : '';
      const page = await open(
        `http://127.0.0.1:${proxy.address()['port']}/shop/api/v1/admin/trail/viewer${slash}#/record?type=Page&id=2`,
        { statuses: [401] },
      );
      await page.getByLabel('Bearer token').fill('stale');
      await page.keyboard.press('Enter');
      await page.getByText('The token has expired').waitFor();
      await page.audit('token');
      await page.getByLabel('Bearer token').fill('admin');
      await page.keyboard.press('Enter');
      await page.getByText('Live', { exact: true }).waitFor();
      await manager.update(Page, 2, { title: 'Times' });
      await click(page, 'Revert v2…', 'button');
      await page.getByRole('dialog').locator('ins').waitFor();
      await page.getByLabel('Reason').fill('No');
      await page.keyboard.press('Enter');
      await click(page, 'Close', 'button');
      expect(
        readFileSync(await download(page, 'CSV'), 'utf8')
          .trim()
          .split('\r\n'),
      ).toHaveLength(4);
      expect(await entries({ action: 'export' })).toMatchObject([{ actor: { id: '1' } }]);
      await click(page, 'Sign out', 'button');
      await page.getByLabel('Bearer token').waitFor();
    },
  );

  it("takes the token that the application's front end keeps, under its own policy", async () => {
    const { url } = await startDesk({ http: { viewer: { title: '<Desk>', tokenKey: 'jwt' } } });
    const page = await open(`${url}/audit/viewer`, {
      storageState: {
        cookies: [],
        origins: [{ origin: url, localStorage: [{ name: 'jwt', value: '"reader"' }] }],
      },
    });
    await shown(page, 5);
    expect(await page.title()).toBe('Timeline · <Desk>');
  });

  it("links to the application's login page, and shows the trail once that has set its cookie", async () => {
    const { url } = await startDesk({
      http: { viewer: { loginUrl: '../login' } },
      configure: (app) =>
        app.use('/login', (_request, response) =>
          response.cookie('session', 'reader').redirect('/audit/viewer'),
        ),
    });
    const page = await open(`${url}/audit/viewer`, { statuses: [401] });
    await click(page, 'Sign in to the application');
    await shown(page, 5);
  });

  describeOnSources('in log mode', (kind) => {
    it('shows the follower in the place of the triggers', async () => {
      const { url } = await startApp(await freshSource(kind), {
        ...auditing([Note]),
        store: await freshDatabase('sqlite'),
        options: { http: { authorize: () => true } },
      });
      const page = await open(`${url}/audit/viewer#/status`);
      await page.getByText(/running\s+\d+ s behind/).waitFor();
      expect(await texts(page, 'h2')).toEqual([
        'Seals',
        'Log capture',
        'Processors',
        'Gaps in the recording',
      ]);
    });
  });
});
