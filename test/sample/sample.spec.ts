/**
 * This spec builds the package and the sample, which takes too long for `npm test`.
 * @module-tag extended
 */
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import request from 'supertest';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { lacksBrowser, useBrowser } from '../support/browser.js';
import { describeOnEach, freshDatabase, serverUrls, type TestDatabase } from '../support/databases.js';
import { until } from '../support/processors.js';

beforeAll(() => void execSync('npm run build && npx tsc -p apps/sample', { stdio: 'pipe' }), 180_000);

const keyFolder = mkdtempSync(join(tmpdir(), 'sample-key-'));
afterAll(() => rmSync(keyFolder, { recursive: true }));

async function startSample({ options }: Pick<TestDatabase, 'options'>, more = {}) {
  const env = {
    ...process.env,
    PORT: '0',
    DATABASE_URL: options.url ?? `sqlite:${options.database}`,
    REDIS_URL: '',
    SEAL_KEY_FILE: join(keyFolder, 'seal.pem'),
    ...more,
  };
  const child = spawn(process.execPath, ['build/sample/main.js'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = async () => void (child.kill(), await exited);
  onTestFinished(stop);
  let output = '';
  for await (const text of child.stdout.iterator({ destroyOnReturn: false }))
    if ((output += text).includes('/audit/feed')) break;
  const url = /http:[\d./:]+/.exec(output)[0];
  const logIn = async (username: string) => {
    const { body } = await request(url)
      .post('/auth/login')
      .send({ username, password: 'newsroom' })
      .expect(200);
    return request.agent(url).auth(body.token, { type: 'bearer' });
  };
  return { url, stop, logIn, output, commands: output.slice(output.indexOf('TOKEN=')) };
}

describeOnEach('the sample', (kind) => {
  it('prints commands that show an edit with its user and revert it, and keeps the trail over a restart', async () => {
    const database = await freshDatabase(kind);
    const { url, commands, stop } = await startSample(database);
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    const [, trail, first, reverted] = execSync(commands, { encoding: 'utf8' })
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(trail.items[0]).toMatchObject({
      version: 5,
      actor: { type: 'User', id: '2' },
      reason: 'Clearer title',
      changes: { title: { from: 'Harbour bridge to close', to: 'Harbour bridge closes for a week' } },
    });
    expect(first).toMatchObject({ body: 'Repairs start on Monday.', published: false });
    expect(reverted.records[0].changes).toEqual({
      title: { from: 'Harbour bridge closes for a week', to: 'Harbour bridge to close' },
    });
    await stop();
    const again = await startSample(database);
    const admin = await again.logIn('admin');
    expect((await admin.get('/audit/Article/1')).body.items.slice(1)).toEqual(trail.items);

    const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();
    expect((await admin.get(`/audit/Article/3/state?time=${daysAgo(10)}`)).body.title).toBe(
      'Ferry fares may rise',
    );
    expect((await admin.get('/audit/status')).body).toMatchObject({ ok: true, gaps: [], warnings: [] });
    await until(async () => {
      await admin.post('/audit/verify');
      await until(async () => expect((await admin.get('/audit/verify')).body.state).toBe('done'));
      expect((await admin.get('/audit/verify')).body.result).toMatchObject({ ok: true, unsealed: 0 });
    });
    expect((await request(again.url).get('/seal.pub.pem')).text).toContain('BEGIN PUBLIC KEY');
  });

  it('shows each role its part of the trail', async () => {
    const { url, logIn } = await startSample(await freshDatabase(kind));
    const [admin, editor, reader] = await Promise.all(['admin', 'editor', 'reader'].map(logIn));
    await request(url).get('/audit').expect(401);
    await request(url).post('/auth/login').send({ username: 'admin', password: 'wrong' }).expect(401);
    await reader.patch('/articles/1').send({ title: 'x' }).expect(403);
    await reader.post('/audit/Comment/1/revert').send({ version: 0 }).expect(403);
    await editor.post('/audit/User/1/revert').send({ version: 0 }).expect(404);
    await editor.get('/audit/status').expect(403);
    await editor.get('/audit/feed').expect(404);
    await editor.patch('/articles/1').send({ title: null }).expect(400);
    await editor
      .post('/articles')
      .send({ title: 'x', body: '😀', tags: ['traffic', 'new'] })
      .expect(201);
    await editor.post('/articles/2/restore').expect(200);
    await editor.delete('/articles/2').expect(204);
    expect((await editor.get('/articles/archived')).body).toMatchObject([{ id: 2, deletedBy: '2' }]);
    await admin.delete('/articles/1/permanently').expect(204);

    const types = async (user) =>
      [...new Set((await user.get('/audit').expect(200)).body.items.map(({ type }) => type))].sort();
    expect(await types(admin)).toEqual(['Article', 'Comment', 'Tag', 'User']);
    expect(await types(editor)).toEqual(['Article', 'Comment', 'Tag']);
    expect(await types(reader)).toEqual(['Comment', 'User']);
    expect((await admin.get('/audit/Comment/1')).body.items[0]).toMatchObject({
      action: 'delete',
      actor: { id: '1' },
      owner: '3',
    });
    expect((await admin.get('/audit/users/1')).body.items.at(-1).changes.passwordHash).toEqual({
      redacted: true,
    });
    expect((await request(url).get('/docs-json').expect(200)).body.paths).toHaveProperty([
      '/audit/{type}/{id}',
    ]);
  });
});

it.skipIf(!serverUrls.redis)('the sample shows a feed where REDIS_URL is set', async () => {
  const { commands, logIn } = await startSample(await freshDatabase('sqlite'), {
    DATABASE_URL: '',
    REDIS_URL: serverUrls.redis,
  });
  const editor = await logIn('editor');
  await until(async () => {
    const { items } = (await editor.get('/audit/feed').expect(200)).body;
    expect(
      items.map(
        ({ creator, action, subject }) =>
          `${creator.attributes.username} ${action} ${subject.attributes.title}`,
      ),
    ).toEqual(
      expect.arrayContaining([
        'editor update Ferry fares rise in January',
        'editor update Library opens on Sundays',
      ]),
    );
  });
  const reader = await logIn('reader');
  const feedOf = async (user) => (await user.get('/audit/feed')).body.items;
  await until(async () => expect((await feedOf(reader))[0]).toMatchObject({ subject: { type: 'Comment' } }));
  const { length } = await feedOf(editor);
  const printed = JSON.parse(execSync(commands, { encoding: 'utf8' }).trim().split('\n').at(-1));
  expect(printed.items.length).toBeGreaterThanOrEqual(length);
  // The feed follows the commands' edit and its revert a moment later.
  await until(async () => expect((await feedOf(editor)).length).toBeGreaterThanOrEqual(length + 2));
});

it('docker-compose.yml publishes on loopback only, and points the sample at its PostgreSQL', () => {
  const { services } = parse(readFileSync('docker-compose.yml', 'utf8'));
  for (const { ports } of Object.values<{ ports: string[] }>(services))
    expect(ports).toEqual([expect.stringMatching(/^127\.0\.0\.1:/)]);
  const { POSTGRES_USER, POSTGRES_PASSWORD, POSTGRES_DB } = services.postgres.environment;
  expect(services.sample.environment.DATABASE_URL).toContain(
    `${POSTGRES_USER}:${POSTGRES_PASSWORD}@postgres:5432/${POSTGRES_DB}`,
  );
  expect(readFileSync(services.sample.build.dockerfile, 'utf8')).toContain('build/sample/main.js');
});

describe.skipIf(lacksBrowser)("the sample's viewer", () => {
  const open = useBrowser();

  it('is at the printed address, and shows a timeline after a sign-in', async () => {
    const { output } = await startSample({ options: {} } as never, { DATABASE_URL: '' });
    const page = await open(/http\S+\/audit\/viewer/.exec(output)[0], { statuses: [401] });
    for (const password of ['wrong', 'newsroom']) {
      await page.getByLabel('User name').fill('editor');
      await page.getByLabel('Password').fill(password);
      await page.keyboard.press('Enter');
      if (password === 'wrong')
        await page
          .getByText('Wrong username or password.')
          .waitFor()
          .then(() => page.audit('sign-in'));
    }
    await page.getByText('Live', { exact: true }).waitFor();
    await page.getByText('Takes back an earlier change').waitFor();
    await page.getByText('14 × Comment').waitFor();
    expect(await page.locator('article header').first().innerText()).toMatch(
      /^nightdesk\s+updated\s+Library opens on Sundays/,
    );
    await page.audit('sample');
    await page.getByRole('searchbox').fill('ferry');
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: 'Record Ferry fares rise in January' }).click();
    await page.getByText('Against the house rules').waitFor();
  });
});
